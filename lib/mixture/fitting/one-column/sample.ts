// Rows as the algorithms see them, and the E and M steps on them for any family.
import { dot, moments, sum } from "../../../numeric/arrays.ts";
import { softmaxInPlace } from "../../../numeric/special.ts";
import { logJoint, type Mixture } from "./components.ts";
import { varianceOf } from "../../../families/mod.ts";
import type { Constraints, Family, SufficientStatistics } from "../../../families/family.ts";
import { shareWeights } from "./update.ts";

export interface Sample {
  values: Float64Array;
  /** Absent when every row counts once. */
  weights?: Float64Array;
  /** Present if the family has trials. */
  trials?: Float64Array;
  /** Set on a large sample that is still in the user's units, for the kernel to convert as it reads. */
  units?: { centre: number; scale: number };
}

export function inWorkingUnits({ units, ...sample }: Sample): Sample {
  if (!units) return sample;
  return { ...sample, values: sample.values.map((value) => (value - units.centre) / units.scale) };
}

/** The memberships, a column for each component, and the log-likelihood. */
export function membershipColumns(
  family: Family,
  { values, weights, trials }: Sample,
  mixture: Mixture,
): { columns: Float64Array[]; logLikelihood: number } {
  const columns = mixture.weights.map(() => new Float64Array(values.length));
  const row: number[] = [];
  let logLikelihood = 0;
  for (let i = 0; i < values.length; i++) {
    const logDensity = softmaxInPlace(logJoint(family, mixture, values[i], trials?.[i] ?? 1, row));
    if (weights?.[i] !== 0) logLikelihood += (weights?.[i] ?? 1) * logDensity;
    for (let j = 0; j < row.length; j++) columns[j][i] = row[j];
  }
  return { columns, logLikelihood };
}

function timesRowWeights({ weights }: Sample, columns: readonly Float64Array[]): readonly Float64Array[] {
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

/** The M step from memberships. A component without members comes out as NaN or with weight 0. */
export function updateFromColumns(
  family: Family,
  sample: Sample,
  memberships: readonly Float64Array[],
  constraints: Constraints,
  current?: Mixture,
): Mixture {
  const { fixed, varianceFloor } = constraints;
  const columns = family.kernel ? [] : timesRowWeights(sample, memberships);
  const members = family.kernel
    ? statisticsOf(sample, memberships)
    : { counts: columns.map(sum), values: sample.values, columns };
  return {
    weights: shareWeights(members.counts, fixed.weights),
    components: family.constrainedUpdate?.(members, constraints, current?.components) ??
      columns.map((column, j) =>
        fixed.components[j][0] === null
          ? Array.from(estimateOne(family, sample, column, varianceFloor))
          : fixed.components[j].slice() as number[]
      ),
  };
}

/** The entropy of the memberships, which ICL adds to BIC. */
export function membershipEntropy(family: Family, sample: Sample, mixture: Mixture): number {
  const row: number[] = [];
  let entropy = 0;
  sample.values.forEach((value, i) => {
    softmaxInPlace(logJoint(family, mixture, value, sample.trials?.[i] ?? 1, row));
    for (const share of row) if (share > 0) entropy -= (sample.weights?.[i] ?? 1) * share * Math.log(share);
  });
  return entropy;
}
