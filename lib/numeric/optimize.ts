import { dot, tabulate } from "./arrays.ts";
import { gradient } from "./differences.ts";

/** A general maximiser: BFGS with backtracking, on finite differences unless `slope` is given. */
export function maximize(
  f: (point: number[]) => number,
  start: ArrayLike<number>,
  slope: (point: number[]) => number[] = (point) => gradient(f, point),
  maxIterations: number = 2000,
): { point: number[]; value: number } {
  let point = Array.from(start);
  let value = f(point);
  let ascent = slope(point);
  const freshInverse = (): number[][] => {
    const size = 1 / Math.max(1, Math.sqrt(dot(ascent, ascent)));
    return tabulate(point.length, (i) => tabulate(point.length, (j) => i === j ? size : 0));
  };
  let inverse = freshInverse();
  for (let iteration = 0, failures = 0; iteration < maxIterations && failures < 2; iteration++) {
    const direction = inverse.map((row) => dot(row, ascent));
    const promised = dot(direction, ascent);
    let next = point;
    let reached = value;
    for (let length = 1; length > 1e-10; length /= 2) {
      next = point.map((x, i) => x + length * direction[i]);
      reached = f(next);
      if (reached > value + 1e-4 * length * promised) break;
    }
    if (!(reached > value)) {
      failures++;
      inverse = freshInverse();
      continue;
    }
    failures = 0;
    const nextAscent = slope(next);
    const move = next.map((x, i) => x - point[i]);
    const change = ascent.map((g, i) => g - nextAscent[i]);
    const curvature = dot(move, change);
    if (curvature > 0) {
      const image = inverse.map((row) => dot(row, change));
      const stretch = 1 + dot(change, image) / curvature;
      inverse = inverse.map((row, i) =>
        row.map((entry, j) =>
          entry + (stretch * move[i] * move[j] - image[i] * move[j] - move[i] * image[j]) / curvature
        )
      );
    }
    [point, value, ascent] = [next, reached, nextAscent];
  }
  return { point, value };
}
