// Charts show a part of large data, and say so.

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

/** " 20 of 90 rows are shown.", to end a subtitle; empty if all are. */
export function shownNote(shown: number, total: number, noun: string, which?: "first"): string {
  return shown < total ? ` ${which ? `The ${which} ` : ""}${shown} of ${total} ${noun} are shown.` : "";
}
