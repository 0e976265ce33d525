// What the families without a kernel share: they see each component's rows, and not sufficient statistics.
import { moments, sum } from "../numeric/arrays.ts";
import { normalLogDensity } from "../numeric/special.ts";
import type { Family, FamilyPrior, MemberRows, PilotFit } from "./family.ts";

type Values = ArrayLike<number>;

/** Null where a parameter is free. */
export type Held = readonly (number | null)[];

/** One component's M step. It may start from `current`. */
type Update = (values: Values, weights: Values, held: Held, floor: number, current?: Values) => number[];

/** `estimate` and `constrainedUpdate`, from one component's M step. */
export function mSteps(update: Update): Required<Pick<Family, "estimate" | "constrainedUpdate">> {
  return {
    estimate: (values, weights) => update(values, weights, [], 0),
    constrainedUpdate: ({ values, columns }: MemberRows, { fixed, varianceFloor }, current) =>
      columns.map((column, j) => update(values, column, fixed.components[j], varianceFloor, current?.[j])),
  };
}

/** A family's `logDensity`, or a quicker form of it, for one component. */
export function densityOf(
  family: Family,
  component: readonly number[],
): (value: number, trials: number) => number {
  return family.logDensityOf?.(component) ?? ((value, trials) => family.logDensity(value, component, trials));
}

export function weightedTotal(term: (value: number) => number, values: Values, weights: Values): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) if (weights[i] > 0) total += weights[i] * term(values[i]);
  return total;
}

/** After this many, a draw is about as good as an independent one from its full conditional. */
const PROPOSALS = 3;
/** A random walk on a normal law mixes best with steps of this many standard deviations. */
const STRIDE = 2.4;

/**
 * A random-walk Metropolis step for each parameter, on the log scale if it is positive. `information` gives what one
 * row tells of each on that scale. Entry i must not depend on parameter i, or the walk would not be symmetric.
 */
export function metropolisSteps(
  domains: readonly string[],
  logDensityOf: Required<Family>["logDensityOf"],
  logPrior: FamilyPrior["logDensity"],
  information: (component: readonly number[]) => number[],
): FamilyPrior["steps"] {
  return domains.map((domain, i) => ({
    draw({ counts, values, columns }: MemberRows, model, j, components, random) {
      const logTarget = (component: number[]): number => {
        const prior = logPrior(component, model, j) + (domain === "real" ? 0 : Math.log(component[i]));
        return prior > -Infinity ? prior + weightedTotal(logDensityOf(component), values, columns[j]) : prior;
      };
      let component = components[j];
      let height = logTarget(component);
      const perRow = information(component)[i];
      const width = STRIDE / Math.sqrt(counts[j] * perRow + (domain === "real" ? perRow / 10 : 1));
      for (let proposal = 0; proposal < PROPOSALS; proposal++) {
        // The information is only a guess, so strides vary.
        const move = width * Math.exp(random.normal(0, 0.5)) * random.normal();
        const rival = component.with(
          i,
          domain === "real" ? component[i] + move : component[i] * Math.exp(move),
        );
        const rivalHeight = logTarget(rival);
        if (Math.log(random.uniform()) < rivalHeight - height) [component, height] = [rival, rivalHeight];
      }
      return component;
    },
  }));
}

/** On the log scale: 95% of the prior lies within a factor of 50 of its centre. */
const LEAST_PRIOR_SPREAD = 2;

/** Independent log-normal priors for a mean and a shape. By default the shape's centre is at most `mostShape`. */
export function meanAndShapePrior(mostShape: number): Omit<FamilyPrior, "steps"> {
  return {
    hyperparameters: { mean: {}, shape: {}, spread: {} },
    fromData({ weights, components, totalWeight }: PilotFit) {
      const logs = components.map(([mean, shape]) => [
        Math.log(mean > 1e-12 ? mean : 1 / totalWeight),
        Math.log(Math.min(shape, mostShape)),
      ]);
      const centres = [0, 1].map((i) => moments(logs.map((each) => each[i]), weights).mean);
      const distances = logs.flatMap((each) => each.map((log, i) => Math.abs(log - centres[i])));
      const [mean, shape] = centres.map(Math.exp);
      return { mean, shape, spread: Math.max(LEAST_PRIOR_SPREAD, ...distances) };
    },
    logDensity: (component, { prior, fixed }, j) =>
      sum([prior.mean[j], prior.shape[j]].map((centre, i) => {
        const log = Math.log(component[i]);
        const isFree = fixed.components[j][i] === null;
        return isFree ? normalLogDensity(log, Math.log(centre), prior.spread[j] ** 2) - log : 0;
      })),
  };
}
