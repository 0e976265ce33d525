// The likelihood ratio of k + 1 components to k does not follow a chi-squared law, because the smaller model
// lies on the edge of the larger. Its law is found by simulation instead (McLachlan 1987).
import type { Warning } from "../../../inference/fit.ts";
import { checkRunOptions } from "../../../inference/options.ts";
import { fraction, wholeNumber, wholeNumbers } from "../../../schema/values.ts";
import { type Job, type Plan, runAll } from "../../../inference/plan.ts";
import { tabulate } from "../../../numeric/arrays.ts";
import { createRandom } from "../../../numeric/random.ts";
import type { Data } from "../../../table/mod.ts";
import { type EitherFit, type EitherOptions, planEither } from "../dispatch.ts";
import type { CovarianceForm } from "../multivariate/parameters.ts";
import { DEFAULT_KS, MOST_COMPONENTS, SEARCH_OPTION_NAMES } from "../../options.ts";
import type { MixtureCandidate } from "../../result/one-column/saved.ts";
import { lossWarnings, type Lost, MOST_REPLICATES, withoutOptions } from "../../result/bootstrap/outcome.ts";
import {
  checkSimulable,
  type EitherParameters,
  refit,
  simulateLike,
  type Source,
  sourceOf,
} from "./source.ts";
import { type ComponentTest, MixtureTest } from "../../result/bootstrap/test.ts";

/** The options of `testMixture`, beside those of the model. */
export interface MixtureTestSettings {
  /**
   * The k to test against k + 1, or several. By default 1, 2, … up to 5, until one is not rejected.
   */
  k?: number | readonly number[];
  /** How many samples to simulate for each test. The least p-value is 1 / (replicates + 1). Default 199. */
  replicates?: number;
  /** A k is rejected when its p-value is at most this. Default 0.05. */
  significance?: number;
}

const OWN = ["replicates", "significance"];
const MODEL = [
  "y",
  "family",
  "trials",
  "equalVariance",
  "covariance",
  ...SEARCH_OPTION_NAMES.filter((name) => name !== "criterion"),
];

/** Differences this small are the optimiser's, and count as ties. */
const TIE = 1e-4;

/** A spike's likelihood is no evidence, and a larger model is never truly worse. */
function statisticOf(smaller: MixtureCandidate, larger: MixtureCandidate | undefined): number {
  return !larger || larger.degenerate ? 0 : Math.max(0, 2 * (larger.logLikelihood - smaller.logLikelihood));
}

interface Null {
  source: Source;
  parameters: EitherParameters;
  search: { starts?: number; covariance?: CovarianceForm };
  seed: number;
}

/** Each replicate is searched as hard as the data was: a lazier search would make every p-value too small. */
export const nullReplicateJob: Job<Null, number, number | Lost> = {
  module: import.meta.url,
  name: "nullReplicateJob",
  run({ source, parameters, search, seed }, index, context) {
    if (Date.now() > context.deadline) return "late";
    const k = parameters.weights.length;
    const random = createRandom(seed, -1, k, index);
    const columns = simulateLike(source, parameters, random);
    const fit = refit(
      source,
      columns,
      { ...search, k: [k, k + 1], seed: random.integer(2 ** 31) } as EitherOptions,
      context,
    );
    if (fit?.selection[0].k === k) return statisticOf(fit.selection[0], fit.selection[1]);
    return Date.now() > context.deadline ? "late" : "unsound";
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

export function* planTest(data: Data, options: MixtureTestSettings & EitherOptions): Plan<MixtureTest> {
  const seed = checkRunOptions("testMixture", options, [...MODEL, ...OWN]);
  const replicates = wholeNumber("replicates", options.replicates ?? 199, 1, MOST_REPLICATES);
  const significance = fraction("significance", options.significance ?? 0.05);
  const ks = wholeNumbers("k", options.k ?? DEFAULT_KS, 1, MOST_COMPONENTS - 1);
  const { covariance } = options as { covariance?: CovarianceForm };
  if (Array.isArray(covariance) && covariance.length > 1) {
    throw new RangeError(
      "The test compares numbers of components under one form of covariance. Give just one",
    );
  }

  let y: string | readonly string[] = [];
  const tests: ComponentTest[] = [];
  const warnings: Warning[] = [];
  let source: Source | undefined;
  for (const k of ks) {
    // Hundreds of fits follow, so each gets no more starts than it is likely to need.
    const model = { ...withoutOptions(options, OWN), starts: options.starts ?? Math.min(8 * (k + 1), 48) };
    const smaller = yield* planEither(data, { ...model, k }, false);
    y = smaller.toJSON().y;
    checkSimulable(source ??= sourceOf(data, model));
    const larger = yield* largerFit(data, model, k + 1, options.k === undefined && k > 1);
    if (!larger) break;

    const statistic = statisticOf(smaller.selection[0], larger.selection[0]);
    const search = { starts: model.starts, ...(covariance && { covariance }) };
    const shared = { source, parameters: smaller.parameters, search, seed };
    const seconds = replicates * k * (0.01 + Math.min(source.totalWeight, 5000) * 3e-5);
    const outcomes = yield* runAll(nullReplicateJob, shared, tabulate(replicates, (i) => i), {
      seconds,
      share: k === ks.at(-1) ? 1 : 0.7,
      local: source.local,
    });
    const statistics = outcomes.filter((outcome) => typeof outcome === "number").sort((a, b) => a - b);
    const pValue = (1 + statistics.filter((each) => each >= statistic - TIE).length) /
      (1 + statistics.length);
    tests.push({
      k,
      logLikelihoods: [smaller.logLikelihood, larger.logLikelihood],
      statistic,
      pValue,
      statistics,
    });
    warnings.push(...aboutFit(smaller), ...aboutFit(larger), ...lossWarnings(outcomes));
    if (1 / (1 + statistics.length) > significance) {
      const message =
        `With ${statistics.length} replicates no p-value can be as low as ${significance}, so nothing can be rejected. Raise replicates.`;
      warnings.push({ code: "few-replicates", message });
    }
    if (outcomes.includes("late") || options.k === undefined && pValue > significance) break;
  }
  const distinct = [...new Map(warnings.map((warning) => [warning.message, warning])).values()];
  return new MixtureTest({
    y,
    replicates,
    seed,
    significance,
    tests,
    warnings: distinct,
  });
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
