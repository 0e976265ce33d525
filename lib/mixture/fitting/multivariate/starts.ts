// Starting points. Each is a set of memberships followed by an M step. No one kind of start suits all data,
// so they take turns, and so do the ways of measuring distance.
import { runEm } from "../../../inference/em.ts";
import { sum, tabulate } from "../../../numeric/arrays.ts";
import { cholesky, forwardSolve } from "../../../numeric/cholesky.ts";
import type { Random } from "../../../numeric/random.ts";
import { gaussiansEmModel } from "./em-model.ts";
import { type Gaussians, isDiagonal, partOf, pickComponents } from "./parameters.ts";
import { agglomerate, lowest, project, refineByMeans, squaredDistance } from "./partitions.ts";
import { scoreRows } from "./pass.ts";
import type { Rows } from "./rows.ts";
import { spreadCentres } from "./thin.ts";
import { constrain, type Constraints, updateFromSums } from "./update.ts";

/** What starts are made from. The other three are `rows` with its gaps filled. */
export interface Ground {
  rows: Rows;
  scaled: Rows;
  /** Without correlations. */
  whitened: Rows;
  /** In the proportions of the user's units. */
  unscaled: Rows;
}

/** The rows in the units of component j's covariance. */
function whiten(rows: Rows, mixture: Gaussians, j: number): Rows {
  const { dimension, count } = rows;
  const own = partOf(mixture.covariances, mixture.weights.length, j);
  const factor = mixture.diagonal ? null : cholesky(own, dimension, 0);
  const values = rows.values.slice();
  const row = new Float64Array(dimension);
  for (let at = 0; at < count * dimension; at += dimension) {
    for (let a = 0; a < dimension; a++) row[a] = values[at + a] - mixture.means[j * dimension + a];
    if (factor) forwardSolve(factor, dimension, row);
    for (let a = 0; a < dimension; a++) {
      values[at + a] = mixture.diagonal ? row[a] / Math.sqrt(own[a]) : row[a];
    }
  }
  return { ...rows, values };
}

export function groundOf(rows: Rows, bulk: Gaussians, sphere: readonly number[]): Ground {
  const values = rows.patternOf ? scoreRows(rows, bulk, true).imputed!.means : rows.values;
  const scaled = { ...rows, values, patternOf: undefined, patterns: [[]] };
  const unscaled = {
    ...scaled,
    values: values.map((value, at) => value / Math.sqrt(sphere[at % rows.dimension])),
  };
  return { rows, scaled, whitened: whiten(scaled, bulk, 0), unscaled };
}

/** The M step from memberships, with each covariance drawn towards the pooled one by `pull` rows' worth. */
export function fromMemberships(
  { values, weights, dimension, count }: Rows,
  columns: readonly Float64Array[],
  constraints: Constraints,
  pull: number,
): Gaussians | null {
  const diagonal = isDiagonal(constraints.form);
  const size = diagonal ? dimension : dimension * dimension;
  const k = columns.length;
  const origins = new Float64Array(k * dimension);
  const seconds = new Float64Array(k * size);
  const deviation = new Float64Array(dimension);
  const shares = new Float64Array(count);
  const counts = columns.map((column, j) => {
    for (let i = 0; i < count; i++) {
      shares[i] = column[i] < 1e-6 ? 0 : weights ? column[i] * weights[i] : column[i];
    }
    const total = sum(shares);
    for (let i = 0; i < count; i++) {
      for (let a = 0; a < dimension && shares[i] > 0; a++) {
        origins[j * dimension + a] += shares[i] * values[i * dimension + a] / total;
      }
    }
    for (let i = 0; i < count; i++) {
      for (let a = 0; a < dimension && shares[i] > 0; a++) {
        const weighted = shares[i] * (deviation[a] = values[i * dimension + a] - origins[j * dimension + a]);
        if (diagonal) seconds[j * size + a] += weighted * deviation[a];
        else {for (let b = 0, at = j * size + a * dimension; b <= a; b++) {
            seconds[at + b] += weighted * deviation[b];
          }}
      }
    }
    for (let a = 0; a < dimension && !diagonal; a++) {
      for (let b = 0; b < a; b++) {
        seconds[j * size + b * dimension + a] = seconds[j * size + a * dimension + b];
      }
    }
    return total;
  });
  const total = sum(counts);
  for (let at = 0; at < size; at++) {
    const pooled = sum(counts.map((_, j) => seconds[j * size + at])) / total;
    counts.forEach((own, j) =>
      seconds[j * size + at] += pull / (pull + own / total * count) * (pooled * own - seconds[j * size + at])
    );
  }
  return updateFromSums({ counts, firsts: new Float64Array(k * dimension), seconds }, origins, constraints);
}

function oddsOf({ weights }: Rows, column: Float64Array): Float64Array {
  return weights ? column.map((share, i) => share * weights[i]) : column;
}

/** Moves the marked rows' shares out of `donors` into a new column. */
function takeFrom(donors: readonly Float64Array[], marked: Float64Array, part: number = 1): Float64Array {
  const taken = new Float64Array(marked.length);
  for (const donor of donors) {
    for (let i = 0; i < marked.length; i++) {
      const share = part * marked[i] * donor[i];
      taken[i] += share;
      donor[i] -= share;
    }
  }
  return taken;
}

/** A new column that takes one side of `column`, or one of two clusters in it. */
function split(space: Rows, column: Float64Array, random: Random): Float64Array {
  const odds = oddsOf(space, column);
  if (random.uniform() < 0.5) {
    return takeFrom([column], lowest(project(space, odds, random), odds, 0.05 + 0.9 * random.uniform()));
  }
  const members = { ...space, weights: odds };
  return takeFrom(
    [column],
    new Float64Array(refineByMeans(members, spreadCentres(members, 2, 1, random).nearest, 2, 3)),
  );
}

/** A new column that takes the neighbours of one row, drawn by `odds`, from all the others. */
function carve(space: Rows, columns: Float64Array[], odds: Float64Array, random: Random): Float64Array {
  const { values, dimension, count } = space;
  const centre = random.categorical(odds);
  const distances = odds.map((_, i) => squaredDistance(values, i, values, centre, dimension));
  const least = Math.min(0.5, 3 / count);
  const share = least * (Math.min(0.5, 1.5 / (columns.length + 1)) / least) ** random.uniform();
  return takeFrom(columns, lowest(distances, new Float64Array(count).fill(1), share), 0.9);
}

function pickSpace(ground: Ground, { form }: Constraints, random: Random): Rows {
  const draw = random.uniform();
  if (form === "spherical") return draw < 0.8 ? ground.unscaled : ground.scaled;
  return draw < 0.55 ? ground.scaled : draw < 0.9 ? ground.whitened : ground.unscaled;
}

function freshMemberships(space: Rows, k: number, kind: number, random: Random): Float64Array[] {
  const everyRow = new Float64Array(space.count).fill(1);
  if (kind === 4) {
    const columns: Float64Array[] = [everyRow];
    while (columns.length < k) {
      columns.push(split(space, columns[random.categorical(columns.map(sum))], random));
    }
    return columns;
  }
  const labels = kind === 1
    ? agglomerate(space, k, random)
    : kind === 5
    ? new Int32Array(space.count).map(() => random.integer(k))
    : refineByMeans(
      space,
      spreadCentres(space, k, kind === 0 ? 2 : kind === 2 ? 1 : 0, random).nearest,
      k,
      kind === 0 ? 10 : 0,
    );
  return tabulate(k, (j) => everyRow.map((_, i) => +(labels[i] === j)));
}

function randomPull({ rows }: Ground, { form }: Constraints, random: Random): number {
  return (form === "full" ? rows.dimension : 1) * 0.1 * 100 ** random.uniform();
}

/** k-means, agglomeration, spread centres, random centres, repeated cuts, or random labels. */
export function freshStart(
  ground: Ground,
  constraints: Constraints,
  k: number,
  index: number,
  random: Random,
): Gaussians | null {
  const space = index > 1
    ? pickSpace(ground, constraints, random)
    : constraints.form === "spherical"
    ? ground.unscaled
    : ground.scaled;
  const columns = k === 1
    ? [new Float64Array(space.count).fill(1)]
    : freshMemberships(space, k, index % 6, random);
  if (constraints.form !== "full" || k === 1 || random.uniform() < 0.7) {
    return fromMemberships(ground.scaled, columns, constraints, randomPull(ground, constraints, random));
  }
  // Free covariances soon lock the rows in place; under one shared covariance they can still change groups.
  const tied = { ...constraints, form: "tied" as const };
  const start = fromMemberships(ground.scaled, columns, tied, 0);
  return start &&
    runEm(gaussiansEmModel(ground.rows, k, tied), start, { tolerance: 0.01, maxIterations: 6 }).parameters;
}

/** Gives a random part of the rows to other components. */
function shake(ground: Ground, base: Gaussians, random: Random): Float64Array[] {
  const k = base.weights.length;
  const { memberships } = scoreRows(ground.rows, base);
  const part = 0.02 * 25 ** random.uniform();
  const blurred =
    scoreRows(ground.rows, { ...base, covariances: base.covariances.map((entry) => 8 * entry) }).memberships;
  const evenly = random.uniform() < 0.3;
  for (let i = 0; i < ground.rows.count; i++) {
    if (random.uniform() > (evenly ? part : 2 * part)) continue;
    const label = evenly ? random.integer(k) : random.categorical(blurred.map((column) => column[i]));
    memberships.forEach((column, j) => column[i] = +(j === label));
  }
  return memberships;
}

/** A start near a known maximum: some rows change groups, or a component or two begin again elsewhere. */
export function movedStart(
  ground: Ground,
  constraints: Constraints,
  base: Gaussians,
  random: Random,
): Gaussians | null {
  const k = base.weights.length;
  const pull = randomPull(ground, constraints, random);
  if (random.uniform() < 0.3) {
    return fromMemberships(ground.scaled, shake(ground, base, random), constraints, pull);
  }
  const rest = pickComponents(base, random.permutation(k).slice(k > 2 && random.uniform() < 0.2 ? 2 : 1));
  const { memberships: columns, logDensities } = scoreRows(ground.rows, rest);
  while (columns.length < k) {
    const host = random.integer(rest.weights.length);
    const space = random.uniform() < 0.5
      ? whiten(ground.scaled, rest, host)
      : pickSpace(ground, constraints, random);
    const draw = random.uniform();
    const everyRow = new Float64Array(space.count).fill(1);
    // The rows that the others explain worst are where a component is most wanted.
    const worst = (): Float64Array => lowest(logDensities, everyRow, 0.01 * 30 ** random.uniform());
    if (draw < 0.5) columns.push(split(space, columns[host], random));
    else if (draw < 0.9) {
      columns.push(carve(space, columns, draw < 0.75 ? oddsOf(space, everyRow) : worst(), random));
    } else columns.push(takeFrom(columns, worst(), 0.9));
  }
  return fromMemberships(ground.scaled, columns, constraints, pull);
}

/** A user's start that broke the constraints would make the first step fall. */
export function constrainStart(start: Gaussians, constraints: Constraints): Gaussians {
  return constrain({ ...start, covariances: start.covariances.slice() }, constraints);
}
