import { tabulate } from "../../lib/numeric/arrays.ts";
import { createRandom } from "../../lib/numeric/random.ts";
import { logistic } from "../../lib/numeric/special.ts";
import { fitExperts, fitExpertsAsync, readCsv } from "../../mod.ts";
import { scoreAnnotatedSeries } from "../experts/annotated.ts";
import { outsideFile } from "../support.ts";
import type { Case } from "./harness.ts";
import type { Job } from "./support/compare.ts";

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

/** Five levels of equal length, two standard deviations apart. */
function fiveLevels(size: number): Points {
  const random = createRandom(2);
  const x = Float64Array.from(tabulate(size, (t) => t));
  return { x, y: x.map((t) => random.normal([0, 2, 0, -2, 0][Math.floor(5 * t / size)])) };
}

function twoPoissonExperts(size: number): Points {
  const random = createRandom(3);
  const x = Float64Array.from(tabulate(size, () => 4 * random.uniform() - 2));
  const logRate = (at: number): number =>
    random.uniform() < logistic(0.5 - 1.5 * at) ? 1 + 0.5 * at : 2.5 - 0.3 * at;
  return { x, y: x.map((at) => random.poisson(Math.exp(logRate(at)))) };
}

const automatic: Pick<Case<Points>, "data" | "ours" | "quality"> = {
  data: fiveLevels,
  async ours(data, { timed }) {
    const { k } = await timed(() => fitExperts(data, { x: "x", y: "y", k: "auto" }));
    return { quality: -Math.abs(k - 5) };
  },
  quality: { name: "minus the error in the number of changes", within: 0, best: 0 },
};

const START = { coefficients: [[0, 1], [3, 0]], gate: [[0, 0], [0, 0]], variances: [1, 1] };
const quality = { name: "log-likelihood", within: 0.01 };
const railway = outsideFile("railway-switch.csv");

export const cases: Case<Points>[] = [
  {
    work: "Two experts, n = 2e4, one start to convergence",
    size: 20_000,
    warm: true,
    data: twoExperts,
    async ours(data, { timed }) {
      return {
        quality: (await timed(() => fitExperts(data, { x: "x", y: "y", start: START }))).logLikelihood,
      };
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
  },
  {
    work: "Experts, n = 2e4, the default search over k = 1 to 4",
    size: 20_000,
    data: twoExperts,
    async ours(data, { timed, workers = 0 }) {
      const fit = await timed(() => fitExpertsAsync(data, { x: "x", y: "y", k: [1, 2, 3, 4], workers }));
      return { quality: fit.logLikelihood };
    },
    quality,
    speedUp: 1.6,
  },
  {
    ...automatic,
    work: "A series with four changes, k auto",
    size: 2000,
    target: 10,
    peers: [{
      name: "strucchange",
      script: "strucchange.R",
      needs: "strucchange",
      install: "apt install r-cran-strucchange",
    }],
  },
  {
    ...automatic,
    work: "A long series, k auto",
    size: 10_000,
    scaling: true,
  },
  ...[2000, 20_000].map((size): Case<Points> => ({
    work: "Two Poisson experts, the default search",
    size,
    data: twoPoissonExperts,
    async ours(data, { timed }) {
      return {
        quality: (await timed(() => fitExperts(data, { x: "x", y: "y", family: "poisson" }))).logLikelihood,
      };
    },
    quality: { ...quality, within: 0.05 },
    target: 10,
    peers: [{
      name: "stepFlexmix",
      script: "flexmix-poisson.R",
      needs: "flexmix",
      install: "apt install r-cran-flexmix",
    }],
  })),
];

export const jobs: Job[] = [{
  title: "experts: accuracy of k auto on annotated series",
  async *rows() {
    const annotations = outsideFile("series/annotations.json");
    if (!annotations) return yield { label: "skipped", text: "the series are not on this machine" };
    const { cover, f1 } = await scoreAnnotatedSeries(annotations);
    yield { label: "cover", text: `${cover.toFixed(3)} (binary segmentation: 0.676)`, met: cover >= 0.7 };
    yield { label: "F1", text: `${f1.toFixed(3)} (binary segmentation: 0.671)`, met: f1 >= 0.75 };
  },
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
