// On a line, sorted rows allow better starts and bins a faster search, so y: ["a"] borrows the one-column
// search and finishes its winner with the general pass. The two spellings then cannot reach different maxima.
import type { Plan } from "../../../inference/plan.ts";
import type { Data } from "../../../table/mod.ts";
import { planMixture } from "../one-column/estimate.ts";
import type { Candidate, MultivariateMixtureOptions } from "./options.ts";
import { type CovarianceForm, isDiagonal, toGaussians } from "./parameters.ts";
import { searchColumns } from "./search.ts";
import type { Terrain } from "./levels.ts";

const OWN_WARNINGS = ["spike", "repeated-values"];

/** Only the candidate that the one-column fit chose has a race. */
export function* oneColumnCandidates(
  data: Data,
  options: MultivariateMixtureOptions,
  terrain: Terrain,
  form: CovarianceForm,
  ks: number[],
): Plan<Candidate[]> {
  const { prepared } = terrain;
  const { covariance: _, start, ...shared } = options;
  const line = (yield* planMixture(data, {
    ...shared,
    y: prepared.names[0],
    k: ks,
    equalVariance: form === "tied",
    start: start &&
      [start].flat().map(({ weights, means, covariances }) => ({
        weights,
        means: means.flat(),
        variances: covariances.flat(2),
      })),
  })).toJSON();
  const { weights, means, variances } = line.parameters;
  const reached = {
    weights,
    means: means.map((mean) => [mean]),
    covariances: variances.map((variance) => [[variance]]),
  };
  const given = [toGaussians(reached, isDiagonal(form), prepared)];
  const finish = {
    seed: line.seed,
    starts: 0,
    given,
    accelerate: false,
    maxIterations: line.converged ? 1 : 0,
  };
  const { winner } = yield* searchColumns(terrain, form, weights.length, finish);
  const timedOut = line.warnings.some(({ code }) => code === "time-limit");
  return line.selection.map((row): Candidate => {
    if (row.k !== weights.length || !winner) return { row: { ...row, covariance: form } };
    const trace = [...line.trace.map((value) => value - prepared.constant), ...winner.trace.slice(1)];
    const status = row.converged ? "converged" : timedOut ? "time-limit" : "iteration-limit";
    return {
      row: { ...row, covariance: form, logLikelihood: winner.logLikelihood + prepared.constant },
      race: {
        ...line.search,
        winner: { ...winner, trace, status, passes: line.search.passes + winner.passes },
        setAside: [],
        cutShort: timedOut,
      },
      spikeWarnings: line.warnings.filter(({ code }) => OWN_WARNINGS.includes(code)),
    };
  });
}
