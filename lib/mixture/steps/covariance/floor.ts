// Keeps a covariance matrix from becoming singular.
import { cholesky } from "../../../numeric/cholesky.ts";
import { symmetricEigen } from "../../../numeric/eigen.ts";

let work = new Float64Array(0);

/** Whether the matrix that starts at `at` has a variance above `floor` in every direction. */
export function clearsFloor(matrices: Float64Array, size: number, floor: number, at: number = 0): boolean {
  if (work.length < size * size) work = new Float64Array(size * size);
  for (let i = 0; i < size * size; i++) work[i] = matrices[at + i];
  for (let a = 0; a < size; a++) work[a * size + a] -= floor;
  return cholesky(work, size, 0, work) !== null;
}

/** Raising the eigenvalues that fall short is the exact maximum under the floor, so EM still never falls. */
export function raiseToFloor(matrices: Float64Array, size: number, floor: number, at: number = 0): void {
  if (clearsFloor(matrices, size, floor, at)) return;
  const { values, vectors } = symmetricEigen(matrices.subarray(at, at + size * size), size);
  values.forEach((value, i) => {
    for (let a = 0; a < size && value < floor; a++) {
      for (let b = 0; b < size; b++) {
        matrices[at + a * size + b] += (floor - value) * (vectors[i * size + a] * vectors[i * size + b]);
      }
    }
  });
}

export function raiseAllToFloor(
  matrices: Float64Array,
  { dimension, floor }: { dimension: number; floor: number },
): void {
  for (let at = 0; at < matrices.length; at += dimension ** 2) raiseToFloor(matrices, dimension, floor, at);
}

export function raiseVariances(variances: Float64Array, floor: number): void {
  for (let i = 0; i < variances.length; i++) if (variances[i] < floor) variances[i] = floor;
}

/**
 * A form that binds the components together is fitted first and floored after, which takes a collapsed
 * component out of the form. Meanwhile this part of the floor keeps it from dividing by zero.
 */
export const TRACE_OF_FLOOR = 1e-3;
