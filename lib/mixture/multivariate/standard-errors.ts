// Standard errors from the observed information, by central differences of the exact score.
import { deltaStandardErrors } from "../../inference/information.ts";
import { type Job, type Plan, runAll } from "../../inference/plan.ts";
import { dot, tabulate } from "../../numeric/arrays.ts";
import { cholesky } from "../../numeric/cholesky.ts";
import {
  countParameters,
  type CovarianceForm,
  dimensionOf,
  type Gaussians,
  type MultivariateParameters,
  partOf,
  toParameters,
} from "./parameters.ts";
import { fusedPass } from "./pass.ts";
import type { Rows } from "./rows.ts";
import { scoreOf } from "./score.ts";
import { type Level, passSeconds } from "./search.ts";

const MOST_PARAMETERS = 600;
const MOST_SECONDS = 8;
const STEP = 1e-4;

/** Weights, means and covariances in one vector. */
function toVector({ weights, means, covariances }: Gaussians): Float64Array {
  return new Float64Array([...weights, ...means, ...covariances]);
}

function fromVector(vector: Float64Array, { weights: { length: k }, means, diagonal }: Gaussians): Gaussians {
  return {
    weights: [...vector.subarray(0, k)],
    means: vector.slice(k, k + means.length),
    covariances: vector.slice(k + means.length),
    diagonal,
  };
}

function scoreAt(rows: Rows, mixture: Gaussians): Float64Array {
  const precisions = new Float64Array(mixture.covariances.length);
  return toVector(scoreOf(mixture, fusedPass(rows, mixture, precisions).sums, precisions));
}

/** One direction for each free parameter, each as long as the component is wide that way. */
function freeDirections(mixture: Gaussians, form: CovarianceForm, held: readonly number[]): Float64Array[] {
  const { weights, means, covariances } = mixture;
  const k = weights.length;
  const size = dimensionOf(mixture);
  const directions: Float64Array[] = [];
  const add = (at: number, entries: ArrayLike<number>, copies: number = 1): void => {
    const direction = new Float64Array(k + means.length + covariances.length);
    for (let copy = 0; copy < copies; copy++) direction.set(entries, at + copy * entries.length);
    directions.push(direction);
  };
  const largest = weights.indexOf(Math.max(...weights));
  weights.forEach((weight, j) => {
    if (j !== largest) add(0, weights.map((_, i) => i === j ? weight : i === largest ? -weight : 0));
    const own = partOf(covariances, k, j);
    const factor = mixture.diagonal ? null : cholesky(own, size, 0)!;
    const axes = tabulate(
      size,
      (b) => tabulate(size, (a) => factor ? factor[a * size + b] : +(a === b) * Math.sqrt(own[a])),
    );
    for (const axis of axes) add(k + j * size, axis);
    const at = k + means.length + j * own.length;
    if (held.includes(j) || form === "tied" && j > 0) return;
    if (form === "spherical") add(at, own);
    else if (form === "diagonal") axes.forEach((axis) => add(at, axis.map((entry) => entry * entry)));
    else {
      axes.forEach((first, i) =>
        axes.slice(0, i + 1).forEach((second) =>
          add(
            at,
            first.flatMap((_, a) => first.map((_, b) => first[a] * second[b] + second[a] * first[b])),
            form === "tied" ? k : 1,
          )
        )
      );
    }
  });
  return directions;
}

export const scoreSlope: Job<Level, { mixture: Gaussians; direction: Float64Array }, Float64Array> = {
  module: import.meta.url,
  name: "scoreSlope",
  run({ rows }, { mixture, direction }, { deadline }) {
    if (Date.now() > deadline) return direction.map(() => NaN);
    const origin = toVector(mixture);
    const [behind, ahead] = [-STEP, STEP].map((step) =>
      scoreAt(rows, fromVector(origin.map((value, i) => value + step * direction[i]), mixture))
    );
    return behind.map((slope, i) => (slope - ahead[i]) / (2 * STEP));
  },
};

/** They take two passes for each parameter, which for a large model would cost more than the fit. */
export function errorsAreAffordable(rows: Rows, form: CovarianceForm, k: number): boolean {
  const count = countParameters(form, k, rows.dimension);
  return count <= MOST_PARAMETERS && 2 * count * passSeconds(rows, form, k) <= MOST_SECONDS;
}

/** In the user's units, given the covariances of the `held` components. Null if the information is singular. */
export function* standardErrors(
  level: Level,
  scales: readonly number[],
  mixture: Gaussians,
  form: CovarianceForm,
  held: readonly number[],
): Plan<MultivariateParameters<number | null> | null> {
  const directions = freeDirections(mixture, form, held);
  const seconds = 2 * directions.length * passSeconds(level.rows, form, mixture.weights.length);
  const slopes = yield* runAll(scoreSlope, level, directions.map((direction) => ({ mixture, direction })), {
    seconds,
    share: 0.9,
  });
  const information = slopes.map((slope) => directions.map((direction) => dot(slope, direction)));
  // Every direction should carry about a row's worth of information; rounding error alone carries far less.
  if (!information.every((row, i) => row[i] > 1e-7 * (level.rows.weights?.[0] ?? 1))) return null;
  const errors = deltaStandardErrors(
    information,
    tabulate(directions[0].length, (i) => directions.map((direction) => direction[i])),
  );
  if (!errors) return null;
  const { weights, means, covariances } = toParameters(fromVector(new Float64Array(errors), mixture), {
    scales,
    centres: scales.map(() => 0),
  });
  const known = (row: readonly number[]): (number | null)[] => row.map((error) => error > 0 ? error : null);
  return {
    weights: known(weights),
    means: means.map(known),
    covariances: covariances.map((matrix) => matrix.map(known)),
  };
}
