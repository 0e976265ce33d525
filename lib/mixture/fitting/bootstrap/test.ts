// The likelihood ratio of k + 1 components to k does not follow a chi-squared law, because the smaller model
// lies on the edge of the larger. Its law is found by simulation instead (McLachlan 1987).
import type { Warning } from "../../../inference/fit.ts";
import { type Job, type Plan, runAll } from "../../../inference/plan.ts";
import { tabulate } from "../../../numeric/arrays.ts";
import { createRandom } from "../../../numeric/random.ts";
import type { Data } from "../../../table/mod.ts";
import { DEFAULT_KS } from "../../options.ts";
import type { ComponentTest } from "../../result/bootstrap/saved.ts";
import { MixtureTest } from "../../result/bootstrap/test.ts";
import type { MixtureCandidate } from "../../result/one-column/saved.ts";
import { type EitherFit, type EitherOptions, planEither } from "../dispatch.ts";
import { splitOptions, TEST_OPTIONS, TESTED_FIT_OPTIONS } from "./options.ts";
import {
  checkSimulable,
  type EitherParameters,
  lossWarnings,
  type Lost,
  refit,
  simulateLike,
  type Source,
  sourceOf,
} from "./source.ts";

/** Hundreds of fits follow, so each gets no more starts than it is likely to need. */
const [STARTS_PER_COMPONENT, MOST_STARTS] = [8, 48];

/** Differences this small are the optimiser's, and count as ties. */
const TIE = 1e-4;

/** A spike's likelihood is no evidence, and a larger model is never truly worse. */
function statisticOf(smaller: MixtureCandidate, larger: MixtureCandidate | undefined): number {
  return !larger || larger.degenerate ? 0 : Math.max(0, 2 * (larger.logLikelihood - smaller.logLikelihood));
}

interface NullModel {
  source: Source;
  parameters: EitherParameters;
  starts: number;
  seed: number;
}

/**
 * Each replicate is searched just as the data was: a lazier search would make every p-value too small, and a
 * harder one too large. So k and k + 1 are fitted apart, since a selection would race them.
 */
export const nullReplicateJob: Job<NullModel, number, number | Lost> = {
  name: "nullReplicateJob",
  run({ source, parameters, starts, seed }, index, context) {
    if (Date.now() > context.deadline) return "late";
    const k = parameters.weights.length;
    const random = createRandom(seed, -1, k, index);
    const columns = simulateLike(source, parameters, random);
    const options = { starts, seed: random.integer(2 ** 31) };
    const smaller = refit(source, columns, { ...options, k }, context);
    const larger = smaller && refit(source, columns, { ...options, k: k + 1 }, context);
    if (Date.now() > context.deadline) return "late";
    return smaller ? statisticOf(smaller.selection[0], larger?.selection[0]) : "unsound";
  },
};

const FIT_WARNINGS = ["spike", "not-converged", "time-limit"];

function aboutFit(fit: EitherFit): Warning[] {
  return fit.warnings.filter(({ code }) => code !== "not-identified")
    .map(({ code, message }) => ({
      code,
      message: FIT_WARNINGS.includes(code) ? `With k = ${fit.k}: ${message}` : message,
    }));
}

export function* planTest(data: Data, options: EitherOptions): Plan<MixtureTest> {
  const settings = splitOptions("testMixture", TEST_OPTIONS, TESTED_FIT_OPTIONS, options);
  const { k: ks, replicates, significance, seed, model: given } = settings;
  const { covariance } = given as { covariance?: unknown };
  if (Array.isArray(covariance) && covariance.length > 1) {
    throw new RangeError(
      "The test compares numbers of components under one form of covariance. Give just one",
    );
  }

  if (given.family === "auto") {
    throw new RangeError(
      "The test compares numbers of components under one family. Name it, in place of auto",
    );
  }

  let y: string | readonly string[] = [];
  const tests: ComponentTest[] = [];
  const warnings: Warning[] = [];
  let source: Source | undefined;
  const tested = ks ?? DEFAULT_KS;
  for (const k of tested) {
    const starts = given.starts ?? Math.min(STARTS_PER_COMPONENT * (k + 1), MOST_STARTS);
    const model = { ...given, starts };
    const smaller = yield* planEither(data, { ...model, k }, false);
    y = smaller.toJSON().y;
    checkSimulable(source ??= sourceOf(data, model));
    const larger = yield* largerFit(data, model, k + 1, !ks && k > 1);
    if (!larger) break;

    const statistic = statisticOf(smaller.selection[0], larger.selection[0]);
    const shared = { source, parameters: smaller.parameters, starts, seed };
    const seconds = replicates * k * (0.01 + Math.min(source.totalWeight, 5000) * 3e-5);
    const batch = { seconds, share: k === tested.at(-1) ? 1 : 0.7, local: source.local };
    const outcomes = yield* runAll(nullReplicateJob, shared, tabulate(replicates, (i) => i), batch);
    const statistics = outcomes.filter((outcome) => typeof outcome === "number").sort((a, b) => a - b);
    const pValue = (1 + statistics.filter((each) => each >= statistic - TIE).length) /
      (1 + statistics.length);
    const logLikelihoods = [smaller.logLikelihood, larger.logLikelihood] as const;
    tests.push({ k, logLikelihoods, statistic, pValue, statistics });
    warnings.push(...aboutFit(smaller), ...aboutFit(larger), ...lossWarnings(outcomes));
    if (1 / (1 + statistics.length) > significance) {
      const message =
        `With ${statistics.length} replicates no p-value can be as low as ${significance}, so nothing can be rejected. Raise replicates.`;
      warnings.push({ code: "few-replicates", message });
    }
    if (outcomes.includes("late") || !ks && pValue > significance) break;
  }
  const distinct = [...new Map(warnings.map((warning) => [warning.message, warning])).values()];
  return new MixtureTest({ y, replicates, seed, significance, tests, warnings: distinct });
}

/** When we chose to go this far, data with too few distinct values ends the sequence and is no error. */
function* largerFit(data: Data, model: EitherOptions, k: number, optional: boolean): Plan<EitherFit | null> {
  try {
    return yield* planEither(data, { ...model, k }, false);
  } catch (error) {
    if (optional && error instanceof RangeError) return null;
    throw error;
  }
}
