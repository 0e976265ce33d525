// An M step for when the family has none: with censored rows, or with part of a plug-in's component held. It is one
// Newton step on Q, shortened until Q rises, which converges as EM does (Lange 1995).
import type { Constraints, Family } from "../../../families/family.ts";
import { varianceOf } from "../../../families/mod.ts";
import { dot, sum } from "../../../numeric/arrays.ts";
import { clamp, confiner, fromCoordinate, toCoordinate } from "./coordinates.ts";
import { logChances, type Sample } from "./sample.ts";

/** Of a central difference, in widths of the component or on the log scale. */
const NUDGE = 1e-4;
const MOST_HALVINGS = 12;

/** The better components, and the slopes of Q at the present ones. `columns` are memberships times row weights. */
export function ascend(
  family: Family,
  sample: Sample,
  columns: readonly Float64Array[],
  { fixed, equalVariance, varianceFloor }: Constraints,
  current: readonly number[][],
): { components: number[][]; slopes: number[][] } {
  const domains = Object.values(family.parameters);
  const confine = confiner(family, varianceFloor);
  const scratch = new Float64Array(sample.values.length);
  const q = (j: number, component: number[]): number => {
    const terms = logChances(family, sample, component, scratch);
    // A row that is not this component's may be impossible under it.
    for (let i = 0; i < terms.length; i++) if (columns[j][i] === 0) terms[i] = 0;
    return dot(terms, columns[j]);
  };
  const unit = (j: number, i: number): number =>
    domains[i] === "real" ? Math.sqrt(varianceOf(family, current[j])) : 1;
  const moved = (j: number, i: number, units: number): number =>
    fromCoordinate(domains[i], toCoordinate(domains[i], current[j][i]) + units * unit(j, i));

  const heights = current.map((component, j) => q(j, component));
  const differences = current.map((component, j) =>
    component.map((_, i) => {
      if (fixed.components[j][i] !== null) return { slope: 0, bend: 0 };
      const [down, up] = [-NUDGE, NUDGE].map((nudge) => q(j, component.with(i, moved(j, i, nudge))));
      return { slope: (up - down) / (2 * NUDGE), bend: (up + down - 2 * heights[j]) / NUDGE ** 2 };
    })
  );
  const places = current.map((_, j) => j);
  const newtonStep = (j: number, i: number): number => {
    const parts = (equalVariance && i === 1 ? places : [j]).map((l) => differences[l][i]);
    const [slope, bend] = [sum(parts.map(({ slope }) => slope)), sum(parts.map(({ bend }) => bend))];
    return clamp(slope / Math.abs(bend) || 0, -1, 1);
  };
  const components = current.slice();
  for (const group of equalVariance ? [places] : places.map((j) => [j])) {
    for (let halvings = 0; halvings < MOST_HALVINGS; halvings++) {
      const trial = group.map((j) =>
        confine(current[j].map((_, i) => moved(j, i, newtonStep(j, i) / 2 ** halvings)))
          .map((value, i) => fixed.components[j][i] ?? value)
      );
      const isWide = (each: number[]): boolean =>
        family.discrete || varianceOf(family, each) >= varianceFloor / 2;
      if (!(sum(group.map((j, at) => q(j, trial[at]) - heights[j])) >= 0 && trial.every(isWide))) continue;
      group.forEach((j, at) => components[j] = trial[at]);
      break;
    }
  }
  return { components, slopes: differences.map((each, j) => each.map(({ slope }, i) => slope / unit(j, i))) };
}
