import { createRandom, diagnoseChains } from "../../lib/inference/mod.ts";
import { logLikelihood } from "../../lib/mixture/mod.ts";
import { sortOrder, sum, tabulate } from "../../lib/numeric/arrays.ts";
import { sampleMixture, sampleMixtureAsync } from "../../mod.ts";
import type { Case, Outcome } from "./harness.ts";

const BAYESM = { name: "bayesm", script: "gibbs.R", needs: "bayesm", install: "apt install r-cran-bayesm" };

/** Three normal groups whose means lie `gap` apart. */
const groups = (gap: number) => (size: number) => {
  const random = createRandom(1);
  const draw = (j: number) => random.normal(gap * j, [1, 0.8, 1.2][j]);
  return { y: Float64Array.from({ length: size }, () => draw(random.categorical([0.3, 0.5, 0.2]))) };
};

/** The peer's one chain, nine numbers a draw, scored as ours is: by its least bulk effective size. */
function scoreChain(values: number[], { y }: { y: Float64Array }): Outcome {
  const orders = tabulate(values.length / 9, (draw) => sortOrder(values.slice(9 * draw + 3, 9 * draw + 6)));
  const series = tabulate(9, (i) => orders.map((order, draw) => values[9 * draw + i - i % 3 + order[i % 3]]));
  const [weights, means, variances] = [0, 3, 6].map((at) =>
    series.slice(at, at + 3).map((draws) => sum(draws) / draws.length)
  );
  return {
    quality: logLikelihood(y, { weights, means, variances }),
    units: Math.min(...series.map((draws) => diagnoseChains([draws]).essBulk ?? 0)),
  };
}

/** The whole default call is timed: the EM start, burn-in, any run that a longer one replaced, and the summaries. */
function effectiveDraws(name: string, gap: number, sweeps: number): Case {
  return {
    work: `Gibbs, n = 1e4, k = 3 ${name}`,
    size: 1e4,
    unit: "effective draw",
    data: groups(gap),
    async ours({ y }, { timed }) {
      const sample = await timed(() => sampleMixture(y, { k: 3, progress: false }));
      return { quality: sample.logLikelihood, units: sample.diagnostics.essBulk! };
    },
    quality: { name: "log-likelihood at the posterior means", within: 0.5 },
    target: 5,
    peers: [{ ...BAYESM, settings: { sweeps, burnIn: 1000 }, score: scoreChain }],
  };
}

export const cases: Case[] = [
  effectiveDraws("overlapping", 2.5, 10_000),
  effectiveDraws("well apart", 6, 6000),
  {
    work: "One plain Gibbs sweep, n = 1e4, k = 3",
    size: 1e4,
    unit: "sweep",
    data: groups(2.5),
    async ours({ y }, { timed }) {
      const { run } = await timed(() =>
        sampleMixture(y, { k: 3, accelerate: false, thin: 1, progress: false })
      );
      return { units: run.chains * (run.burnIn + run.draws) };
    },
    target: 5,
    peers: [{ ...BAYESM, settings: { sweeps: 1000, burnIn: 999 } }],
    scaling: true,
  },
  {
    work: "Four Gibbs chains, n = 5e4, k = 3",
    size: 5e4,
    data: groups(2.5),
    async ours({ y }, { timed, workers }) {
      const options = { k: 3, thin: 1, workers: workers ?? 0, progress: false };
      return { quality: (await timed(() => sampleMixtureAsync(y, options))).logLikelihood };
    },
    speedUp: 1.6,
  },
];
