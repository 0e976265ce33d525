import { createRandom } from "../../lib/inference/mod.ts";
import { tabulate } from "../../lib/numeric/arrays.ts";
import { bootstrapMixtureAsync, fitMixture, fitMixtureAsync } from "../../mod.ts";
import type { Case } from "./harness.ts";

const K = 5;
const NAMES = tabulate(10, (a) => `x${a + 1}`);
const PASSES = 30;

const random = createRandom(1);
const MEANS = tabulate(K, () => NAMES.map(() => random.normal()));
const SHAPES = tabulate(
  K,
  () => NAMES.map((_, a) => NAMES.map((_, b) => +(a === b) + 0.2 * random.normal())),
);
const START = {
  weights: tabulate(K, () => 1 / K),
  means: MEANS.map((mean) => mean.map((value) => value + 0.5 * random.normal())),
  covariances: tabulate(K, () => NAMES.map((_, a) => NAMES.map((_, b) => +(a === b)))),
};

/** Five overlapping groups, each with correlations of its own. */
function groups(size: number): Record<string, Float64Array> {
  const random = createRandom(2);
  const columns = NAMES.map(() => new Float64Array(size));
  for (let i = 0; i < size; i++) {
    const j = random.integer(K);
    const noise = NAMES.map(() => random.normal());
    columns.forEach((column, a) =>
      column[i] = SHAPES[j][a].reduce((total, slope, b) => total + slope * noise[b], MEANS[j][a])
    );
  }
  return Object.fromEntries(NAMES.map((name, a) => [name, columns[a]]));
}

const FORMS = ["full", "tied", "diagonal", "spherical"] as const;

const settings = { means: START.means.flat(), passes: PASSES };

export const cases: Case[] = [{
  work: "One EM pass, n = 1e5, 10 dimensions, k = 5, full",
  size: 1e5,
  unit: "pass",
  data: groups,
  // The whole call is timed, so checking the data and scoring the result count against us.
  async ours(data, { timed }) {
    const plain = { accelerate: false, tolerance: 0, maxIterations: PASSES, progress: false };
    const fit = await timed(() => fitMixture(data, { y: NAMES, start: START, ...plain }));
    return { quality: fit.logLikelihood, units: fit.toJSON().search.passes };
  },
  quality: { name: "log-likelihood", within: 0.01 },
  target: 3,
  peers: [
    {
      name: "mclust",
      needs: "mclust",
      install: "apt install r-cran-mclust",
      script: "multivariate-pass.R",
      settings,
    },
    {
      name: "scikit-learn",
      needs: "sklearn",
      install: "pip install scikit-learn",
      script: "multivariate-pass.py",
      settings,
    },
  ],
  scaling: true,
}, {
  work: "Four covariance forms, k = 1 to 5, n = 1e3, 10 dimensions",
  size: 1e3,
  data: groups,
  async ours(data, { timed, workers = 0 }) {
    const options = { y: NAMES, k: [1, 2, 3, 4, 5], covariance: FORMS, workers, progress: false };
    return { quality: (await timed(() => fitMixtureAsync(data, options))).logLikelihood };
  },
  speedUp: 1.6,
}, {
  work: "299 bootstrap refits, n = 3e3, 10 dimensions, k = 5, full",
  size: 3e3,
  data: groups,
  async ours(data, { timed, workers = 0 }) {
    const { fit } = await timed(() =>
      bootstrapMixtureAsync(data, { y: NAMES, start: START, replicates: 299, workers, progress: false })
    );
    return { quality: fit.logLikelihood };
  },
  speedUp: 1.6,
}];
