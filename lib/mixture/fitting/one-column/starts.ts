// Starting points. Each is a set of memberships followed by an M step, so it suits any family.
import { moments, sum, tabulate } from "../../../numeric/arrays.ts";
import type { Random } from "../../../numeric/random.ts";
import type { Mixture } from "./components.ts";
import { mostCrowded, SHORTEST_WINDOW, type Window } from "./crowding.ts";
import { unlessEmpty } from "./em-model.ts";
import { familyOf, type WorkingColumn } from "./prepare.ts";
import { membershipColumns, updateFromColumns } from "./sample.ts";
import type { Constraints } from "../../../families/family.ts";

/** A random window holds from 3% to 60% of the rows, evenly on the log scale: small groups are the ones missed. */
const WINDOW_SHARE = { most: 0.6, range: 0.05 };
/** A new component takes from 40% to 95% of its window, as a group inside a wider one does. */
const CARVED_SHARE = { least: 0.4, range: 0.55 };
/** Most splits are left from right; this share is core from tails, for groups with one centre. */
const CORE_SPLITS = 0.3;
/** The share of its own weight that a component borrows from the rows beside it. */
const LENT_SHARE = 0.02;

/** Sorted positions with their weights. */
interface Line {
  positions: Float64Array;
  weights: Float64Array;
  total: number;
}

function lineOf(prepared: WorkingColumn): Line {
  const { coarse: { values, weights, trials }, totalWeight } = prepared;
  const positions = trials
    ? values.map((value, i) => value / Math.max(1, trials[i]))
    : familyOf(prepared).isPositive
    ? values.map(Math.log)
    : values;
  return { positions, weights: weights!, total: totalWeight };
}

function emptyColumns({ positions }: Line, k: number): Float64Array[] {
  return tabulate(k, () => new Float64Array(positions.length));
}

/** Consecutive runs of rows with these shares of the weight. A heavy row is split between runs. */
function byShares(line: Line, shares: number[]): Float64Array[] {
  const columns = emptyColumns(line, shares.length);
  let run = 0;
  let room = shares[0] * line.total;
  line.weights.forEach((weight, i) => {
    let rest = weight;
    while (rest > room && run < shares.length - 1) {
      columns[run][i] = room / weight;
      rest -= room;
      room = shares[++run] * line.total;
    }
    columns[run][i] = rest / weight;
    room -= rest;
  });
  return columns;
}

/** Each row goes to the nearest of k centres, drawn in proportion to a power of the distance from the others. */
function byCentres(line: Line, k: number, power: 1 | 2, random: Random): Float64Array[] {
  const { positions, weights } = line;
  const distances = new Float64Array(positions.length).fill(Infinity);
  const nearest = new Int32Array(positions.length);
  const odds = weights.slice();
  for (let j = 0; j < k; j++) {
    const centre = positions[random.categorical(odds)];
    for (let i = 0; i < positions.length; i++) {
      const distance = Math.abs(positions[i] - centre);
      if (distance >= distances[i]) continue;
      distances[i] = distance;
      nearest[i] = j;
      odds[i] = weights[i] * (power === 1 ? distance : distance * distance);
    }
  }
  const columns = emptyColumns(line, k);
  nearest.forEach((j, i) => columns[j][i] = 1);
  return columns;
}

function randomWindow({ positions: { length: rows } }: Line, random: Random): Window {
  const share = WINDOW_SHARE.most * WINDOW_SHARE.range ** random.uniform();
  const length = Math.min(rows, Math.max(SHORTEST_WINDOW, Math.round(rows * share)));
  // Windows that would overhang are pushed back in, which gives the tails extra chances.
  return { from: Math.min(Math.max(0, random.integer(rows + length) - length), rows - length), length };
}

/** A new column that takes most of a run of rows from the others: a group inside a wider one. */
function carveWindow({ from, length }: Window, columns: Float64Array[], random: Random): Float64Array {
  const taken = CARVED_SHARE.least + CARVED_SHARE.range * random.uniform();
  for (const column of columns) for (let i = from; i < from + length; i++) column[i] *= 1 - taken;
  return new Float64Array(columns[0].length).fill(taken, from, from + length);
}

/** A new column that takes the rows of `column` on one side of a cut, or those far from its middle. */
function splitColumn(line: Line, column: Float64Array, random: Random): Float64Array {
  const { mean, variance } = moments(line.positions, column.map((share, i) => share * line.weights[i]));
  const cut = random.normal();
  const byDistance = random.uniform() < CORE_SPLITS;
  return column.map((share, i) => {
    const score = (line.positions[i] - mean) / Math.sqrt(variance);
    const taken = (byDistance ? Math.abs(score) > 0.5 + Math.abs(cut) : score > cut) ? 0.95 : 0.01;
    column[i] = share * (1 - taken);
    return share * taken;
  });
}

function fromColumns(
  prepared: WorkingColumn,
  columns: Float64Array[],
  constraints: Constraints,
): Mixture | null {
  return unlessEmpty(updateFromColumns(familyOf(prepared), prepared.coarse, columns, constraints, "guess"));
}

/** Lends every component a little of its neighbours' rows, so that none starts as a spike or at a boundary. */
function soften(line: Line, columns: Float64Array[]): Float64Array[] {
  return columns.map((column) => {
    const lent = LENT_SHARE * sum(column.map((share, i) => share * line.weights[i]));
    return column.map((share, i) => {
      const beside = Math.max(column[i - 1] ?? 0, column[i + 1] ?? 0);
      return Math.max(share, beside * Math.min(LENT_SHARE, lent / line.weights[i]));
    });
  });
}

/** Start 0 cuts the rows into equal runs. The others take turns at four kinds of random start. */
export function freshStart(
  prepared: WorkingColumn,
  constraints: Constraints,
  index: number,
  random: Random,
): Mixture | null {
  const { fixed } = constraints;
  const k = fixed.weights.length;
  const line = lineOf(prepared);
  let columns: Float64Array[];
  if (index === 0 || k === 1) columns = byShares(line, tabulate(k, () => 1 / k));
  else if (index % 4 === 1) columns = byCentres(line, k, 2, random);
  else if (index % 4 === 2) columns = byShares(line, random.dirichlet(tabulate(k, () => 1.5)));
  else if (index % 4 === 3) columns = byCentres(line, k, 1, random);
  else {
    columns = byCentres(line, 1 + random.integer(k - 1), 2, random);
    while (columns.length < k) columns.push(carveWindow(randomWindow(line, random), columns, random));
  }
  // With parameters fixed the components are not interchangeable, so any group may belong to any of them.
  if (index > 0) columns = random.permutation(k).map((j) => columns[j]);
  return fromColumns(prepared, k === 1 ? columns : soften(line, columns), constraints);
}

/**
 * A start near a known maximum: one component gives up its rows and begins again elsewhere, first of all where rows
 * are left unexplained. A base with a component too few keeps them all, and one with too many only loses one.
 */
export function movedStart(
  prepared: WorkingColumn,
  constraints: Constraints,
  base: Mixture,
  index: number,
  random: Random,
): Mixture | null {
  const line = lineOf(prepared);
  const k = constraints.fixed.weights.length;
  const moved = base.weights.length < k ? k - 1 : index % base.weights.length;
  const rest = { weights: base.weights.toSpliced(moved, 1), components: base.components.toSpliced(moved, 1) };
  const { columns } = membershipColumns(familyOf(prepared), prepared.coarse, rest);
  if (columns.length === k) return fromColumns(prepared, columns, constraints);
  // Each component that can be moved gets one try at the crowded place.
  const crowded = index < (base.weights.length < k ? 1 : k) ? mostCrowded(prepared, base) : null;
  const newcomer = crowded || random.uniform() < 0.5
    ? carveWindow(crowded ?? randomWindow(line, random), columns, random)
    : splitColumn(line, columns[random.integer(columns.length)], random);
  return fromColumns(prepared, columns.toSpliced(moved, 0, newcomer), constraints);
}
