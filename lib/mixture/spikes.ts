// The likelihood of a normal mixture grows without bound as one component shrinks on to a value. These rules
// tell such spikes from groups.
import { sum } from "../numeric/arrays.ts";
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

/** A few rows that fall close together by chance make a component this small and this much narrower. */
const SLIVER_ROWS = 10;
const SLIVER_WIDTH = 0.04;

export function findSpikes(
  prepared: Prepared,
  { fixed, varianceFloor }: Constraints,
  mixture: Mixture,
): Spike[] {
  if (prepared.family !== "normal") return [];
  const { weights, components } = mixture;
  return components.flatMap(([mean, variance], component) => {
    if (fixed.components[component][1] !== null) return [];
    const rows = weights[component] * Math.max(prepared.rows, prepared.totalWeight);
    const others = components.filter((_, j) => j !== component)
      .map(([centre, spread]) => ({ spread, squaredDistance: (mean - centre) ** 2 / spread }));
    const floored = variance <= varianceFloor * (1 + 1e-9);
    const sliver = rows < SLIVER_ROWS &&
      others.some(({ spread, squaredDistance }) =>
        squaredDistance < 16 && variance < SLIVER_WIDTH ** 2 * spread
      );
    const isolated = others.every(({ squaredDistance }) => squaredDistance > Math.max(16, 100 / rows));
    return floored || sliver ? [{ component, floored, isolated }] : [];
  });
}

/** Isolated spikes may compete with other fits, as long as most of the data lies elsewhere. */
export function isDegenerate(spikes: Spike[], { weights }: Mixture): boolean {
  return spikes.some((spike) => !spike.isolated) ||
    sum(spikes.map((spike) => weights[spike.component])) > 0.5;
}
