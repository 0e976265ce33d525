// Where the chains of one column start: wider apart than the posterior is, yet never in a poor mode.
import { runEm } from "../../../inference/em.ts";
import { tabulate } from "../../../numeric/arrays.ts";
import { cheapestAssignment } from "../../../numeric/assignment.ts";
import type { Random } from "../../../numeric/random.ts";
import { type Fixed, type Mixture, orderByMean, reorder } from "../one-column/components.ts";
import { mixtureEmModel } from "../one-column/em-model.ts";
import { type Constraints, EDGE } from "../../../families/family.ts";
import type { WorkingColumn } from "../one-column/prepare.ts";
import { findSpikes } from "../one-column/spikes.ts";
import { freshStart } from "../one-column/starts.ts";
import { countFreeParameters, shareWeights } from "../one-column/update.ts";
import { componentLogPrior, isOrdered, type Model } from "./prior.ts";

/** Another maximum this close to the best may hold a real share of the posterior, so a chain should see it. */
const RIVAL_MARGIN = 3;

/** How many times the posterior's variance the starts have. */
const DISPERSION = 4;

const SHORT_RUN = { tolerance: 1e-2, maxIterations: 50 };

/** Puts each component in the place that has its fixed values (`held`) and whose prior suits it best. */
export function arrange(model: Model, mixture: Mixture, held: Fixed): Mixture {
  const describe = ({ weights, components }: Fixed, j: number): string =>
    JSON.stringify([weights[j], components[j]]);
  const k = mixture.weights.length;
  const costs = tabulate(k, (j) =>
    mixture.components.map((component, l) => {
      if (describe(model.fixed, j) !== describe(held, l)) return 1e12;
      const fit = componentLogPrior({ ...model, equalVariance: false }, j, component) +
        model.prior.concentration[j] * Math.log(mixture.weights[l]);
      // The small term keeps the present order among equals.
      return (Number.isFinite(fit) ? Math.min(-fit, 1e9) : 1e9) + 1e-6 * (j - l) ** 2;
    }));
  return reorder(mixture, cheapestAssignment(costs));
}

/** A state that the model allows: fixed values in place, one variance if they are equal, means in order. */
export function conform({ family, fixed, equalVariance, ordered }: Model, start: Mixture): Mixture {
  const sorted = ordered ? reorder(start, orderByMean(family, start)) : start;
  const components = sorted.components.map((component, j) =>
    component.map((value, i) =>
      fixed.components[j][i] ?? (equalVariance && i === 1 ? sorted.components[0][1] : value)
    )
  );
  if (ordered && family.constrainedUpdate) {
    const held = fixed.components.map(([first]) => first);
    components.forEach((component, j) => {
      const floor = held.slice(0, j).findLast((value) => value !== null) ?? -Infinity;
      const ceiling = held.slice(j + 1).find((value) => value !== null) ?? Infinity;
      component[0] = held[j] ?? Math.min(Math.max(component[0], floor), ceiling);
    });
  }
  const mixture = {
    weights: shareWeights(sorted.weights.map((weight) => weight + EDGE), fixed.weights),
    components,
  };
  if (!ordered || isOrdered(family, mixture)) return mixture;
  throw new RangeError(
    "ordered keeps the means in increasing order, so fixed must list the components in that order",
  );
}

/**
 * Refits the maximum to randomly reweighted rows, a bootstrap with extra noise. That spreads the starts along
 * the very directions in which the posterior is wide, and in which Gibbs is slow.
 */
export function dispersedStart(
  prepared: WorkingColumn,
  model: Model,
  pilot: Mixture,
  chain: number,
  random: Random,
): Mixture {
  const { coarse, varianceFloor } = prepared;
  const constraints: Constraints = { fixed: model.fixed, equalVariance: model.equalVariance, varianceFloor };
  const em = mixtureEmModel(prepared, coarse, constraints);
  const best = em.pass(pilot).logLikelihood;
  const isSound = (mixture: Mixture, margin: number): boolean =>
    em.pass(mixture).logLikelihood > best - margin &&
    findSpikes(prepared, constraints, mixture).length <= findSpikes(prepared, constraints, pilot).length;

  const fresh = chain > 0 ? freshStart(prepared, constraints, chain, random) : null;
  const rival = fresh && runEm(em, fresh, SHORT_RUN).parameters;
  const mode = rival && isSound(rival, RIVAL_MARGIN) ? rival : pilot;
  for (let dispersion = DISPERSION; dispersion > 0.1; dispersion /= 2) {
    const weights = coarse.weights!.map((weight) =>
      dispersion * random.gamma(weight / dispersion) + 1e-3 * weight
    );
    const reweighted = mixtureEmModel(prepared, { ...coarse, weights }, constraints);
    const { parameters } = runEm(reweighted, mode, SHORT_RUN);
    if (isSound(parameters, RIVAL_MARGIN + DISPERSION * countFreeParameters(constraints))) return parameters;
  }
  return mode;
}
