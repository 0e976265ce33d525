// Standard errors from the observed information, the negative Hessian of the log-likelihood.
import { deltaStandardErrors } from "../../../inference/information.ts";
import { dot, tabulate } from "../../../numeric/arrays.ts";
import { gradient, hessian } from "../../../numeric/differences.ts";
import { softmaxInPlace } from "../../../numeric/special.ts";
import { type Fixed, logJoint, type Mixture } from "./components.ts";
import type { Family } from "../../../families/family.ts";
import type { Sample } from "./sample.ts";

interface Derivatives {
  first: number[];
  second: number[][];
}

/** The derivatives of a component's log-density in its parameters. */
function derivatives(family: Family, value: number, component: number[], trials: number): Derivatives {
  if (family.derivatives) return family.derivatives(value, component, trials);
  const sizes = Object.values(family.parameters).map((domain, i) => {
    const each = component[i];
    if (domain !== "real") return domain === "unit" ? Math.min(each, 1 - each) : each;
    // A location has no size of its own: take the step that moves the log-density by about 1.
    let size = Math.max(Math.abs(each), 1e-12) * 1e-9;
    const change = (step: number): number =>
      Math.abs(
        family.logDensity(value, component.with(i, each + step), trials) -
          family.logDensity(value, component, trials),
      );
    for (let doubling = 0; doubling < 200 && change(size) < 1; doubling++) size *= 2;
    return size;
  });
  const moved = (steps: number[]): number =>
    family.logDensity(value, component.map((each, i) => each + steps[i] * sizes[i]), trials);
  const origin = sizes.map(() => 0);
  return {
    first: gradient(moved, origin).map((slope, i) => slope / sizes[i]),
    second: hessian(moved, origin).map((row, i) => row.map((entry, l) => entry / (sizes[i] * sizes[l]))),
  };
}

/** The information about every parameter, unconstrained; each component has its weight, then its own. */
function information(family: Family, sample: Sample, mixture: Mixture): Float64Array[] {
  const width = 1 + mixture.components[0].length;
  const size = width * mixture.weights.length;
  const matrix = tabulate(size, () => new Float64Array(size));
  const score = new Float64Array(size);
  const memberships: number[] = [];
  sample.values.forEach((value, row) => {
    const weight = sample.weights?.[row] ?? 1;
    const trials = sample.trials?.[row] ?? 1;
    softmaxInPlace(logJoint(family, mixture, value, trials, memberships));
    score.fill(0);
    memberships.forEach((share, j) => {
      if (share < 1e-30) return;
      const { first, second } = derivatives(family, value, mixture.components[j], trials);
      const slopes = [1 / mixture.weights[j], ...first];
      for (let a = 0; a < width; a++) {
        score[j * width + a] = share * slopes[a];
        for (let b = a === 0 ? 1 : 0; b < width; b++) {
          const curvature = slopes[a] * slopes[b] + (a > 0 && b > 0 ? second[a - 1][b - 1] : 0);
          matrix[j * width + a][j * width + b] -= weight * share * curvature;
        }
      }
    });
    for (let a = 0; a < size; a++) {
      if (score[a] !== 0) { for (let b = 0; b < size; b++) matrix[a][b] += weight * score[a] * score[b]; }
    }
  });
  return matrix;
}

/** The directions in which the parameters are free to move, as lists of [position, amount]. */
function freeDirections(held: Fixed, equalVariance: boolean): [number, number][][] {
  const width = 1 + held.components[0].length;
  const [last, ...otherWeights] = held.weights.flatMap((value, j) => value === null ? [j * width] : []);
  const free = (i: number): [number, number][] =>
    held.components.flatMap((component, j) => component[i] === null ? [[j * width + 1 + i, 1]] : []);
  return [
    ...otherWeights.map((position): [number, number][] => [[position, 1], [last, -1]]),
    ...tabulate(width - 1, (i) => equalVariance && i === 1 ? [free(i)] : free(i).map((move) => [move]))
      .flat(),
  ].filter((direction) => direction.length > 0);
}

/** Null entries for what `held` fixes; null altogether when the information is singular. */
export function standardErrors(
  family: Family,
  sample: Sample,
  mixture: Mixture,
  held: Fixed,
  equalVariance: boolean,
): Mixture<number | null> | null {
  const full = information(family, sample, mixture);
  const directions = freeDirections(held, equalVariance);
  const reduced = directions.map((down) =>
    directions.map((across) =>
      dot(
        down.map(([, amount]) => amount),
        down.map(([a]) => across.reduce((total, [b, amount]) => total + amount * full[a][b], 0)),
      )
    )
  );
  const gradients = full.map((_, position) =>
    directions.map((moves) => moves.find(([at]) => at === position)?.[1] ?? 0)
  );
  const errors = deltaStandardErrors(reduced, gradients)?.map((error) => error > 0 ? error : null);
  if (!errors) return null;
  const width = 1 + held.components[0].length;
  return {
    weights: held.weights.map((_, j) => errors[j * width]),
    components: held.weights.map((_, j) => errors.slice(j * width + 1, (j + 1) * width)),
  };
}
