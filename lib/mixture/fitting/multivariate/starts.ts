// Starting points. Each is a set of memberships followed by an M step. No one kind of start suits all data,
// so they take turns, and so do the ways of measuring distance.
import { runEm } from "../../../inference/em.ts";
import { sortOrder, sum, tabulate } from "../../../numeric/arrays.ts";
import { cholesky, forwardSolve } from "../../../numeric/cholesky.ts";
import type { Random } from "../../../numeric/random.ts";
import { type Form, FORMS } from "../../steps/covariance/mod.ts";
import { gaussiansEmModel } from "./em-model.ts";
import { type Gaussians, partOf, pickComponents } from "./parameters.ts";
import { lowest, project, refineByMeans, squaredDistance } from "./partitions.ts";
import { scoreRows } from "./pass.ts";
import type { Rows } from "./rows.ts";
import { spreadCentres } from "./thin.ts";
import { agglomerate, TRUSTED_TREES, trustedGroups } from "./trees.ts";
import { constrain, type Constraints, updateFromSums } from "./update.ts";
import { shortLivedFloats } from "./floats.ts";

/** Where a run begins: afresh, by a move from a maximum, or from the best fit of a neighbouring model. */
export type Recipe =
  & { index: number; turn: number }
  & ({ kind: "fresh" } | { kind: "move" | "borrowed"; base: Gaussians });

/** A row with less of a membership is skipped, which makes most rows free for most components. */
const NEGLIGIBLE_SHARE = 1e-6;
/** A new component leaves the old ones a little of each row that it takes, so that none is emptied. */
const TAKEN_PART = 0.9;
/** A component of fewer rows than this is a spike from the start. */
const FEWEST_CARVED_ROWS = 3;
/** Covariances this many times larger tell which rows are near a border between groups. */
const BLUR = 8;
/** One row's worth of the pooled covariance keeps a small group's from being singular. */
const TRUSTED_PULL = 1;
/** Enough for rows to change groups under a shared covariance; converging would make all such starts alike. */
const WARM_UP = { tolerance: 0.01, maxIterations: 6 };

/** How often each way of starting is taken. They are rough: what matters is that each gets its turns. */
const CHANCES = { warmUp: 0.3, shake: 0.3, evenShake: 0.3, dropTwo: 0.2, hostSpace: 0.5 };
const SPACE_ODDS = { usual: [0.55, 0.35, 0.1], oneVariance: [0.2, 0, 0.8] };
const GROWTH_ODDS = { split: 0.5, carve: 0.25, carveWorst: 0.15, takeWorst: 0.1 };

/** The rows, and three ways to measure distance between them, with their gaps filled. */
export interface Spaces {
  rows: Rows;
  scaled: Rows;
  /** Without correlations. */
  whitened: Rows;
  /** In the proportions of the user's units. */
  unscaled: Rows;
  /** One normal for all the rows. */
  normal: Gaussians;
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

export function spacesOf(rows: Rows, normal: Gaussians, sphere: readonly number[]): Spaces {
  const values = rows.patternOf ? scoreRows(rows, normal, true).imputed!.means : rows.values;
  const scaled = { ...rows, values, patternOf: undefined, patterns: [[]] };
  const unscaled = {
    ...scaled,
    values: values.map((value, at) => value / Math.sqrt(sphere[at % rows.dimension])),
  };
  return { rows, scaled, whitened: whiten(scaled, normal, 0), unscaled, normal };
}

/** The M step from memberships, with each covariance drawn towards the pooled one by `pull` rows' worth. */
function fromMemberships(
  { values, weights, dimension, count }: Rows,
  columns: readonly Float64Array[],
  constraints: Constraints,
  pull: number,
): Gaussians | null {
  const diagonal = FORMS[constraints.form].diagonal;
  const size = diagonal ? dimension : dimension * dimension;
  const k = columns.length;
  const origins = shortLivedFloats(k * dimension);
  const seconds = shortLivedFloats(k * size);
  const deviation = shortLivedFloats(dimension);
  const shares = shortLivedFloats(count);
  const counts = columns.map((column, j) => {
    for (let i = 0; i < count; i++) {
      shares[i] = column[i] < NEGLIGIBLE_SHARE ? 0 : weights ? column[i] * weights[i] : column[i];
    }
    const total = sum(shares);
    for (let i = 0; i < count; i++) {
      for (let a = 0; a < dimension && shares[i] > 0; a++) {
        origins[j * dimension + a] += shares[i] / total * values[i * dimension + a];
      }
    }
    for (let i = 0; i < count; i++) {
      for (let a = 0; a < dimension && shares[i] > 0; a++) {
        const weighted = shares[i] * (deviation[a] = values[i * dimension + a] - origins[j * dimension + a]);
        const at = j * size + (diagonal ? 0 : a * dimension);
        for (let b = diagonal ? a : 0; b <= a; b++) seconds[at + b] += weighted * deviation[b];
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
    let pooled = 0;
    for (let j = 0; j < k; j++) pooled += seconds[j * size + at] / total;
    for (let j = 0; j < k; j++) {
      const part = pull / (pull + counts[j] / total * count);
      seconds[j * size + at] += part * (pooled * counts[j] - seconds[j * size + at]);
    }
  }
  return updateFromSums({ counts, firsts: shortLivedFloats(k * dimension), seconds }, origins, constraints, {
    cycles: 2,
  });
}

function logUniform(least: number, most: number, random: Random): number {
  return least * (most / least) ** random.uniform();
}

function everyRow({ count }: Rows): Float64Array {
  return shortLivedFloats(count).fill(1);
}

function oddsOf({ weights }: Rows, column: Float64Array): Float64Array {
  return weights ? column.map((share, i) => share * weights[i]) : column;
}

/** Moves the marked rows' shares out of `donors` into a new column. */
function takeFrom(donors: readonly Float64Array[], marked: Float64Array, part: number = 1): Float64Array {
  const taken = shortLivedFloats(marked.length);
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
  // From a handful of rows to half as many again as an average component has.
  const share = logUniform(
    Math.min(0.5, FEWEST_CARVED_ROWS / count),
    Math.min(0.5, 1.5 / (columns.length + 1)),
    random,
  );
  return takeFrom(columns, lowest(distances, everyRow(space), share), TAKEN_PART);
}

function pickSpace({ scaled, whitened, unscaled }: Spaces, form: Form, random: Random): Rows {
  return [
    scaled,
    whitened,
    unscaled,
  ][random.categorical(SPACE_ODDS[form.oneVariance ? "oneVariance" : "usual"])];
}

function columnsOf(labels: Int32Array, k: number): Float64Array[] {
  const columns = tabulate(k, () => shortLivedFloats(labels.length));
  for (let i = 0; i < labels.length; i++) columns[labels[i]][i] = 1;
  return columns;
}

const MEANS_STEPS = 10;

/** The ways to cut all the rows into k groups, the most trusted first. */
const PARTITIONS: ((space: Rows, k: number, random: Random, lap: number) => Float64Array[])[] = [
  (space, k, random) =>
    columnsOf(refineByMeans(space, spreadCentres(space, k, 2, random).nearest, k, MEANS_STEPS), k),
  (space, k, _, lap) => columnsOf(agglomerate(space, k, lap), k),
  (space, k, random) => columnsOf(spreadCentres(space, k, 1, random).nearest, k),
  (space, k, random) => columnsOf(spreadCentres(space, k, 0, random).nearest, k),
  (space, k, random) => {
    const columns = [everyRow(space)];
    while (columns.length < k) {
      columns.push(split(space, columns[random.categorical(columns.map(sum))], random));
    }
    return columns;
  },
  (space, k, random) => columnsOf(new Int32Array(space.count).map(() => random.integer(k)), k),
];

function freshMemberships(
  spaces: Spaces,
  form: Form,
  k: number,
  index: number,
  random: Random,
): Float64Array[] {
  if (k === 1) return [everyRow(spaces.rows)];
  // k-means and agglomeration come first, in the space that suits the form.
  const space = index > 1
    ? pickSpace(spaces, form, random)
    : form.oneVariance
    ? spaces.unscaled
    : spaces.scaled;
  return PARTITIONS[index % PARTITIONS.length](space, k, random, Math.floor(index / PARTITIONS.length));
}

/** Gives a random part of the rows to other components. */
function shake(spaces: Spaces, base: Gaussians, random: Random): Float64Array[] {
  const k = base.weights.length;
  const { memberships } = scoreRows(spaces.rows, base);
  const part = logUniform(0.02, 0.5, random);
  const blurred =
    scoreRows(spaces.rows, { ...base, covariances: base.covariances.map((entry) => BLUR * entry) })
      .memberships;
  const evenly = random.uniform() < CHANCES.evenShake;
  for (let i = 0; i < spaces.rows.count; i++) {
    if (random.uniform() > (evenly ? part : 2 * part)) continue;
    const label = evenly ? random.integer(k) : random.categorical(blurred.map((column) => column[i]));
    memberships.forEach((column, j) => column[i] = +(j === label));
  }
  return memberships;
}

/** The memberships under `kept`, with new components up to k. The first may be told whose rows to split. */
function grow(
  spaces: Spaces,
  form: Form,
  kept: Gaussians,
  k: number,
  random: Random,
  parent?: number,
): Float64Array[] {
  const { memberships: columns, logDensities } = scoreRows(spaces.rows, kept);
  const all = everyRow(spaces.rows);
  // The rows that the others explain worst are where a component is most wanted.
  const worst = (): Float64Array => lowest(logDensities, all, logUniform(0.01, 0.3, random));
  while (columns.length < k) {
    const host = parent ?? random.integer(kept.weights.length);
    const space = random.uniform() < CHANCES.hostSpace
      ? whiten(spaces.scaled, kept, host)
      : pickSpace(spaces, form, random);
    const ways = [
      () => split(space, columns[host], random),
      () => carve(space, columns, oddsOf(space, all), random),
      () => carve(space, columns, worst(), random),
      () => takeFrom(columns, worst(), TAKEN_PART),
    ];
    columns.push(ways[parent === undefined ? random.categorical(Object.values(GROWTH_ODDS)) : 0]());
  }
  return columns;
}

/** Near a known maximum: some rows change groups, or a component or two begin again elsewhere. */
function movedMemberships(spaces: Spaces, form: Form, base: Gaussians, random: Random): Float64Array[] {
  const k = base.weights.length;
  if (random.uniform() < CHANCES.shake) return shake(spaces, base, random);
  const dropped = k > 2 && random.uniform() < CHANCES.dropTwo ? 2 : 1;
  return grow(spaces, form, pickComponents(base, random.permutation(k).slice(dropped)), k, random);
}

/** A neighbour's groups: as they are, without the index-th smallest, or with the index-th largest split. */
function borrowedMemberships(
  spaces: Spaces,
  form: Form,
  base: Gaussians,
  k: number,
  index: number,
  random: Random,
): Float64Array[] {
  const bySize = sortOrder(base.weights);
  const kept = bySize.length > k ? pickComponents(base, bySize.toSpliced(index, 1)) : base;
  return grow(spaces, form, kept, k, random, bySize.at(-1 - index));
}

/** Null if some component would have no rows. */
export function makeStart(
  spaces: Spaces,
  constraints: Constraints,
  k: number,
  recipe: Recipe,
  random: Random,
): Gaussians | null {
  const form = FORMS[constraints.form];
  if (recipe.kind === "fresh" && recipe.index < TRUSTED_TREES && k > 1) {
    const groups = trustedGroups(spaces.scaled, spaces.normal, recipe.index, k);
    return fromMemberships(spaces.scaled, columnsOf(groups, k), constraints, TRUSTED_PULL);
  }
  const columns = recipe.kind === "fresh"
    ? freshMemberships(spaces, form, k, recipe.index - TRUSTED_TREES, random)
    : recipe.kind === "move"
    ? movedMemberships(spaces, form, recipe.base, random)
    : borrowedMemberships(spaces, form, recipe.base, k, recipe.index, random);
  // Free covariances soon lock the rows in place; under one shared covariance they can still change groups.
  const locks = recipe.kind === "fresh" && k > 1 && !form.diagonal && !form.shared;
  if (locks && random.uniform() < CHANCES.warmUp) {
    const tied = { ...constraints, form: FORMS.tied.name };
    const start = fromMemberships(spaces.scaled, columns, tied, 0);
    return start &&
      constrainStart(runEm(gaussiansEmModel(spaces.rows, k, tied), start, WARM_UP).parameters, constraints);
  }
  const pull = (form.rowsNeeded(spaces.rows.dimension) - 1) * logUniform(0.1, 10, random);
  return fromMemberships(spaces.scaled, columns, constraints, pull);
}

/** A start that broke the constraints would make the first step fall. */
export function constrainStart(start: Gaussians, constraints: Constraints): Gaussians {
  return constrain({ ...start, covariances: start.covariances.slice() }, constraints, {
    previous: start.covariances,
  });
}
