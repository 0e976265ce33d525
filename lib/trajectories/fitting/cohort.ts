// The visits in flat arrays, with the six centred moments that make a straight line's likelihood O(1).
import { extent, sortOrder, tabulate } from "../../numeric/arrays.ts";
import { bisect } from "../../numeric/roots.ts";
import { type CurveChoice, curveOf } from "../steps/curves.ts";
import type { Estimates, TrajectoryModel } from "../steps/model.ts";

/** Subject i has the visits from `offsets[i]` up to `offsets[i + 1]`, in order of time. */
export interface PackedVisits {
  offsets: Int32Array;
  times: Float64Array;
  values: Float64Array;
}

/**
 * Each subject's least-squares line of progress on time. For the straight line these moments are exact. For
 * another curve they come from the linearised data, and only guide starts and proposals.
 */
export interface SubjectLines {
  /** The number of visits, or their total weight. */
  weight: Float64Array;
  meanTime: Float64Array;
  /** The mean progress. */
  level: Float64Array;
  timeSquares: Float64Array;
  slope: Float64Array;
  /** The residual sum of squares about the subject's own line. */
  rest: Float64Array;
}

export interface Cohort extends PackedVisits {
  curve: CurveChoice;
  p0: number;
  count: number;
  lines: SubjectLines;
}

/** Progress is sought within sinh(8), about 1,500, ranges of the outcome: as far as a saved curve's table goes. */
const REACH = 8;

/** Noise can carry a value past the curve's floor or ceiling, where it has no inverse. It is kept this share inside. */
const INSIDE_SHARE = 0.01;

/** The product of two exponentials of more than this could overflow. */
const LARGEST_EXPONENT = 300;

type Linearized = { progress: Float64Array; weights?: Float64Array };

/** The progress at which the curve takes each value, weighted by its squared slope there. */
function linearize(values: Float64Array, choice: CurveChoice, p0: number, range: number[]): Linearized {
  if (choice === "linear") return { progress: values.map((value) => value - p0) };
  const curve = curveOf(choice);
  const [least, most] = extent([...range, p0]);
  const scale = most - least;
  const at = (x: number): number => curve.value(scale * Math.sinh(x), p0);
  const [floor, ceiling] = [Math.max(least, at(-REACH)), Math.min(most, at(REACH))];
  const margin = INSIDE_SHARE * (ceiling - floor);
  const progress = values.map((value) => {
    const inside = Math.max(floor + margin, Math.min(ceiling - margin, value));
    if (choice === "logistic") return p0 * (1 - p0) * Math.log(inside * (1 - p0) / (p0 * (1 - inside)));
    return scale * Math.sinh(bisect((x) => at(x) - inside, -REACH, REACH));
  });
  const step = 1e-5 * scale;
  const weights = progress.map((here) =>
    ((curve.value(here + step, p0) - curve.value(here - step, p0)) / (2 * step)) ** 2 + 1e-12
  );
  return { progress, weights };
}

function fitLines({ offsets, times }: PackedVisits, { progress, weights }: Linearized): SubjectLines {
  const count = offsets.length - 1;
  const [weight, meanTime, level, timeSquares, slope, rest] = tabulate(6, () => new Float64Array(count));
  for (let i = 0; i < count; i++) {
    const from = offsets[i];
    const to = offsets[i + 1];
    if (from === to) continue;
    let timeOffset = 0;
    for (let j = from; j < to; j++) {
      const share = weights ? weights[j] : 1;
      weight[i] += share;
      timeOffset += share * (times[j] - times[from]);
      level[i] += share * progress[j];
    }
    meanTime[i] = times[from] + timeOffset / weight[i];
    level[i] /= weight[i];
    let products = 0;
    for (let j = from; j < to; j++) {
      const lever = (weights ? weights[j] : 1) * (times[j] - meanTime[i]);
      timeSquares[i] += lever * (times[j] - meanTime[i]);
      products += lever * (progress[j] - level[i]);
    }
    slope[i] = timeSquares[i] > 0 ? products / timeSquares[i] : 0;
    for (let j = from; j < to; j++) {
      const residual = progress[j] - level[i] - slope[i] * (times[j] - meanTime[i]);
      rest[i] += (weights ? weights[j] : 1) * residual * residual;
    }
  }
  return { weight, meanTime, level, timeSquares, slope, rest };
}

/** `range` is that of the outcomes the model was fitted to. */
export function makeCohort(visits: PackedVisits, curve: CurveChoice, p0: number, range: number[]): Cohort {
  const { offsets, times, values } = visits;
  const lines = fitLines(visits, linearize(values, curve, p0, range));
  return { offsets, times, values, curve, p0, count: offsets.length - 1, lines };
}

export function offsetsOf(counts: ArrayLike<number>): Int32Array {
  const offsets = new Int32Array(counts.length + 1);
  for (let i = 0; i < counts.length; i++) offsets[i + 1] = offsets[i] + counts[i];
  return offsets;
}

/** The visits of some of the subjects. */
export function pickSubjects(
  { offsets, times, values }: PackedVisits,
  subjects: readonly number[],
): PackedVisits {
  const picked = offsetsOf(subjects.map((i) => offsets[i + 1] - offsets[i]));
  const pick = (all: Float64Array): Float64Array => {
    const part = new Float64Array(picked[subjects.length]);
    subjects.forEach((i, place) => part.set(all.subarray(offsets[i], offsets[i + 1]), picked[place]));
    return part;
  };
  return { offsets: picked, times: pick(times), values: pick(values) };
}

export function cohortOf({ subjects, curve, p0 }: Omit<TrajectoryModel, "prior" | "latentSd">): Cohort {
  const faulty = subjects.findIndex(({ times, values }) =>
    times.length !== values.length || !times.every(Number.isFinite) || !values.every(Number.isFinite)
  );
  if (faulty >= 0) {
    throw new RangeError(`subjects[${faulty}] must have one finite value for each finite time`);
  }
  const orders = subjects.map(({ times }) => sortOrder(times));
  const pack = (name: "times" | "values"): Float64Array =>
    new Float64Array(orders.flatMap((order, i) => order.map((j) => subjects[i][name][j])));
  const offsets = offsetsOf(orders.map(({ length }) => length));
  const visits = { offsets, times: pack("times"), values: pack("values") };
  const [least, most] = extent(visits.values);
  return makeCohort(visits, curve, p0, least < most ? [least, most] : [p0 - 1, p0 + 1]);
}

/** A subject's residual sum of squares, where `rate` is v0 × pace. */
export type Misfit = (subject: number, rate: number, t0: number, shift: number) => number;

/**
 * A change of shift multiplies the odds at all of a subject's visits by one factor. Quadrature tries many
 * shifts at each rate, so keeping the visits' own factors saves all exponentials but one.
 */
function logisticMisfit({ lines, offsets, times, values, p0 }: Cohort, direct: Misfit): Misfit {
  const steepness = -1 / (p0 * (1 - p0));
  const factors: number[] = [];
  const kept = { subject: -1, rate: 0.5, overflows: false };
  return (i, rate, t0, shift) => {
    const from = offsets[i];
    const count = offsets[i + 1] - from;
    if (i !== kept.subject || rate !== kept.rate) {
      kept.subject = i;
      kept.rate = rate;
      kept.overflows = false;
      for (let j = 0; j < count; j++) {
        const exponent = steepness * rate * (times[from + j] - lines.meanTime[i]);
        if (Math.abs(exponent) > LARGEST_EXPONENT) kept.overflows = true;
        factors[j] = Math.exp(exponent);
      }
    }
    if (kept.overflows) return direct(i, rate, t0, shift);
    const odds = (1 - p0) / p0 * Math.exp(steepness * rate * (lines.meanTime[i] - t0 - shift));
    let squares = 0;
    for (let j = 0; j < count; j++) {
      const residual = values[from + j] - 1 / (1 + odds * factors[j]);
      squares += residual * residual;
    }
    return squares;
  };
}

export function misfitOf(cohort: Cohort): Misfit {
  const { lines, offsets, times, values, p0, curve: choice } = cohort;
  const curve = curveOf(choice);
  if (choice === "linear") {
    return (i, rate, t0, shift) =>
      lines.rest[i] + lines.timeSquares[i] * (rate - lines.slope[i]) ** 2 +
      lines.weight[i] * (lines.level[i] - rate * (lines.meanTime[i] - t0 - shift)) ** 2;
  }
  const direct: Misfit = (i, rate, t0, shift) => {
    let squares = 0;
    for (let j = offsets[i]; j < offsets[i + 1]; j++) {
      squares += (values[j] - curve.value(rate * (times[j] - t0 - shift), p0)) ** 2;
    }
    return squares;
  };
  return choice === "logistic" ? logisticMisfit(cohort, direct) : direct;
}

/** Given its rate, the shift of a subject on a line is normal. This is its mean, the ridge of the posterior. */
export function ridgeShift(lines: SubjectLines, i: number, rate: number, t0: number, sds: Estimates): number {
  const pull = lines.weight[i] * rate;
  const shrinkage = (sds.sigma / sds.sigmaTau) ** 2;
  return pull * (rate * (lines.meanTime[i] - t0) - lines.level[i]) / (pull * rate + shrinkage);
}

/** The standard deviation of that normal law. */
export function shiftWidth(lines: SubjectLines, i: number, rate: number, sds: Estimates): number {
  return 1 / Math.sqrt(lines.weight[i] * (rate / sds.sigma) ** 2 + 1 / (sds.sigmaTau * sds.sigmaTau));
}

/** About the posterior standard deviation of the log-pace, moving along the ridge. */
export function logPaceWidth(lines: SubjectLines, i: number, rate: number, sds: Estimates): number {
  const { sigma, sigmaTau, sigmaXi } = sds;
  const fromSlope = lines.timeSquares[i] * (rate / sigma) ** 2;
  const fromLevel = lines.level[i] ** 2 / ((rate * sigmaTau) ** 2 + sigma * sigma / lines.weight[i]);
  return 1 / Math.sqrt(1 / (sigmaXi * sigmaXi) + fromSlope + fromLevel);
}
