// Rows as the algorithms see them, and the E and M steps on them for any family.
import { dot, moments, sum } from "../../../numeric/arrays.ts";
import { softmaxInPlace } from "../../../numeric/special.ts";
import { logChance } from "../../../families/limits.ts";
import { densityOf } from "../../../families/rows.ts";
import type { Mixture } from "./components.ts";
import { varianceOf } from "../../../families/mod.ts";
import type { Constraints, Family, SufficientStatistics } from "../../../families/family.ts";
import { shareWeights } from "./update.ts";

export interface Sample {
  values: Float64Array;
  /** Absent when every row counts once. */
  weights?: Float64Array;
  /** Present if the family has trials. */
  trials?: Float64Array;
  /** Present if some row is censored: −1 if it lies below its value, 1 if above, and 0 if it is exact. */
  sides?: Float64Array;
  /** Set on a large sample that is still in the user's units, for the kernel to convert as it reads. */
  units?: { centre: number; scale: number };
}

export function inWorkingUnits({ units, ...sample }: Sample): Sample {
  if (!units) return sample;
  const values = new Float64Array(sample.values.length);
  for (let i = 0; i < values.length; i++) values[i] = (sample.values[i] - units.centre) / units.scale;
  return { ...sample, values };
}

export function totalWeightOf({ values, weights }: Sample): number {
  return weights ? sum(weights) : values.length;
}

export function keepRows(sample: Sample, keeps: (row: number) => boolean): Sample {
  // A typed array's own filter is far slower.
  const rows = new Uint32Array(sample.values.length);
  let count = 0;
  for (let row = 0; row < rows.length; row++) if (keeps(row)) rows[count++] = row;
  const pick = (column: Float64Array): Float64Array => {
    const kept = new Float64Array(count);
    for (let i = 0; i < count; i++) kept[i] = column[rows[i]];
    return kept;
  };
  const [values, weights, trials, sides] = [sample.values, sample.weights, sample.trials, sample.sides]
    .map((column) => column && pick(column));
  return { ...sample, values: values!, weights, trials, sides };
}

export function exactRows(sample: Sample): Sample {
  const { sides } = sample;
  return sides ? { ...keepRows(sample, (row) => sides[row] === 0), sides: undefined } : sample;
}

/** One component's log-density at each row, or the log of its tail where the row is censored. */
export function logChances(
  family: Family,
  { values, trials, sides }: Sample,
  component: readonly number[],
  out: Float64Array = new Float64Array(values.length),
): Float64Array {
  const logDensity = densityOf(family, component);
  for (let i = 0; i < values.length; i++) {
    const count = trials ? trials[i] : 1;
    out[i] = sides?.[i]
      ? logChance(family, values[i], sides[i], component, count)
      : logDensity(values[i], count);
  }
  return out;
}

/** The memberships, a column for each component, and the log-likelihood. */
export function membershipColumns(
  family: Family,
  sample: Sample,
  mixture: Mixture,
): { columns: Float64Array[]; logLikelihood: number } {
  const columns = mixture.components.map((component) => logChances(family, sample, component));
  const logWeights = mixture.weights.map(Math.log);
  const row = logWeights.slice();
  const { values, weights } = sample;
  let logLikelihood = 0;
  for (let i = 0; i < values.length; i++) {
    for (let j = 0; j < row.length; j++) row[j] = logWeights[j] + columns[j][i];
    const logDensity = softmaxInPlace(row);
    if (weights?.[i] !== 0) logLikelihood += (weights?.[i] ?? 1) * logDensity;
    for (let j = 0; j < row.length; j++) columns[j][i] = row[j];
  }
  return { columns, logLikelihood };
}

export function timesRowWeights(
  { weights }: Sample,
  columns: readonly Float64Array[],
): readonly Float64Array[] {
  if (!weights) return columns;
  return columns.map((column) => {
    const product = new Float64Array(column.length);
    for (let i = 0; i < column.length; i++) product[i] = column[i] * weights[i];
    return product;
  });
}

export function statisticsOf(sample: Sample, columns: readonly Float64Array[]): SufficientStatistics {
  const weighted = timesRowWeights(sample, columns);
  const each = weighted.map((column) => moments(sample.values, column));
  return {
    counts: each.map(({ total }) => total),
    means: each.map(({ total, mean }) => total > 0 ? mean : 0),
    sumsOfSquares: each.map(({ total, variance }) => total > 0 ? total * variance : 0),
    trials: weighted.map((column) => sample.trials ? dot(column, sample.trials) : 0),
  };
}

/**
 * The floor, for a family that knows none: its own estimate from two values a floor's width either side of where it
 * collapsed, or on one side at the edge of its support.
 */
function widened(family: Family, centre: number, varianceFloor: number): number[] | undefined {
  const width = Math.sqrt(varianceFloor);
  for (const middle of [centre, centre + width, centre - width]) {
    const component = family.estimate(Float64Array.of(middle - width, middle + width), Float64Array.of(1, 1));
    if (component.every(Number.isFinite) && varianceOf(family, component) > varianceFloor / 4) {
      return component;
    }
  }
}

function estimateOne(
  family: Family,
  { values, trials }: Sample,
  column: Float64Array,
  floor: number,
): number[] {
  const estimate = family.estimate(values, column, trials);
  if (estimate?.length !== Object.keys(family.parameters).length) {
    throw new TypeError(`The ${family.name} family's estimate must return one number for each parameter`);
  }
  if (floor === 0 || varianceOf(family, estimate) >= floor) return estimate;
  const { mean, variance } = moments(values, column);
  // An estimate can also fail for reasons other than a collapse, and then the run fails with it.
  const collapsed = varianceOf(family, estimate) < floor || variance < floor;
  const centre = family.mean(estimate, 1);
  return collapsed && widened(family, Number.isFinite(centre) ? centre : mean, floor) || estimate;
}

/** The M step from memberships. A component without members comes out as NaN or with weight 0. "guess" is for a start. */
export function updateFromColumns(
  family: Family,
  sample: Sample,
  memberships: readonly Float64Array[],
  constraints: Constraints,
  current?: Mixture | "guess",
): Mixture {
  const { fixed, varianceFloor } = constraints;
  const columns = family.kernel ? [] : timesRowWeights(sample, memberships);
  const members = family.kernel
    ? statisticsOf(sample, memberships)
    : { counts: columns.map(sum), values: sample.values, columns };
  const from = current === "guess"
    ? family.guess && columns.map((column) => family.guess!(sample.values, column))
    : current?.components;
  return {
    weights: shareWeights(members.counts, fixed.weights),
    components: family.constrainedUpdate?.(members, constraints, from) ??
      columns.map((column, j) =>
        fixed.components[j][0] === null
          ? Array.from(estimateOne(family, sample, column, varianceFloor))
          : fixed.components[j].slice() as number[]
      ),
  };
}

/** The entropy of the memberships, which ICL adds to BIC. */
export function membershipEntropy(family: Family, sample: Sample, mixture: Mixture): number {
  let entropy = 0;
  for (const column of membershipColumns(family, sample, mixture).columns) {
    column.forEach((share, i) =>
      entropy -= share > 0 ? (sample.weights?.[i] ?? 1) * share * Math.log(share) : 0
    );
  }
  return entropy;
}
