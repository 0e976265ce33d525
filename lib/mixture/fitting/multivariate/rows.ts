// Rows of several columns as the algorithms see them.

export interface Rows {
  dimension: number;
  count: number;
  /** Row-major, with NaN in missing cells. */
  values: Float64Array;
  /** Absent when every row counts once. */
  weights?: Float64Array;
  /** Each row's entry in `patterns`; absent when no cell is missing. */
  patternOf?: Int32Array;
  /** The sets of columns that rows lack. The first is empty. */
  patterns: number[][];
}

export function makeRows(values: Float64Array, dimension: number, weights?: Float64Array): Rows {
  const count = values.length / dimension;
  const patterns: number[][] = [[]];
  const known = new Map<string, number>();
  let patternOf: Int32Array | undefined;
  for (let i = 0; i < count; i++) {
    let key = "";
    for (let a = 0; a < dimension; a++) {
      if (Number.isNaN(values[i * dimension + a])) key += String.fromCharCode(a);
    }
    if (key === "") continue;
    if (!known.has(key)) known.set(key, patterns.push(Array.from(key, (letter) => letter.charCodeAt(0))) - 1);
    (patternOf ??= new Int32Array(count))[i] = known.get(key)!;
  }
  return { dimension, count, values, weights, patternOf, patterns };
}

/** The listed rows, in that order, with their own weights unless others are given. */
export function takeRows(rows: Rows, indices: ArrayLike<number>, weights?: Float64Array): Rows {
  const { dimension } = rows;
  const values = new Float64Array(indices.length * dimension);
  for (let i = 0; i < indices.length; i++) {
    for (let a = 0; a < dimension; a++) values[i * dimension + a] = rows.values[indices[i] * dimension + a];
  }
  return makeRows(
    values,
    dimension,
    weights ?? (rows.weights && Float64Array.from(indices, (i) => rows.weights![i])),
  );
}

/** Past this many rows, sorting by value costs more than it is worth. */
const MOST_SORTED = 20_000;

/**
 * Rows that lack the same cells go together, to share their conditional law. A small sample is also sorted
 * by value, so that the order of its rows cannot change a fit.
 */
export function sortRows(rows: Rows): Rows {
  const { dimension, count, values, weights, patternOf, patterns } = rows;
  if (count > MOST_SORTED && !patternOf) return rows;
  const keys = patterns.map(String);
  const ranks = new Int32Array(keys.length);
  keys.map((_, i) => i).sort((i, other) => keys[i] < keys[other] ? -1 : 1).forEach((pattern, rank) =>
    ranks[pattern] = rank
  );
  const runs = keys.map((): number[] => []);
  for (let i = 0; i < count; i++) runs[ranks[patternOf?.[i] ?? 0]].push(i);
  const byValue = (i: number, other: number): number => {
    for (let a = 0; a < dimension; a++) {
      const gap = values[i * dimension + a] - values[other * dimension + a];
      if (gap) return gap;
    }
    return weights ? weights[i] - weights[other] : 0;
  };
  if (count <= MOST_SORTED) { for (const run of runs) run.sort(byValue); }
  return takeRows(rows, runs.flat());
}

/** The number of distinct rows, counted no further than `most`. */
export function countDistinct({ dimension, count, values }: Rows, most: number): number {
  const seen = new Set<string>();
  for (let i = 0; i < count && seen.size < most; i++) {
    seen.add(values.subarray(i * dimension, (i + 1) * dimension).join());
  }
  return seen.size;
}
