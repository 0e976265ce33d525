import { createRandom } from "../../lib/inference/mod.ts";
import { fitMixture, fitMixtureAsync } from "../../mod.ts";
import type { Case } from "./harness.ts";

const TRUTH = { weights: [0.3, 0.5, 0.2], means: [0, 2.5, 5], deviations: [1, 0.8, 1.2] };
const START = { weights: [1 / 3, 1 / 3, 1 / 3], means: [-1, 2, 6], variances: [1, 1, 1] };
const PASSES = 60;

const MCLUST = { name: "mclust", needs: "mclust", install: "apt install r-cran-mclust" };
const SKLEARN = { name: "scikit-learn", needs: "sklearn", install: "pip install scikit-learn" };

function overlappingGroups(size: number) {
  const random = createRandom(1);
  const y = new Float64Array(size);
  for (let i = 0; i < size; i++) {
    const j = random.categorical(TRUTH.weights);
    y[i] = random.normal(TRUTH.means[j], TRUTH.deviations[j]);
  }
  return { y };
}

export const cases: Case[] = [{
  work: "One EM pass, n = 1e6, k = 3",
  size: 1e6,
  unit: "pass",
  data: overlappingGroups,
  // The whole call is timed, so checking the data and the standard errors count against us.
  async ours({ y }, { timed }) {
    const options = { start: START, accelerate: false, tolerance: 0, maxIterations: PASSES, progress: false };
    const fit = await timed(() => fitMixture(y, options));
    return { quality: fit.logLikelihood, units: fit.toJSON().search.passes };
  },
  quality: { name: "log-likelihood", within: 0.01 },
  target: 4,
  peers: [
    { ...MCLUST, script: "mixture-pass.R", settings: { ...START, passes: PASSES } },
    { ...SKLEARN, script: "mixture-pass.py", settings: { ...START, passes: PASSES } },
  ],
  scaling: true,
}, {
  work: "Whole mixture fit, n = 1e6, k = 3 overlapping",
  size: 1e6,
  data: overlappingGroups,
  async ours({ y }, { timed }) {
    return { quality: (await timed(() => fitMixture(y, { k: 3, progress: false }))).logLikelihood };
  },
  quality: { name: "log-likelihood", within: 0.01 },
  target: 20,
  peers: [{ ...MCLUST, script: "mixture-fit.R" }, { ...SKLEARN, script: "mixture-fit.py" }],
  scaling: { megabytes: 400 },
}, {
  work: "Mixtures of k = 1 to 10, n = 1e5",
  size: 1e5,
  data: overlappingGroups,
  async ours({ y }, { timed, workers }) {
    const options = { k: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10], workers: workers ?? 0, progress: false };
    return { quality: (await timed(() => fitMixtureAsync(y, options))).logLikelihood };
  },
  speedUp: 1.6,
}];
