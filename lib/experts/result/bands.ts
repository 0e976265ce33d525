// Prediction intervals: quantiles of the mixture at a point, with each expert widened by what is not known of it.
import { varianceAlong } from "../../inference/uncertainty.ts";
import { tabulate } from "../../numeric/arrays.ts";
import { normalCdf, normalQuantile, studentCdf, studentQuantile } from "../../numeric/special.ts";
import { bisect } from "../../numeric/roots.ts";
import type { PointLaw } from "./law.ts";
import type { ExpertsModel, ExpertUncertainty } from "./saved.ts";

/** A quantile is solved until its tail is right to this part, so an expert with less of it plays no role. */
const TAIL_ACCURACY = 1e-11;
/** Bisection alone would have run out of digits by then. */
const MOST_QUANTILE_STEPS = 200;

/** The value with probability `tail` below it (`side` −1) or above it (1), by Newton's method, inside the bracket that the experts' own quantiles make. */
function normalTail(
  gate: Float64Array,
  means: Float64Array,
  variances: Float64Array,
  tail: number,
  side: number,
): number {
  const z = normalQuantile(tail);
  const negligible = TAIL_ACCURACY * tail / 10;
  // The upper tail is solved as the lower tail of the mirrored law.
  let [low, high, value] = [Infinity, -Infinity, 0];
  for (let j = 0; j < gate.length; j++) {
    if (!(gate[j] > negligible)) continue;
    const own = z * Math.sqrt(variances[j]) - side * means[j];
    low = Math.min(low, own);
    high = Math.max(high, own);
    value += gate[j] * own;
  }
  value = Math.min(Math.max(value, low), high);
  for (let step = 0; step < MOST_QUANTILE_STEPS && low < high; step++) {
    let excess = -tail;
    let density = 0;
    for (let j = 0; j < gate.length; j++) {
      if (!(gate[j] > negligible)) continue;
      const deviation = Math.sqrt(variances[j]);
      const standard = (value + side * means[j]) / deviation;
      excess += gate[j] * normalCdf(standard);
      density += gate[j] * Math.exp(-standard * standard / 2) / deviation;
    }
    if (Math.abs(excess) < TAIL_ACCURACY * tail) break;
    if (excess < 0) low = value;
    else high = value;
    const newton = value - excess * Math.sqrt(2 * Math.PI) / density;
    const next = newton > low && newton < high ? newton : (low + high) / 2;
    if (next === value) break;
    value = next;
  }
  return -side * value;
}

/** The ends of the interval where the law now stands. */
type Band = (law: PointLaw) => [lower: number, upper: number];

function continuousBand(
  { response, scaled }: ExpertsModel,
  uncertainty: readonly ExpertUncertainty[] | undefined,
  tail: number,
): Band {
  const { variances, degreesOfFreedom: ofNoise = Infinity } = scaled;
  // Student's law gives way to the normal with the same quantile at this tail.
  const stretches = variances.map((_, j) => {
    const degrees = uncertainty?.[j].degreesOfFreedom;
    return degrees ? (studentQuantile(tail, degrees) / normalQuantile(tail)) ** 2 : 1;
  });
  const widths = new Float64Array(variances.length);
  const farthest = ofNoise < Infinity ? -studentQuantile(tail, ofNoise) : 0;
  const studentTail = (
    gate: Float64Array,
    means: Float64Array,
    _: Float64Array,
    __: number,
    side: number,
  ): number => {
    const present = tabulate(gate.length, (j) => j).filter((j) => gate[j] > TAIL_ACCURACY * tail);
    const own = present.map((j) => means[j] + side * farthest * Math.sqrt(widths[j]));
    const beyond = (value: number): number =>
      present.reduce(
        (total, j) => total + gate[j] * studentCdf(side * (means[j] - value) / Math.sqrt(widths[j]), ofNoise),
        0,
      );
    return bisect((value) => side * (tail - beyond(value)), Math.min(...own), Math.max(...own));
  };
  const solve = ofNoise < Infinity ? studentTail : normalTail;
  return ({ gate, predictors, terms }) => {
    for (let j = 0; j < widths.length; j++) {
      const own = gate[j] > 0 && uncertainty?.[j];
      widths[j] = own
        ? stretches[j] * (own.noiseFactor * variances[j] + varianceAlong(own, terms))
        : variances[j];
    }
    const end = (side: number): number =>
      response.centre + response.scale * solve(gate, predictors, widths, tail, side);
    return [end(-1), end(1)];
  };
}

/** Equally likely normal scores, over which an uncertain predictor is spread. */
const SCORES = tabulate(16, (i) => normalQuantile((i + 0.5) / 16));
/** An expert whose counts were all 0 has an endless standard error, which says nothing of how high they may go. */
const MOST_PREDICTOR_ERROR = 2;
/** An error that adds a smaller part to the variance would move hardly any count's quantile. */
const NEGLIGIBLE_ERROR = 0.02;

/** The least whole number that passes a test which all larger ones pass too, searched for outwards from a guess. */
function leastCount(passes: (count: number) => boolean, guess: number): number {
  let [low, high] = [guess - 1, guess];
  for (let stride = 1; low >= 0 && passes(low); stride *= 2) [low, high] = [Math.max(low - stride, -1), low];
  for (let stride = 1; high < Number.MAX_SAFE_INTEGER && !passes(high); stride *= 2) {
    [low, high] = [high, high + stride];
  }
  for (let middle; (middle = Math.floor((low + high) / 2)) > low && middle < high;) {
    if (passes(middle)) high = middle;
    else low = middle;
  }
  return high;
}

function countBand(uncertainty: readonly ExpertUncertainty[] | undefined, tail: number): Band {
  return (law) => {
    const { gate, predictors, terms, laws, size, kind: { family } } = law;
    const parts = laws.flatMap(({ component, variance }, j) => {
      if (!(gate[j] > TAIL_ACCURACY * tail)) return [];
      const error = uncertainty
        ? Math.min(Math.sqrt(varianceAlong(uncertainty[j], terms)), MOST_PREDICTOR_ERROR)
        : 0;
      const scores = error ** 2 * variance(predictors[j], size) > NEGLIGIBLE_ERROR ? SCORES : [0];
      return scores.map((z) => ({
        weight: gate[j] / scores.length,
        component: component(predictors[j] + error * z, size),
      }));
    });
    const upTo = (count: number): number =>
      parts.reduce((total, { weight, component }) => total + weight * family.cdf!(count, component, size), 0);
    const end = (probability: number): number => {
      const guess = law.mean() + normalQuantile(probability) * Math.sqrt(law.variance());
      return leastCount((count) => upTo(count) >= probability, Math.max(Math.round(guess), 0));
    };
    return [end(tail), end(1 - tail)];
  };
}

/** Without `uncertainty`, the parameters are taken as known. */
export function bandOf(
  model: ExpertsModel,
  uncertainty: readonly ExpertUncertainty[] | undefined,
  level: number,
): Band {
  const [known, tail] = [structuredClone(uncertainty), (1 - level) / 2];
  return model.size === undefined ? continuousBand(model, known, tail) : countBand(known, tail);
}
