// The draw of the parameters from their full conditionals. The readable step and the kernel's sweep both end here.
import { undefinedConditional } from "../../../families/conjugate.ts";
import type { Members } from "../../../families/family.ts";
import type { Random } from "../../../numeric/random.ts";
import type { Mixture } from "../one-column/components.ts";
import { shareWeights } from "../one-column/update.ts";
import { type Model, type Prior, priorOf } from "./prior.ts";

export function weightsLaw({ counts }: Pick<Members, "counts">, prior: Prior, j: number): number {
  if (prior.concentration[j] + counts[j] > 0) return prior.concentration[j] + counts[j];
  throw undefinedConditional(j, "no rows");
}

function keepsOrder({ family }: Model, components: number[][], j: number, candidate: number[]): boolean {
  const mean = family.mean(candidate, 1);
  if (mean === family.mean(components[j], 1)) return true;
  return (j === 0 || family.mean(components[j - 1], 1) < mean) &&
    (j === components.length - 1 || mean < family.mean(components[j + 1], 1));
}

/** Draws the weights, then each component in turn by its family's steps. */
export function drawParameters(members: Members, model: Model, current: Mixture, random: Random): Mixture {
  const { family, prior, fixed, equalVariance, ordered } = model;
  const { steps } = priorOf(family);
  const gammas = fixed.weights.map((held, j) => held ?? random.gamma(weightsLaw(members, prior, j)));
  const components = current.components.map((component) => component.slice());
  for (let j = 0; j < components.length; j++) {
    for (let i = 0; i < steps.length; i++) {
      // A shared spread is drawn once, after the last location.
      const isShared = equalVariance && i === 1;
      if (fixed.components[j][i] !== null || (isShared && j < components.length - 1)) continue;
      const candidate = steps[i].draw(members, model, j, components, random);
      if (isShared) components.forEach((component) => component[i] = candidate[i]);
      // Keeping the old value is a Metropolis step whose target is the conditional cut to the ordered range.
      else if (!ordered || keepsOrder(model, components, j, candidate)) components[j] = candidate;
    }
  }
  return { weights: shareWeights(gammas, fixed.weights), components };
}
