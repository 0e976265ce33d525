// Departures from a subject's curve that last from one visit to the next. About the subject's peak the model is
// nearly linear, e = Zu + noise in units of each cell's standard deviation, and there the noise is given a part
// whose correlation fades exponentially with time. A Kalman filter whitens it in one pass.
import { dot, tabulate } from "../../../numeric/arrays.ts";
import { cholesky, choleskyLogDeterminant, forwardSolve } from "../../../numeric/cholesky.ts";
import { SLOTS } from "./design.ts";
import { FIELDS, LINK_SLOPE, type Model, RESIDUAL, SD } from "./model.ts";

/**
 * Variances as multiples of the fitted ones.
 * @internal
 */
export interface SerialLaw {
  /** Of the noise that lasts. */
  lasting: number;
  /** Of the noise that is new at each visit. */
  fresh: number;
  /** Of the subjects' effects. */
  effects: number;
  /** The scaled time in which the correlation falls by a factor of e. */
  timescale: number;
}

export const INDEPENDENT: SerialLaw = { lasting: 0, fresh: 1, effects: 1, timescale: 1 };

/** A subject's cells in the linear model. Each row holds Z, then e. */
export interface Linearized {
  rank: number;
  rows: Float64Array;
  times: Float64Array;
  /** Where each outcome's cells start, and the end. */
  runs: Int32Array;
}

/** From the model's last pass, which must have been at `u` and with derivatives. */
export function linearize(model: Model, subject: number, u: Float64Array): Linearized {
  const { panel: { offsets, times }, layout: { rank, rowOf, slots }, cells, outcomes, loadings } = model;
  const base = offsets[subject * outcomes], count = model.cellCount(subject);
  const runs = offsets.slice(subject * outcomes, (subject + 1) * outcomes + 1).map((offset) => offset - base);
  const rows = new Float64Array(count * (rank + 1));
  for (let j = 0, k = 0; j < count; j++) {
    while (j >= runs[k + 1]) k++;
    const at = j * FIELDS;
    let e = cells[at + RESIDUAL];
    for (let a = 0; a < rank; a++) {
      let z = 0;
      for (let s = 0; s < slots.length; s++) {
        z += cells[at + slots[s]] * loadings[rowOf[k * SLOTS + slots[s]] * rank + a];
      }
      e += u[a] * (rows[j * (rank + 1) + a] = z * cells[at + LINK_SLOPE] / cells[at + SD]);
    }
    rows[j * (rank + 1) + rank] = e;
  }
  return { rank, rows, times: times.subarray(base, base + count), runs };
}

/** Turns each of the `width` columns of `rows` into innovations of unit variance. Gives ln det of the noise. */
export function whiten(
  { times, runs }: Linearized,
  law: SerialLaw,
  rows: Float64Array,
  width: number,
  into: Float64Array,
  state: Float64Array,
): number {
  const { lasting, fresh, timescale } = law;
  let logDeterminant = 0;
  for (let k = 0; k + 1 < runs.length; k++) {
    let variance = lasting;
    for (let j = runs[k]; j < runs[k + 1]; j++) {
      const carried = j > runs[k] ? Math.exp((times[j - 1] - times[j]) / timescale) : 0;
      variance = lasting + carried * carried * (variance - lasting);
      const total = variance + fresh, gain = variance / total, scale = 1 / Math.sqrt(total);
      for (let c = 0; c < width; c++) {
        const surprise = rows[j * width + c] - carried * state[c];
        state[c] = carried * state[c] + gain * surprise;
        into[j * width + c] = surprise * scale;
      }
      variance *= 1 - gain;
      logDeterminant += Math.log(total);
    }
  }
  return logDeterminant;
}

/** The lower triangle of [Z e]ᵀ[Z e], with the precision of u added. */
function crossProducts(
  white: Float64Array,
  count: number,
  width: number,
  effects: number,
  into: Float64Array,
): Float64Array {
  for (let a = 0; a < width; a++) {
    for (let b = 0; b <= a; b++) {
      let total = a === b && a < width - 1 ? 1 / effects : 0;
      for (let at = 0; at < count * width; at += width) total += white[at + a] * white[at + b];
      into[a * width + b] = total;
    }
  }
  // Keeps the factor whole for a subject with no cells.
  into[width * width - 1] += 1;
  return cholesky(into, width, 0, into) ?? into.fill(NaN);
}

/** The log-likelihood of the linear model, up to a constant. */
export function serialLogLikelihood(subjects: readonly Linearized[], law: SerialLaw): number {
  const { rank } = subjects[0], width = rank + 1;
  const white = new Float64Array(subjects.reduce((most, { rows }) => Math.max(most, rows.length), 0));
  const [state, products] = [new Float64Array(width), new Float64Array(width * width)];
  let deviance = subjects.length * rank * Math.log(law.effects);
  for (const subject of subjects) {
    deviance += whiten(subject, law, subject.rows, width, white, state);
    const factor = crossProducts(white, subject.times.length, width, law.effects, products);
    // The last pivot is the residual sum of squares, and the others give ln det of u's precision.
    const squares = factor[width * width - 1] ** 2;
    deviance += squares - 1 + choleskyLogDeterminant(factor, width) - Math.log(squares);
  }
  return -deviance / 2;
}

/** The mean and variance of e at each cell of `targets`, given the subject's own. */
export function serialForecasts(
  subject: Linearized,
  targets: Linearized,
  law: SerialLaw,
): { mean: number; variance: number }[] {
  const { rank, times, runs } = subject, width = rank + 1, count = times.length;
  const [white, state] = [new Float64Array(count * width), new Float64Array(width)];
  whiten(subject, law, subject.rows, width, white, state);
  const factor = crossProducts(white, count, width, law.effects, new Float64Array(width * width));
  const estimate = factor.subarray(rank * width, rank * width + rank);
  const shared = new Float64Array(count);
  let k = 0;
  return Array.from(targets.times, (time, target) => {
    while (target >= targets.runs[k + 1]) k++;
    shared.fill(0);
    for (let j = runs[k]; j < runs[k + 1]; j++) {
      shared[j] = law.lasting * Math.exp(-Math.abs(time - times[j]) / law.timescale);
    }
    whiten(subject, law, shared, 1, shared, state);
    const rest = targets.rows.slice(target * width, (target + 1) * width).fill(0, rank);
    for (let j = 0; j < count; j++) {
      for (let c = 0; c < width; c++) rest[c] -= shared[j] * white[j * width + c];
    }
    const carried = -rest[rank], solved = forwardSolve(factor, width, rest).subarray(0, rank);
    return {
      mean: carried + dot(solved, estimate),
      variance: law.lasting + law.fresh - dot(shared, shared) + dot(solved, solved),
    };
  });
}

/** Each cell's error given those before it, in standard deviations: independent normals under a right model. */
export function innovations(subject: Linearized, law: SerialLaw): Float64Array {
  const { rank, rows, times } = subject, width = rank + 1, white = new Float64Array(rows.length);
  whiten(subject, law, rows, width, white, new Float64Array(width));
  const [mean, gain] = [new Float64Array(rank), new Float64Array(rank)];
  const covariance = tabulate(rank, (a) => new Float64Array(rank).fill(law.effects, a, a + 1));
  return times.map((_, j) => {
    const z = white.subarray(j * width, j * width + rank);
    for (let a = 0; a < rank; a++) gain[a] = dot(covariance[a], z);
    const variance = 1 + dot(z, gain), error = white[j * width + rank] - dot(z, mean);
    for (let a = 0; a < rank; a++) {
      mean[a] += gain[a] * error / variance;
      for (let b = 0; b < rank; b++) covariance[a][b] -= gain[a] * gain[b] / variance;
    }
    return error / Math.sqrt(Math.max(variance, 1));
  });
}
