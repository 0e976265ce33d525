// Piecewise regression along one axis, by dynamic programming. Its cuts are where the search puts regimes.
import { sortOrder, tabulate } from "../../numeric/arrays.ts";
import { type Problem, RunningFit, VARIANCE_FLOOR } from "./problem.ts";
import { rowsNeeded } from "../kinds/normal-spikes.ts";

/** Rows are grouped in blocks, as many as this many operations can compare in pairs, within these bounds. */
const BLOCKS = { operations: 1e7, least: 40, most: 300 };
/** Long regimes leave a little less variance than the gate's fit will, which judges spikes afterwards. */
const POOLED_ALLOWANCE = 1.05;
/** A row with a smaller share would hardly move a cut. */
const LEAST_SHARE = 1e-3;
const MOST_CUTS_TRIED = 3000;
const MOST_CUTS_RANKED = 10;

/** −2 ln L of one regime, up to a constant; Infinity for one that would be a spike beside `pooled`. */
function regimeCost(problem: Problem, squares: number, weight: number, rows: number, pooled: number): number {
  if (rows < problem.design.length + 0.5) return Infinity;
  if (problem.equalVariance) return squares;
  const variance = Math.max(squares / weight, VARIANCE_FLOOR);
  // No spike rule asks for 4p + 10 rows, so most regimes are spared its logarithm.
  const spike = variance < pooled && rows < 4 * problem.design.length + 10 &&
    rows < rowsNeeded(problem, pooled / variance);
  return spike ? Infinity : weight * Math.log(variance);
}

/**
 * Blocks of rows along an axis: the `cuts` between them, the `rows` and `weight` before each and in all, and
 * the residual `squares` of every span, where entry (from, to) is for blocks from..to − 1.
 */
function measureSpans(problem: Problem, axis: number) {
  const values = problem.axes[axis];
  const order = axis === 0 ? null : sortOrder(values);
  const affordable = Math.sqrt(BLOCKS.operations / (problem.design.length + 1) ** 3 / problem.axes.length);
  const perBlock = values.length / Math.min(Math.max(affordable, BLOCKS.least), BLOCKS.most);
  const blocks = [new RunningFit(problem)];
  const spans = { cuts: [] as number[], rows: [0], weight: [0] };
  for (let i = 0, previous = -Infinity; i < values.length; i++) {
    const row = order ? order[i] : i;
    if (i >= blocks.length * perBlock && values[row] > previous) {
      spans.cuts.push((previous + values[row]) / 2);
      blocks.push(new RunningFit(problem));
    }
    blocks[blocks.length - 1].addRow(row);
    previous = values[row];
  }
  const edges = blocks.length + 1;
  const squares = new Float64Array(edges * edges);
  blocks.forEach((block, from) => {
    spans.rows.push(spans.rows[from] + block.rows);
    spans.weight.push(spans.weight[from] + block.weight);
    const fit = new RunningFit(problem);
    for (let to = from + 1; to < edges; to++) {
      fit.addFit(blocks[to - 1]);
      squares[from * edges + to] = fit.squares();
    }
  });
  return { ...spans, squares };
}

const spansByAxis = new WeakMap<Float64Array[], ReturnType<typeof measureSpans>[]>();

/** The edges of the cheapest division into `count` spans, from 0 to the end; null if there is none. */
function cheapestPath(edges: number, count: number, cost: (from: number, to: number) => number) {
  const totals = new Float64Array(edges * (count + 1)).fill(Infinity);
  const origins = new Int32Array(totals.length);
  totals[0] = 0;
  for (let to = 1; to < edges; to++) {
    for (let from = 0; from < (count === 2 && to < edges - 1 ? 1 : to); from++) {
      const step = cost(from, to);
      for (let used = 0, at = to * (count + 1) + 1; used < count; used++, at++) {
        const total = totals[from * (count + 1) + used] + step;
        if (total < totals[at]) [totals[at], origins[at]] = [total, from];
      }
    }
  }
  if (totals[totals.length - 1] === Infinity) return null;
  const path = [edges - 1];
  for (let used = count; used > 0; used--) path.unshift(origins[path[0] * (count + 1) + used]);
  return path;
}

/** The cuts of the best division of an axis into `count` regimes of at least `leastRows` rows, none a spike. */
export function bestCuts(problem: Problem, axis: number, count: number, leastRows: number): number[] | null {
  const known = spansByAxis.get(problem.design) ?? [];
  spansByAxis.set(problem.design, known);
  const { cuts, rows, weight, squares } = known[axis] ??= measureSpans(problem, axis);
  const edges = rows.length;
  const divide = (pooled: number, least: number): number[] | null =>
    cheapestPath(edges, count, (from, to) => {
      const size = rows[to] - rows[from];
      if (size < least) return Infinity;
      return regimeCost(problem, squares[from * edges + to], weight[to] - weight[from], size, pooled);
    });
  // What counts as a spike depends on the pooled variance, which a division into long regimes estimates.
  const safeRows = Math.min(rowsNeeded(problem, Infinity), problem.y.length / (2 * count));
  let path = divide(0, Math.max(leastRows, safeRows));
  if (path && leastRows < rowsNeeded(problem, Infinity)) {
    const within = path.slice(1).reduce((total, to, i) => total + squares[path![i] * edges + to], 0);
    path = divide(POOLED_ALLOWANCE * within / problem.total, leastRows) ?? path;
  }
  return path && path.slice(1, -1).map((edge) => cuts[edge - 1]);
}

/** The cost of the two regimes that the `picked` rows make, with a cut before each of the `places` in that list. */
export function costsOfCuts(
  problem: Problem,
  picked: number[],
  shares: Float64Array,
  places: number[],
  pooled: number,
): number[] {
  const cost = (fit: RunningFit): number => regimeCost(problem, fit.squares(), fit.weight, fit.rows, pooled);
  const [left, right] = tabulate(2, () => new RunningFit(problem));
  let next = 0;
  const costs = places.map((place) => {
    for (; next < place; next++) left.addRow(picked[next], shares[picked[next]]);
    return cost(left);
  });
  next = picked.length - 1;
  for (let i = places.length - 1; i >= 0; i--) {
    for (; next >= places[i]; next--) right.addRow(picked[next], shares[picked[next]]);
    costs[i] += cost(right);
  }
  return costs;
}

/**
 * Ways to cut in two the rows that `shares` picks out, best first: each place, and the gap between the rows on
 * either side of it. In large data, only those nearest to `near`, or an even choice of them.
 */
export function rankCuts(
  problem: Problem,
  values: Float64Array,
  shares: Float64Array,
  pooled: number,
  near?: number,
) {
  const picked: number[] = [];
  for (let row = 0; row < shares.length; row++) if (shares[row] > LEAST_SHARE) picked.push(row);
  if (values !== problem.axes[0]) picked.sort((a, b) => values[a] - values[b]);
  const centre = near === undefined ? -1 : picked.findLastIndex((row) => values[row] < near);
  const stride = Math.ceil(picked.length / MOST_CUTS_TRIED);
  const places: number[] = [];
  for (let i = 1; i < picked.length; i++) {
    const wanted = near === undefined ? i % stride === 0 : Math.abs(i - centre) < MOST_CUTS_TRIED / 2;
    if (wanted && values[picked[i]] > values[picked[i - 1]]) places.push(i);
  }
  const costs = costsOfCuts(problem, picked, shares, places, pooled);
  return sortOrder(costs).filter((i) => costs[i] < Infinity).slice(0, MOST_CUTS_RANKED).map((i) => {
    const [before, after] = [values[picked[places[i] - 1]], values[picked[places[i]]]];
    return { at: (before + after) / 2, gap: after - before };
  });
}
