import { tabulate } from "./arrays.ts";

/** Five-point central differences: row i holds the derivatives of output i. Steps are `step` × max(1, |x|). */
export function jacobian(
  f: (point: number[]) => ArrayLike<number>,
  point: ArrayLike<number>,
  step: number = 1e-4,
): number[][] {
  const columns = tabulate(point.length, (j) => {
    const size = step * Math.max(1, Math.abs(point[j]));
    const [farLeft, left, right, farRight] = [-2, -1, 1, 2].map((multiple) => {
      const moved = Array.from(point);
      moved[j] += multiple * size;
      return Array.from(f(moved));
    });
    return left.map((_, i) => (8 * (right[i] - left[i]) - (farRight[i] - farLeft[i])) / (12 * size));
  });
  return tabulate(columns[0]?.length ?? 0, (i) => columns.map((column) => column[i]));
}

export function gradient(f: (point: number[]) => number, point: ArrayLike<number>, step?: number): number[] {
  return jacobian((moved) => [f(moved)], point, step)[0] ?? [];
}

/** Central second differences at two step sizes, extrapolated to remove the leading error. */
export function hessian(
  f: (point: number[]) => number,
  point: ArrayLike<number>,
  step: number = 1e-3,
): number[][] {
  const difference = (i: number, j: number, relative: number): number => {
    const [down, across] = [i, j].map((index) => relative * Math.max(1, Math.abs(point[index])));
    const at = (first: number, second: number): number => {
      const moved = Array.from(point);
      moved[i] += first * down;
      moved[j] += second * across;
      return f(moved);
    };
    return (at(1, 1) - at(1, -1) - at(-1, 1) + at(-1, -1)) / (4 * down * across);
  };
  const result = tabulate(point.length, () => new Array<number>(point.length));
  for (let i = 0; i < point.length; i++) {
    for (let j = 0; j <= i; j++) {
      result[i][j] = result[j][i] = (4 * difference(i, j, step / 2) - difference(i, j, step)) / 3;
    }
  }
  return result;
}
