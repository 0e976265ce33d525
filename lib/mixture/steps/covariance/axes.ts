// The three kinds of orientation. Each finds the components' axes, and leaves the variances along them to a rule.
// Axes are the rows of an orthogonal matrix, at right angles in the user's units.
import {
  compose,
  diagonalize,
  express,
  halfTangent,
  rescale,
  turn,
  turnRows,
} from "../../fitting/multivariate/rotations.ts";
import { raiseAllToFloor, raiseVariances, TRACE_OF_FLOOR } from "./floor.ts";
import type { NamedForm, StepContext } from "./form.ts";
import { MOST_CYCLES, SETTLED, type VarianceRule } from "./variances.ts";

type Step = NamedForm<string>["maximize"];

/** The axes that the run's last step found, or else the columns. */
function recallAxes({ dimension, memory = {} }: StepContext, count: number): Float64Array {
  if (memory.axes) return memory.axes;
  const axes = memory.axes = new Float64Array(count * dimension * dimension);
  for (let line = 0; line < count * dimension; line++) axes[line * dimension + line % dimension] = 1;
  return axes;
}

/** Makes a step that works in the user's units, and is told the least variance to allow there. */
function inUserUnits(step: (scatters: Float64Array, context: StepContext, least: number) => void): Step {
  return (scatters, context) => {
    const { sphere, floor } = context;
    rescale(scatters, sphere.map((variance) => 1 / Math.sqrt(variance)));
    step(scatters, context, TRACE_OF_FLOOR * floor / Math.max(...sphere));
    rescale(scatters, sphere.map(Math.sqrt));
    raiseAllToFloor(scatters, context);
  };
}

/** The axes are the columns. */
export function alongColumns(rule: VarianceRule): Step {
  return (variances, context) => {
    raiseVariances(variances, TRACE_OF_FLOOR * context.floor);
    rule(variances, context);
    raiseVariances(variances, context.floor);
  };
}

/** Each component takes its scatter's eigenvectors, and the longest axes of all the components go together. */
export function alongOwnAxes(rule: VarianceRule): Step {
  return inUserUnits((scatters, context, least) => {
    const { dimension: size, weights: { length: k } } = context;
    const axes = recallAxes(context, k);
    const variances = new Float64Array(k * size);
    for (let j = 0, at = 0; j < k; j++, at += size * size) {
      diagonalize(scatters, axes, at, size);
      for (let a = 0; a < size; a++) {
        const variance = Math.max(scatters[at + a * size + a], least);
        let place = a;
        for (; place > 0 && variances[j * size + place - 1] < variance; place--) {
          variances[j * size + place] = variances[j * size + place - 1];
          turnRows(axes, at, size, place, place - 1, 0, 1);
        }
        variances[j * size + place] = variance;
      }
    }
    rule(variances, context);
    for (let j = 0; j < k; j++) compose(scatters, j, variances, axes, j * size * size, size);
  });
}

/**
 * Turns each pair of shared axes by the angle θ that is best for these variances, and gives the largest sine.
 * What θ changes of Σ w tr(Σ⁻¹ S) is −(run cos 2θ + rise sin 2θ).
 */
function sweepSharedAxes(
  scatters: Float64Array,
  variances: Float64Array,
  axes: Float64Array,
  { weights, dimension: size }: StepContext,
): number {
  let largest = 0;
  for (let a = 1; a < size; a++) {
    for (let b = 0; b < a; b++) {
      let rise = 0;
      let run = 0;
      for (let j = 0, at = 0; j < weights.length; j++, at += size * size) {
        const pull = weights[j] * (1 / variances[j * size + b] - 1 / variances[j * size + a]);
        rise += pull * scatters[at + a * size + b];
        run += pull * (scatters[at + a * size + a] - scatters[at + b * size + b]) / 2;
      }
      const tangent = halfTangent(rise, run);
      const near = 1 / Math.sqrt(1 + tangent * tangent);
      // With a negative run that angle is the worst, and the best is a quarter turn on.
      const cos = run < 0 ? -near * tangent : near;
      const sin = run < 0 ? near : near * tangent;
      for (let at = 0; at < scatters.length; at += size * size) turn(scatters, at, size, a, b, cos, sin);
      turnRows(axes, 0, size, a, b, cos, sin);
      largest = Math.max(largest, Math.abs(sin));
    }
  }
  return largest;
}

/** All the components have the same axes. The axes and the variances are each improved given the other. */
export function alongSharedAxes(rule: VarianceRule): Step {
  return inUserUnits((scatters, context, least) => {
    const { dimension: size, weights, previous, sphere, cycles = MOST_CYCLES } = context;
    const axes = recallAxes(context, 1);
    // Matrices that share their axes give them to their mean.
    const mean = new Float64Array(size * size);
    for (let j = 0, source = previous ?? scatters; j < weights.length; j++) {
      for (let i = 0; i < mean.length; i++) mean[i] += weights[j] * source[j * mean.length + i];
    }
    if (previous) rescale(mean, sphere.map((variance) => 1 / Math.sqrt(variance)));
    diagonalize(mean, axes, 0, size);
    for (let at = 0; at < scatters.length; at += size * size) express(scatters, at, axes, 0, size);
    const variances = new Float64Array(weights.length * size);
    for (let cycle = 0, turned = 1;; cycle++) {
      for (let line = 0; line < variances.length; line++) {
        variances[line] = Math.max(scatters[line * size + line % size], least);
      }
      rule(variances, context);
      if (cycle === cycles || !(turned > SETTLED)) break;
      turned = sweepSharedAxes(scatters, variances, axes, context);
    }
    for (let j = 0; j < weights.length; j++) compose(scatters, j, variances, axes, 0, size);
  });
}
