// The likelihood of a normal mixture grows without bound as one component shrinks on to a value. These rules
// tell such spikes from groups.
import { argMax, sum } from "../../../numeric/arrays.ts";
import { normalLogDensity } from "../../../numeric/special.ts";
import type { Mixture } from "./components.ts";
import type { Prepared } from "./prepare.ts";
import type { Constraints } from "./update.ts";

export interface Spike {
  component: number;
  /** Held at the variance floor, and not just very narrow. */
  floored: boolean;
  /** So far from every other component that its rows are outliers or a point mass, not chance. */
  isolated: boolean;
}

/** A bin's two points stand for many rows, and a component can settle on them as it would on a few rows. */
function restsOnFewPoints({ coarse, binned }: Prepared, [mean, variance]: number[]): boolean {
  return binned && coarse.values.filter((value) => (value - mean) ** 2 < 4 * variance).length <= 5;
}

/**
 * Any sample has places where a few rows fall close together, and a narrow component there is a local
 * maximum. It counts as chance if it is far narrower than a component that covers it, and holds either very
 * few rows or no more than four standard deviations of the count that the others put in its place.
 */
function isChanceClump(
  prepared: Prepared,
  { weights, components }: Mixture,
  index: number,
  total: number,
): boolean {
  const [mean, variance] = components[index];
  let narrowness = Infinity;
  let background = 0;
  components.forEach(([centre, spread], j) => {
    if (j === index || (mean - centre) ** 2 > 16 * spread) return;
    narrowness = Math.min(narrowness, Math.sqrt(variance / spread));
    background += total * weights[j] * Math.exp(normalLogDensity(mean, centre, spread)) *
      Math.sqrt(12 * variance);
  });
  const rows = total * weights[index];
  if (narrowness < 0.04 && (rows < 10 || restsOnFewPoints(prepared, components[index]))) return true;
  return narrowness < 0.08 && rows < 4 * Math.sqrt(background);
}

export function findSpikes(
  prepared: Prepared,
  { fixed, varianceFloor }: Constraints,
  mixture: Mixture,
): Spike[] {
  if (prepared.family !== "normal") return [];
  const { weights, components } = mixture;
  const total = Math.max(prepared.rows, prepared.totalWeight);
  const isFloored = (variance: number): boolean => variance <= varianceFloor * (1 + 1e-9);
  // Distances from another spike are measured in the width of a real component.
  const narrowest = Math.min(...components.map(([, variance]) => isFloored(variance) ? Infinity : variance));
  return components.flatMap(([mean, variance], component) => {
    const floored = isFloored(variance);
    if (fixed.components[component][1] !== null) return [];
    if (!floored && !isChanceClump(prepared, mixture, component, total)) return [];
    const farEnough = Math.max(16, 100 / (total * weights[component]));
    const isolated = components.every(([centre, spread], j) =>
      j === component || (mean - centre) ** 2 > farEnough * Math.max(spread, narrowest)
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
export function isRedundant({ rows }: Prepared, { weights, components }: Mixture): boolean {
  return components.some(([mean, variance], j) =>
    weights[j] * rows < 0.1 ||
    components.slice(0, j).some(([centre, spread]) =>
      (mean - centre) ** 2 < 1e-4 * spread && Math.abs(variance / spread - 1) < 0.01
    )
  );
}

/** The value that holds at least a tenth of the weight, in five rows or more: a spike waiting to happen. */
export function heaviestTie(
  { coarse, rows, totalWeight }: Prepared,
): { value: number; share: number } | null {
  const heaviest = argMax(coarse.weights!);
  const share = coarse.weights![heaviest] / totalWeight;
  return share >= 0.1 && share * Math.max(rows, totalWeight) >= 5
    ? { value: coarse.values[heaviest], share }
    : null;
}
