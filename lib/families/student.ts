// Student's t family: a normal law whose precision is drawn anew for each row, so that outliers count for little.
import { moments } from "../numeric/arrays.ts";
import { maximize } from "../numeric/optimize.ts";
import { digamma, logGamma, studentCdf } from "../numeric/special.ts";
import { gammaLogDensity } from "./conjugate.ts";
import type { Family, FamilyPrior, PilotFit } from "./family.ts";
import { gammaShape } from "./gamma.ts";
import { normal } from "./normal.ts";
import { type Held, metropolisSteps, mSteps, weightedTotal } from "./rows.ts";

type Values = ArrayLike<number>;

/** Below 1 a component gains by shrinking on to any few rows. At 200 it is normal for any sample that one has. */
const [FEWEST_DEGREES, MOST_DEGREES] = [1, 200];

function logDensityOf([mean, scale, degrees]: readonly number[]): (value: number) => number {
  const power = (degrees + 1) / 2;
  const front = logGamma(power) - logGamma(degrees / 2) - Math.log(scale * Math.sqrt(Math.PI * degrees));
  const inverse = 1 / (degrees * scale * scale);
  return (value) => front - power * Math.log(1 + (value - mean) * (value - mean) * inverse);
}

function confine([mean, scale, degrees]: readonly number[], floor: number): number[] {
  return [mean, Math.max(scale, Math.sqrt(floor)), Math.min(Math.max(degrees, FEWEST_DEGREES), MOST_DEGREES)];
}

/**
 * The E step for each row's precision u, as weighted means: of u, of u z, of u z² and of u − ln u − 1, where z is the
 * row's distance from the mean in scales.
 */
function precisions(values: Values, weights: Values, component: Values) {
  const [mean, scale, degrees] = Array.from(component);
  let [total, precision, first, second, logs] = [0, 0, 0, 0, 0];
  for (let i = 0; i < values.length; i++) {
    const z = (values[i] - mean) / scale;
    const u = (degrees + 1) / (degrees + z * z);
    const weight = weights[i];
    total += weight;
    precision += weight * u;
    first += weight * u * z;
    second += weight * u * z * z;
    logs += weight * Math.log(u);
  }
  const half = (degrees + 1) / 2;
  const gap = (precision - logs) / total - 1 + Math.log(half) - digamma(half);
  return { total, precision: precision / total, first: first / total, second: second / total, gap };
}

function score(values: Values, weights: Values, component: readonly number[]): number[] {
  const { total, first, second, gap } = precisions(values, weights, component);
  const half = component[2] / 2;
  return [first / component[1], second - 1, half * (Math.log(half) - digamma(half) - gap)].map((slope) =>
    total * slope
  );
}

function guess(values: Values, weights: Values): number[] {
  const { mean, variance } = moments(values, weights);
  const distance = weightedTotal((value) => Math.abs(value - mean), values, weights) /
    weightedTotal(() => 1, values, weights);
  // Any width will do for rows of one value: the first step takes it to the floor.
  return [mean, variance > 0 ? distance : 1, 5];
}

/** One step of EM over the precisions. They are gamma with mean 1, so the degrees are twice that law's shape. */
function step(values: Values, weights: Values, held: Held, floor: number, current: Values): number[] {
  const { precision, first, second, gap } = precisions(values, weights, current);
  const mean = held[0] ?? current[0] + current[1] * first / precision;
  const shift = (mean - current[0]) / current[1];
  const scale = current[1] * Math.sqrt(Math.max(0, second - 2 * shift * first + shift * shift * precision));
  return confine([mean, scale, 2 * gammaShape(gap)], floor).map((value, i) => held[i] ?? value);
}

/** EM creeps in the degrees, so the maximum itself is found directly. */
function settle(values: Values, weights: Values, held: Held, floor: number): number[] {
  const [centre, width, degrees] = guess(values, weights);
  const [low, high] = [FEWEST_DEGREES, MOST_DEGREES].map(Math.log);
  // A sine keeps the degrees within their range, and can rest at either end.
  const at = ([shift, stretch, angle]: number[]): number[] =>
    confine([
      centre + width * shift,
      width * Math.exp(stretch),
      Math.exp(low + (high - low) * (1 + Math.sin(angle)) / 2),
    ], floor).map((value, i) => held[i] ?? value);
  const { point } = maximize(
    (point) => weightedTotal(logDensityOf(at(point)), values, weights),
    [0, 0, Math.asin(2 * (Math.log(degrees) - low) / (high - low) - 1)],
    undefined,
    200,
  );
  return at(point);
}

const asNormal = ([mean, scale]: readonly number[]): number[] => [mean, scale * scale];
const normalPrior = normal.priorLaw!;

/** The normal's prior for the mean and the squared scale, and an exponential law for the degrees, cut to their range. */
const logPrior: FamilyPrior["logDensity"] = (component, model, j) => {
  const [, scale, degrees] = component;
  const [, heldScale, heldDegrees] = model.fixed.components[j];
  const rate = model.prior.rate[j];
  const above = (bound: number): number => Math.exp(-rate * bound);
  const ofDegrees = degrees >= FEWEST_DEGREES && degrees <= MOST_DEGREES
    ? gammaLogDensity(degrees, 1, rate) - Math.log(above(FEWEST_DEGREES) - above(MOST_DEGREES))
    : -Infinity;
  return normalPrior.logDensity(asNormal(component), model, j) +
    (heldScale === null ? Math.log(2 * scale) : 0) + (heldDegrees === null ? ofDegrees : 0);
};

const parameters = { means: "real", scales: "positive", degreesOfFreedom: "positive" } as const;

export const student: Family<keyof typeof parameters> = {
  name: "t",
  title: "Student t",
  parameters,
  singular: { means: "mean", scales: "scale", degreesOfFreedom: "degrees of freedom" },
  parameterUnits: { means: "location", scales: "scale", degreesOfFreedom: "none" },
  supports: () => true,
  logDensity: (value, component) => logDensityOf(component)(value),
  logDensityOf,
  mean: ([mean]) => mean,
  variance: ([, scale]) => scale * scale,
  cdf: (value, [mean, scale, degrees]) => studentCdf((value - mean) / scale, degrees),
  upperTail: (value, [mean, scale, degrees]) => studentCdf((mean - value) / scale, degrees),
  draw: ([mean, scale, degrees], random) =>
    random.normal(mean, scale / Math.sqrt(random.gamma(degrees / 2) / (degrees / 2))),
  ...mSteps((values, weights, held, floor, current) =>
    current ? step(values, weights, held, floor, current) : settle(values, weights, held, floor)
  ),
  guess,
  score,
  confine,
  clearance: ([, , degrees], i) =>
    i === 2 && (degrees < 1.001 * FEWEST_DEGREES || degrees > 0.99 * MOST_DEGREES) ? 0 : Infinity,
  priorLaw: {
    hyperparameters: { ...normalPrior.hyperparameters, rate: { default: 0.1 } },
    fromData: (pilot: PilotFit) =>
      normalPrior.fromData!({ ...pilot, components: pilot.components.map(asNormal) }),
    logDensity: logPrior,
    steps: metropolisSteps(Object.values(parameters), logDensityOf, logPrior, ([, scale, degrees]) => [
      (degrees + 1) / (degrees + 3) / scale ** 2,
      2 * degrees / (degrees + 3),
      0.1,
    ]),
    dominates: (component, ...rest) => normalPrior.dominates!(asNormal(component), ...rest),
  },
};
