// A mixture as unconstrained numbers: the logs of its weights, then each component's parameters.
import { type Constraints, type Domain, EDGE, type Family } from "../../../families/family.ts";
import { unitsOf } from "../../../families/mod.ts";
import { logistic, logit } from "../../../numeric/special.ts";
import type { Mixture } from "./components.ts";
import { shareWeights } from "./update.ts";

export interface Coordinates {
  pack(mixture: Mixture): number[];
  unpack(packed: number[]): Mixture;
}

export function clamp(value: number, low: number, high: number): number {
  return Math.min(Math.max(value, low), high);
}

export function toCoordinate(domain: Domain, value: number): number {
  if (domain === "real") return value;
  return domain === "positive" ? Math.log(Math.max(value, 1e-300)) : logit(clamp(value, EDGE, 1 - EDGE));
}

export function fromCoordinate(domain: Domain, coordinate: number): number {
  if (domain === "real") return coordinate;
  return domain === "positive"
    ? Math.exp(clamp(coordinate, -600, 600))
    : logistic(clamp(coordinate, -30, 30));
}

/** The nearest component that the family and the floor allow. */
export function confiner(family: Family, varianceFloor: number): (component: number[]) => number[] {
  if (family.confine) return (component) => family.confine!(component, varianceFloor);
  const floors = unitsOf(family).map((unit) => unit === "variance" ? varianceFloor : -Infinity);
  return (component) => component.map((value, i) => Math.max(floors[i], value));
}

export function coordinates(family: Family, { fixed, varianceFloor }: Constraints): Coordinates {
  const domains = Object.values(family.parameters);
  const confine = confiner(family, varianceFloor);
  const k = fixed.weights.length;
  return {
    pack({ weights, components }) {
      const packed = weights.map((weight) => Math.log(weight));
      for (let j = 0; j < k; j++) {
        for (let i = 0; i < domains.length; i++) packed.push(toCoordinate(domains[i], components[j][i]));
      }
      return packed;
    },
    unpack(packed) {
      const shares = fixed.weights.map((_, j) => fromCoordinate("positive", packed[j]));
      let at = k;
      const components = fixed.components.map((held) => {
        const component = confine(domains.map((domain) => fromCoordinate(domain, packed[at++])));
        for (let i = 0; i < held.length; i++) component[i] = held[i] ?? component[i];
        return component;
      });
      return { weights: shareWeights(shares, fixed.weights), components };
    },
  };
}
