/** At most `most` evenly spaced indices below `count`, in order, with the first and the last among them. */
export function thinIndices(count: number, most: number): number[] {
  return grid(0, count - 1, Math.min(count, most)).map(Math.round);
}

/** `count` evenly spaced numbers that start exactly at `from` and end exactly at `to`. */
export function grid(from: number, to: number, count: number): number[] {
  return Array.from({ length: count }, (_, index) => {
    if (index === 0) return from;
    return index === count - 1 ? to : from + (to - from) * (index / (count - 1));
  });
}
