// On a line, sorted rows allow better starts and bins a faster search, so y: ["a"] borrows the one-column
// search and finishes its winner with the general pass. The two spellings then cannot reach different maxima.
import type { Plan } from "../../../inference/plan.ts";
import type { Data } from "../../../table/mod.ts";
import type { Form } from "../../steps/covariance/mod.ts";
import { planMixture } from "../one-column/estimate.ts";
import type { SearchData } from "./levels.ts";
import type { MultivariateMixtureOptions } from "./options.ts";
import { toGaussians } from "./parameters.ts";
import { type Candidate, columnsEntrant } from "./search.ts";

const OWN_WARNINGS = ["spike", "repeated-values", "poor-fit", "weakly-identified"];

/** Only the candidate that the one-column fit chose has a run. */
export function* oneColumnCandidates(
  data: Data,
  options: MultivariateMixtureOptions,
  searchData: SearchData,
  form: Form,
  ks: number[],
): Plan<Candidate[]> {
  const { prepared } = searchData;
  const { covariance: _, start, ...shared } = options;
  const line = (yield* planMixture(data, {
    ...shared,
    y: prepared.names[0],
    k: ks,
    equalVariance: form.parameterCount(2, 1) === 1,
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
  const { search } = columnsEntrant(searchData, form, weights.length, {
    seed: line.seed,
    starts: 0,
    given: [toGaussians(reached, form.diagonal, prepared)],
    accelerate: false,
    maxIterations: line.converged ? 1 : 0,
  });
  yield* search.complete();
  const { winner } = search;
  const cutShort = line.warnings.some(({ code }) => code === "time-limit");
  return line.selection.map((scores): Candidate => {
    const row = { ...scores, covariance: form.name };
    if (row.k !== weights.length || !winner) return { row, cutShort };
    const trace = [...line.trace.map((value) => value - prepared.constant), ...winner.trace.slice(1)];
    const status = row.converged ? "converged" : cutShort ? "time-limit" : "iteration-limit";
    return {
      row: { ...row, logLikelihood: trace.at(-1)! + prepared.constant },
      cutShort,
      run: { ...line.search, ...winner, trace, status, passes: line.search.passes + winner.passes },
      verdict: {
        warnings: line.warnings.filter(({ code }) => OWN_WARNINGS.includes(code)),
        diagnostics: line.diagnostics,
      },
    };
  });
}
