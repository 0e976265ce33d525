import { tabulate } from "../../lib/numeric/arrays.ts";
import { createRandom } from "../../lib/numeric/random.ts";
import { logistic } from "../../lib/numeric/special.ts";
import { fitExperts, fitExpertsAsync, readCsv } from "../../mod.ts";
import { outsideFile } from "../support.ts";
import type { Case } from "./harness.ts";

type Points = { x: Float64Array; y: Float64Array };

/** Two crossing lines under a gradual gate. */
function twoExperts(size: number): Points {
  const random = createRandom(1);
  const x = Float64Array.from(tabulate(size, () => 4 * random.uniform() - 2));
  const y = x.map((at) =>
    random.uniform() < logistic(0.5 - 1.5 * at) ? random.normal(1 + 2 * at, 0.5) : random.normal(2 - at, 0.8)
  );
  return { x, y };
}

const START = { coefficients: [[0, 1], [3, 0]], gate: [[0, 0], [0, 0]], variances: [1, 1] };
const quality = { name: "log-likelihood", within: 0.01 };
const railway = outsideFile("railway-switch.csv");

export const cases: Case<Points>[] = [{
  work: "Two experts, n = 2e4, one start to convergence",
  size: 20_000,
  warm: true,
  data: twoExperts,
  async ours(data, { timed }) {
    return { quality: (await timed(() => fitExperts(data, { x: "x", y: "y", start: START }))).logLikelihood };
  },
  quality,
  target: 25,
  peers: [{
    name: "flexmix",
    script: "flexmix-experts.R",
    needs: "flexmix",
    install: "apt install r-cran-flexmix",
    settings: { coefficients: START.coefficients.flat() },
  }],
  scaling: true,
}, {
  work: "Experts, n = 2e4, the default search over k = 1 to 4",
  size: 20_000,
  data: twoExperts,
  async ours(data, { timed, workers = 0 }) {
    const fit = await timed(() => fitExpertsAsync(data, { x: "x", y: "y", k: [1, 2, 3, 4], workers }));
    return { quality: fit.logLikelihood };
  },
  quality,
  speedUp: 1.6,
}];

if (railway) {
  const table = await readCsv(railway);
  const [x, y] = ["x", "y1"].map((name) => Float64Array.from(table.numbers(name)));
  for (const starts of [5, undefined]) {
    cases.push({
      work: `Five cubic experts on a railway switch's power curve, ${
        starts ? "five starts" : "the default search"
      }`,
      size: x.length,
      data: () => ({ x, y }),
      async ours(data, { timed }) {
        const fit = await timed(() => fitExperts(data, { x: "x", y: "y", k: 5, degree: 3, starts }));
        return { quality: fit.logLikelihood };
      },
      quality: { ...quality, best: -1948.16 },
      baselines: [{ name: "samurais, five starts", seconds: 5 }],
    });
  }
}
