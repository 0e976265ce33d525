// Standard errors from the observed information, by central differences of the exact score. Each component
// is taken in its own frame, where its covariance is the identity, so strong correlations cost no digits.

import { type Job, type Plan, runAll } from "../../../inference/plan.ts";
import { dot, sum, tabulate } from "../../../numeric/arrays.ts";
import { cholesky, choleskyInverse, flatten, invertPositiveDefinite } from "../../../numeric/cholesky.ts";
import { createRandom } from "../../../numeric/random.ts";
import { countParameters, freeCells, isLinear, varianceGroups } from "../../steps/covariance/entries.ts";
import { type Form, FORMS } from "../../steps/covariance/mod.ts";
import {
  dimensionOf,
  type Gaussians,
  type MultivariateParameters,
  partOf,
  toParameters,
} from "./parameters.ts";
import { fusedPass, invertLower } from "./pass.ts";
import type { Rows } from "./rows.ts";
import { scoreOf } from "./score.ts";
import { passSeconds, type RowSample } from "./levels.ts";
import { constrain, type Constraints } from "./update.ts";

/** Errors take two passes for each parameter, which for a large model would cost more than the fit. */
const MOST_PARAMETERS = 600;
const MOST_SECONDS = 8;
const STEP = 1e-4;
const TANGENT_STEP = 1e-7;
/** One cycle already ends on the form, and two reach all its directions. */
const TANGENT_CYCLES = 2;

interface Sparse {
  places: number[];
  values: number[];
}

function nonZeros(vector: ArrayLike<number>): Sparse {
  const places = tabulate(vector.length, (i) => i).filter((i) => vector[i] !== 0);
  return { places, values: places.map((i) => vector[i]) };
}

function sparseDot(dense: Float64Array, { places, values }: Sparse): number {
  let total = 0;
  for (let i = 0; i < places.length; i++) total += dense[places[i]] * values[i];
  return total;
}

function toVector({ weights, means, covariances }: Gaussians): Float64Array {
  const vector = new Float64Array(weights.length + means.length + covariances.length);
  vector.set(weights);
  vector.set(means, weights.length);
  vector.set(covariances, weights.length + means.length);
  return vector;
}

function fromVector(vector: Float64Array, { weights: { length: k }, means, diagonal }: Gaussians): Gaussians {
  return {
    weights: [...vector.subarray(0, k)],
    means: vector.slice(k, k + means.length),
    covariances: vector.slice(k + means.length),
    diagonal,
  };
}

/** Each component's square root, or with `inverse` its inverse, laid out as the covariances are. */
function framesOf(mixture: Gaussians, inverse: boolean): Float64Array {
  const { weights, covariances, diagonal } = mixture;
  if (diagonal) return covariances.map((variance) => variance ** (inverse ? -0.5 : 0.5));
  const size = dimensionOf(mixture);
  const factors = weights.map((_, j) => cholesky(partOf(covariances, weights.length, j), size, 0)!);
  return flatten(inverse ? factors.map((factor) => invertLower(factor, size)) : factors);
}

/** A m for each mean and A C Aᵀ for each covariance. */
function transform(mixture: Gaussians, frames: Float64Array): Gaussians {
  const { means, covariances } = mixture;
  if (mixture.diagonal) {
    return {
      ...mixture,
      means: means.map((mean, i) => frames[i] * mean),
      covariances: covariances.map((entry, i) => frames[i] ** 2 * entry),
    };
  }
  const size = dimensionOf(mixture);
  const rowProduct = (line: number, other: Float64Array, otherLine: number): number => {
    let total = 0;
    for (let i = 0; i < size; i++) total += frames[line * size + i] * other[otherLine * size + i];
    return total;
  };
  const timesTransposed = (matrices: Float64Array): Float64Array =>
    matrices.map((_, at) =>
      rowProduct(Math.floor(at / size), matrices, Math.floor(at / size ** 2) * size + at % size)
    );
  return {
    ...mixture,
    means: means.map((_, at) => rowProduct(at, means, Math.floor(at / size))),
    covariances: timesTransposed(timesTransposed(covariances)),
  };
}

/**
 * The ways in which the covariances can move without leaving a form that binds them, in their frames. The M step
 * takes any small change back to the form, so enough random changes span them.
 */
function tangents(mixture: Gaussians, constraints: Constraints): Float64Array[] {
  const { weights, means, covariances, diagonal } = mixture;
  const size = dimensionOf(mixture);
  const [roots, whitening] = [framesOf(mixture, false), framesOf(mixture, true)];
  const random = createRandom(0);
  const hints = { previous: covariances, cycles: TANGENT_CYCLES, memory: {} };
  const basis: Float64Array[] = [];
  for (let left = FORMS[constraints.form].parameterCount(weights.length, size); left > 0; left--) {
    const noise = covariances.map(() => random.normal());
    const mirror = (at: number): number => at + (at % size - Math.floor(at / size) % size) * (size - 1);
    const change = transform({
      ...mixture,
      covariances: diagonal ? noise : noise.map((entry, at) => entry + noise[mirror(at)]),
    }, roots).covariances;
    const moved = constrain(
      {
        ...mixture,
        covariances: covariances.map((entry, at) => entry + TANGENT_STEP * change[at]),
      },
      constraints,
      hints,
    ).covariances;
    const step = transform({
      ...mixture,
      covariances: moved.map((entry, at) => entry - covariances[at]),
    }, whitening).covariances;
    const direction = new Float64Array(weights.length + means.length + step.length);
    direction.set(step, weights.length + means.length);
    for (const known of basis) {
      const part = dot(direction, known);
      for (let i = 0; i < direction.length; i++) {
        direction[i] -= part * known[i];
      }
    }
    const length = Math.sqrt(dot(direction, direction));
    basis.push(direction.map((entry) => entry / length));
  }
  return basis;
}

/** One direction for each free parameter, in the components' frames. */
function freeDirections(
  mixture: Gaussians,
  constraints: Constraints,
  held: readonly number[],
): Float64Array[] {
  const form = FORMS[constraints.form];
  const { weights, means, covariances } = mixture;
  const k = weights.length;
  const size = dimensionOf(mixture);
  const along = (places: number[]): Float64Array => {
    const direction = new Float64Array(k + means.length + covariances.length);
    for (const place of places) direction[place] = 1;
    return direction;
  };
  const largest = weights.indexOf(Math.max(...weights));
  const shifts = weights.map((weight, j) =>
    along([]).fill(weight, j, j + 1).fill(-weight, largest, largest + 1)
  );
  const entries = form.diagonal
    ? varianceGroups(form, size)
    : freeCells(form, size).map(([a, b]) => [a * size + b, b * size + a]);
  const starts = tabulate(k, (j) => j).filter((j) => !held.includes(j)).map((j) =>
    k + means.length + j * covariances.length / k
  );
  const together = form.shared && starts.length > 0 ? [starts] : starts.map((start) => [start]);
  return [
    ...shifts.toSpliced(largest, 1),
    ...tabulate(means.length, (i) => along([k + i])),
    ...isLinear(form, k, size)
      ? together.flatMap((group) =>
        entries.map((places) => along(group.flatMap((start) => places.map((place) => start + place))))
      )
      : tangents(mixture, constraints),
  ];
}

/** How the score falls along one direction. */
export const scoreSlopeJob: Job<
  RowSample,
  { mixture: Gaussians; direction: Float64Array; excess?: Float64Array },
  Float64Array
> = {
  name: "scoreSlopeJob",
  run({ rows }, { mixture, direction, excess }, { deadline }) {
    if (Date.now() > deadline) return direction.map(() => NaN);
    const move = toVector(transform(fromVector(direction, mixture), framesOf(mixture, false)));
    const whitening = framesOf(mixture, true);
    const [behind, ahead] = [-STEP, STEP].map((step) => {
      const moved = fromVector(toVector(mixture).map((value, i) => value + step * move[i]), mixture);
      const { counts, firsts, seconds } = fusedPass(rows, moved).sums;
      excess?.forEach((entry, at) => seconds[at] -= entry);
      const framed = transform({ ...moved, means: firsts, covariances: seconds }, whitening);
      const { covariances } = transform(moved, whitening);
      const precisions = mixture.diagonal
        ? covariances.map((variance) => 1 / variance)
        : flatten(counts.map((_, j) =>
          choleskyInverse(
            cholesky(partOf(covariances, counts.length, j), rows.dimension) ?? new Float64Array(0),
            rows.dimension,
          )
        ));
      return toVector(
        scoreOf(moved, { counts, firsts: framed.means, seconds: framed.covariances }, precisions),
      );
    });
    return behind.map((slope, i) => (slope - ahead[i]) / (2 * STEP));
  },
};

export function hasStandardErrors(rows: Rows, form: Form, k: number): boolean {
  const count = countParameters(form, k, rows.dimension);
  const entries = k * rows.dimension ** (form.diagonal ? 1 : 2);
  return count <= MOST_PARAMETERS &&
    2 * count * (passSeconds(rows, form, k) + 3e-9 * count * entries) <= MOST_SECONDS;
}

/** In the user's units, given the covariances of the `held` components. Null if the information is singular. */
export function* standardErrors(
  level: RowSample,
  scales: readonly number[],
  mixture: Gaussians,
  constraints: Constraints,
  held: readonly number[],
): Plan<MultivariateParameters<number | null> | null> {
  const { rows } = level;
  const form = FORMS[constraints.form];
  const k = mixture.weights.length;
  const isBound = !isLinear(form, k, rows.dimension);
  if (isBound && held.length > 0) return null;
  const directions = freeDirections(mixture, constraints, held);
  // Such a form curves away from its tangents. What the scatters hold beyond it would bend the information, but
  // is zero on average, and is left out.
  const sums = isBound ? fusedPass(rows, mixture).sums : undefined;
  const excess = sums?.seconds.map((entry, at, { length }) =>
    entry - sums.counts[Math.floor(at * k / length)] * mixture.covariances[at]
  );
  const seconds = 2 * directions.length * passSeconds(rows, form, k);
  const slopes = yield* runAll(
    scoreSlopeJob,
    level,
    directions.map((direction) => ({ mixture, direction, excess })),
    {
      seconds,
      share: 0.9,
    },
  );
  const sparse = directions.map(nonZeros);
  const information = slopes.map((slope) => sparse.map((direction) => sparseDot(slope, direction)));
  // A direction that the data speaks of carries a good part of a row's worth; rounding error carries far less.
  const oneRow = rows.weights ? sum(rows.weights) / rows.count : 1;
  if (!information.every((row, i) => row[i] > 1e-6 * oneRow)) return null;
  const roots = framesOf(mixture, false);
  const moves = directions.map((direction) => toVector(transform(fromVector(direction, mixture), roots)));
  const covariance = invertPositiveDefinite(
    information.map((row, i) => row.map((entry, j) => (entry + information[j][i]) / 2)),
    1e-9,
  );
  if (!covariance) return null;
  const rowsOfCovariance = covariance.map((row) => new Float64Array(row));
  // The delta method. An entry moves with few of the directions, which makes this affordable.
  const errors = moves[0].map((_, i) => {
    const gradient = nonZeros(moves.map((move) => move[i]));
    return Math.sqrt(
      sum(
        gradient.places.map((place, r) => gradient.values[r] * sparseDot(rowsOfCovariance[place], gradient)),
      ),
    );
  });
  const { weights, means, covariances } = toParameters(fromVector(errors, mixture), {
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
