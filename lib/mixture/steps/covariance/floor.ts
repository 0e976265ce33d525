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
