// Poisson and binomial experts: generalised linear models with their canonical links.
import { binomial } from "../../families/binomial.ts";
import type { Family } from "../../families/family.ts";
import { poisson } from "../../families/poisson.ts";
import { tabulate } from "../../numeric/arrays.ts";
import { logGamma, logistic } from "../../numeric/special.ts";
import { regress } from "../fitting/problem.ts";
import type { ExpertsParameters, Rows } from "../steps/experts.ts";
import type { ExpertKind } from "./kind.ts";
import { normalExpert } from "./normal.ts";

/** A step of IRLS from far away can overshoot. One that still does after this many halvings is not taken. */
const MOST_HALVINGS = 30;
/** As in the kernel: beyond this a mean is 0, or past any count. */
const MOST_PREDICTOR = 100;

/** An absent expert must keep a finite density. A present one overflows in its variance, and is refused. */
const LAST_FINITE = 600;

const midway = (from: Rows, to: Rows): Rows => from.map((row, j) => row.map((b, c) => (b + to[j][c]) / 2));

function countExpert(
  family: Family,
  link: ExpertKind["link"],
  parameter: (predictor: number, size: number) => number,
  variance: (predictor: number, size: number) => number,
): ExpertKind {
  const component = (predictor: number, size: number): number[] => [parameter(predictor, size)];
  return {
    family,
    link,
    law: () => ({
      component,
      logDensity: (y, predictor, size) => family.logDensity(y, component(predictor, size), size),
      mean: (predictor, size) => family.mean(component(predictor, size), size),
      variance,
    }),
    varianceCount: () => 0,
    maximize: (problem, from, sums) => ({
      coefficients: normalExpert.maximize(problem, from, sums).coefficients,
      variances: from.variances,
    }),
    amend(likelihood, from, next, before) {
      let trial: ExpertsParameters = next;
      for (let left = MOST_HALVINGS; left > 0; left--) {
        if (likelihood(trial) >= before - 1e-14 * Math.abs(before)) return trial;
        trial = { ...next, coefficients: midway(from.coefficients, trial.coefficients) };
      }
      return from;
    },
    fitToShares: (problem, shares) => ({
      coefficients: shares.map((share) => regress(problem, share).coefficients),
      variances: shares.map(() => 1),
    }),
    derivatives({ gram }) {
      const p = Math.sqrt(gram.length) - 1;
      const information = Float64Array.from(tabulate(p * p, (at) => gram[at + Math.floor(at / p)]));
      return { score: gram.slice(-p - 1, -1), information };
    },
    // The likelihood is bounded, but an expert with no row to spare only repeats its rows.
    findSpikes: ({ design }, _, { experts }) =>
      experts.flatMap(({ count }, j) => count < design.length + 0.5 ? [j] : []),
    isRemarkable: () => false,
  };
}

const rate = (predictor: number, exposure: number): number =>
  exposure * Math.exp(Math.min(Math.max(predictor, -MOST_PREDICTOR), LAST_FINITE));

export const poissonExpert: ExpertKind = countExpert(
  poisson,
  {
    name: "log rate",
    sizes: "exposure",
    guess: (y, exposure) => Math.log((y + 0.5) / exposure),
    stabilize: (y, exposure) => 2 * Math.sqrt(y / exposure),
    constant: (y, exposure) => y * Math.log(exposure) - logGamma(y + 1),
  },
  rate,
  rate,
);

export const binomialExpert: ExpertKind = countExpert(
  binomial,
  {
    name: "log-odds",
    sizes: "trials",
    guess: (y, trials) => Math.log((y + 0.5) / (trials - y + 0.5)),
    stabilize: (y, trials) => 2 * Math.asin(Math.sqrt(y / trials)),
    constant: (y, trials) => logGamma(trials + 1) - logGamma(y + 1) - logGamma(trials - y + 1),
  },
  (predictor) => Math.min(logistic(Math.max(predictor, -MOST_PREDICTOR)), 1 - Number.EPSILON),
  (predictor, trials) => trials * logistic(predictor) * logistic(-predictor),
);
