/** Where an increasing function crosses zero between `low` and `high`. */
export function bisect(f: (x: number) => number, low: number, high: number): number {
  for (let i = 0; i < 64; i++) {
    const middle = (low + high) / 2;
    if (middle === low || middle === high) break;
    if (f(middle) < 0) low = middle;
    else high = middle;
  }
  return (low + high) / 2;
}
