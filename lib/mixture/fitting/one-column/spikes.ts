// The likelihood of a continuous mixture grows without bound as one component shrinks on to a value. These rules
// tell such spikes from groups. They know a component by its mean and variance only.
import { argMax, sum } from "../../../numeric/arrays.ts";
import type { Constraints, Family } from "../../../families/family.ts";
import { varianceOf } from "../../../families/mod.ts";
import type { Mixture } from "./components.ts";
import { familyOf, type WorkingColumn } from "./prepare.ts";

export interface Spike {
  component: number;
  /** Held at the variance floor, and not just very narrow. */
  floored: boolean;
  /** So far from every other component that its rows are outliers or a point mass, not chance. */
  isolated: boolean;
}

/** A component covers what lies within four of its standard deviations. */
const COVERED = 4 ** 2;
/** One row must be ten standard deviations out to be an outlier; several rows, less far. */
const LONE_OUTLIER = 10 ** 2;
/** Beside a component 25 times as wide, a handful of rows is no evidence of a group. */
const HANDFUL = { narrowness: 0.04, rows: 10, binnedPoints: 5 };
/** Beside one 12 times as wide, a group must stand four standard deviations above the count that it puts there. */
const EXCESS = { narrowness: 0.08, deviations: 4 };
/** A family without its own `constrainedUpdate` meets the floor only roughly. */
const ROUGH_FLOOR = 2;
/** A component with fewer rows is empty. */
export const EMPTY_ROWS = 0.1;
/** Components whose means and variances differ by less than this, relative to their spread, are copies. */
const COPY = 0.01;
/** A value with this much of the data draws a component on to itself. */
const HEAVY_TIE = { share: 0.1, rows: 5 };

function shapesOf(family: Family, { components }: Mixture): { mean: number; variance: number }[] {
  return components.map((each) => ({ mean: family.mean(each, 1), variance: varianceOf(family, each) }));
}

export function findSpikes(
  prepared: WorkingColumn,
  { fixed, varianceFloor }: Constraints,
  mixture: Mixture,
): Spike[] {
  const family = familyOf(prepared);
  if (family.discrete) return [];
  const { weights, components } = mixture;
  const shapes = shapesOf(family, mixture);
  const total = Math.max(prepared.rows, prepared.totalWeight);
  const isFloored = (variance: number): boolean =>
    variance <= varianceFloor * (family.constrainedUpdate ? 1 + 1e-9 : ROUGH_FLOOR);
  // Under a law of positive values, such as the gamma, a group nearer to 0 is narrower by nature.
  const widthsFollowMeans = !family.parameterUnits && prepared.coarse.values[0] >= 0;

  /** Any sample has places where a few rows fall close together, and a narrow component there is a local maximum. */
  function isChanceClump(index: number): boolean {
    const { mean, variance } = shapes[index];
    let narrowness = Infinity;
    let background = 0;
    shapes.forEach((other, j) => {
      if (j === index || (mean - other.mean) ** 2 > COVERED * other.variance) return;
      const shrinkage = widthsFollowMeans ? Math.max(1, other.mean / mean) : 1;
      narrowness = Math.min(narrowness, shrinkage * Math.sqrt(variance / other.variance));
      // The uniform law with this variance is √12 standard deviations wide.
      background += total * weights[j] * Math.exp(family.logDensity(mean, components[j], 1)) *
        Math.sqrt(12 * variance);
    });
    const rows = total * weights[index];
    // A bin's two points stand for many rows, and a component can settle on them as it would on a few rows.
    const restsOnFewPoints = (): boolean =>
      prepared.binned &&
      prepared.coarse.values.filter((value) => (value - mean) ** 2 < 4 * variance).length <=
        HANDFUL.binnedPoints;
    if (narrowness < HANDFUL.narrowness && (rows < HANDFUL.rows || restsOnFewPoints())) return true;
    return narrowness < EXCESS.narrowness && rows < EXCESS.deviations * Math.sqrt(background);
  }

  // Distances from another spike are measured in the width of a real component.
  const narrowest = Math.min(...shapes.map(({ variance }) => isFloored(variance) ? Infinity : variance));
  return shapes.flatMap(({ mean, variance }, component) => {
    const held = fixed.components[component];
    const floored = isFloored(variance);
    if (held[held.length > 1 ? 1 : 0] !== null || (!floored && !isChanceClump(component))) return [];
    const farEnough = Math.max(COVERED, LONE_OUTLIER / (total * weights[component]));
    const isolated = shapes.every((other, j) =>
      j === component || (mean - other.mean) ** 2 > farEnough * Math.max(other.variance, narrowest)
    );
    return [{ component, floored, isolated }];
  });
}

/** Isolated spikes may compete with other fits, as long as most of the data lies elsewhere. */
export function isDegenerate(spikes: Spike[], { weights }: Mixture): boolean {
  return spikes.some((spike) => !spike.isolated) ||
    sum(spikes.map((spike) => weights[spike.component])) > 0.5;
}

/** A component with no rows, or a copy of another: the fit is really one with fewer components. */
export function isRedundant(prepared: WorkingColumn, mixture: Mixture): boolean {
  const shapes = shapesOf(familyOf(prepared), mixture);
  return shapes.some(({ mean, variance }, j) =>
    mixture.weights[j] * prepared.rows < EMPTY_ROWS ||
    shapes.slice(0, j).some((other) =>
      (mean - other.mean) ** 2 < COPY ** 2 * other.variance && Math.abs(variance / other.variance - 1) < COPY
    )
  );
}

/** A value so often repeated that it is a spike waiting to happen. */
export function heaviestTie(
  { coarse, rows, totalWeight }: WorkingColumn,
): { value: number; share: number } | null {
  const heaviest = argMax(coarse.weights!.map((weight, i) => coarse.sides?.[i] ? 0 : weight));
  const share = coarse.weights![heaviest] / totalWeight;
  return share >= HEAVY_TIE.share && share * Math.max(rows, totalWeight) >= HEAVY_TIE.rows
    ? { value: coarse.values[heaviest], share }
    : null;
}
