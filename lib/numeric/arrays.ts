export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}

/** `[make(0), …, make(count − 1)]`. */
export function tabulate<T>(count: number, make: (index: number) => T): T[] {
  const values: T[] = [];
  for (let i = 0; i < count; i++) values.push(make(i));
  return values;
}

/** The smallest and the largest value; NaN is passed over. */
export function extent(values: ArrayLike<number>): [number, number] {
  let low = Infinity;
  let high = -Infinity;
  for (let i = 0; i < values.length; i++) {
    if (values[i] < low) low = values[i];
    if (values[i] > high) high = values[i];
  }
  return [low, high];
}

export function argMax(values: ArrayLike<number>): number {
  let best = 0;
  for (let i = 1; i < values.length; i++) if (values[i] > values[best]) best = i;
  return best;
}

/** The indices that sort `values` upwards. */
export function sortOrder(values: ArrayLike<number>): number[] {
  return tabulate(values.length, (i) => i).sort((a, b) => values[a] - values[b]);
}

/** Total weight, mean and variance (divisor n). The second pass keeps the digits of data far from zero. */
export function moments(
  values: ArrayLike<number>,
  weights?: ArrayLike<number>,
): { total: number; mean: number; variance: number } {
  const origin = values[0];
  let total = 0;
  let offset = 0;
  for (let i = 0; i < values.length; i++) {
    const weight = weights ? weights[i] : 1;
    total += weight;
    offset += weight * (values[i] - origin);
  }
  offset /= total;
  let squares = 0;
  for (let i = 0; i < values.length; i++) {
    const deviation = values[i] - origin - offset;
    squares += (weights ? weights[i] : 1) * deviation * deviation;
  }
  return { total, mean: origin + offset, variance: squares / total };
}

/** A quantile of sorted values, by linear interpolation (R's type 7). */
export function sortedQuantile(sorted: ArrayLike<number>, probability: number): number {
  const position = (sorted.length - 1) * probability;
  const below = Math.floor(position);
  const above = Math.min(below + 1, sorted.length - 1);
  return sorted[below] + (position - below) * (sorted[above] - sorted[below]);
}

export function quantiles(values: ArrayLike<number>, probabilities: readonly number[]): number[] {
  const sorted = Float64Array.from(values).sort();
  return probabilities.map((probability) => sortedQuantile(sorted, probability));
}

/** `Map.groupBy`, which Node 20 lacks. */
export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}
