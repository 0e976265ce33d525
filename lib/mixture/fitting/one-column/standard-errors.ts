// Standard errors from the observed information, the negative Hessian of the log-likelihood.
import { deltaStandardErrors } from "../../../inference/information.ts";
import { tabulate } from "../../../numeric/arrays.ts";
import { gradient, hessian } from "../../../numeric/differences.ts";
import { softmaxInPlace } from "../../../numeric/special.ts";
import { buildMixture, type Fixed, flattenMixture, logJoint, type Mixture } from "./components.ts";
import type { Family } from "../../../families/family.ts";
import { logChance } from "../../../families/limits.ts";
import type { Sample } from "./sample.ts";

type Derivatives = ReturnType<Required<Family>["derivatives"]>;

/** The derivatives of a component's log-density in its parameters. */
function derivatives(
  family: Family,
  value: number,
  component: number[],
  trials: number,
  side: number,
): Derivatives {
  if (family.derivatives && side === 0) return family.derivatives(value, component, trials);
  const sizes = Object.values(family.parameters).map((domain, i) => {
    const each = component[i];
    if (domain !== "real") return domain === "unit" ? Math.min(each, 1 - each) : each;
    if (family.variance) return Math.sqrt(family.variance(component));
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
    logChance(family, value, side, component.map((each, i) => each + steps[i] * sizes[i]), trials);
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
    const side = sample.sides?.[row] ?? 0;
    softmaxInPlace(logJoint(family, mixture, value, trials, memberships, side));
    score.fill(0);
    memberships.forEach((share, j) => {
      if (share < 1e-30) return;
      const { first, second } = derivatives(family, value, mixture.components[j], trials, side);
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

/** The directions in which the parameters are free to move. */
function freeDirections(held: Fixed, equalVariance: boolean): number[][] {
  const flat = flattenMixture(held);
  const width = flat.length / held.weights.length;
  const free = (i: number): number[] =>
    [...flat.keys()].filter((at) => at % width === i && flat[at] === null);
  const [balance, ...weights] = free(0);
  const together = tabulate(
    width - 1,
    (i) => equalVariance && i === 1 ? [free(2)] : free(i + 1).map((at) => [at]),
  );
  return [
    ...weights.map((moved) => flat.map((_, at) => Number(at === moved) - Number(at === balance))),
    ...together.flat().filter((moved) => moved.length > 0).map((moved) =>
      flat.map((_, at) => Number(moved.includes(at)))
    ),
  ];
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
  // Zeros are skipped: the information about a held parameter may be infinite.
  const along = (direction: number[], row: ArrayLike<number>): number =>
    direction.reduce((total, amount, at) => amount === 0 ? total : total + amount * row[at], 0);
  const half = directions.map((across) => full.map((row) => along(across, row)));
  const reduced = directions.map((down) => half.map((column) => along(down, column)));
  const errors = deltaStandardErrors(reduced, full.map((_, at) => directions.map((each) => each[at])));
  return errors && buildMixture(held.weights.length, full.length, (at) => errors[at] > 0 ? errors[at] : null);
}
