// The model's densities, term by term.
import { sum, tabulate } from "../../numeric/arrays.ts";
import { normalLogDensity } from "../../numeric/special.ts";
import { type CurveChoice, curveOf } from "./curves.ts";
import {
  type PerParameter,
  SPREADS,
  type TrajectoryLatent,
  type TrajectoryModel,
  type TrajectoryPrior,
} from "./model.ts";

/**
 * The outcome of a subject at `time`, without noise: the mean trajectory at the warped time
 * t0 + e^logPace (time − t0 − shift). With no subject it is the mean trajectory itself.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { trajectoryAt } from "@latentkit/models/trajectories";
 *
 * assert.equal(trajectoryAt("linear", { p0: 10, t0: 70, v0: 2 }, 75), 20);
 * assert.equal(trajectoryAt("logistic", { p0: 0.5, t0: 70, v0: 0.1 }, 73, { logPace: 1, shift: 3 }), 0.5);
 * ```
 */
export function trajectoryAt(
  curve: CurveChoice,
  { p0, t0, v0 }: { p0: number; t0: number; v0: number },
  time: number,
  { logPace, shift }: { logPace: number; shift: number } = { logPace: 0, shift: 0 },
): number {
  return curveOf(curve).value(v0 * Math.exp(logPace) * (time - t0 - shift), p0);
}

/** The visits of one subject minus that subject's trajectory. */
export function residualsOf(model: TrajectoryModel, latent: TrajectoryLatent, subject: number): number[] {
  const { times, values } = model.subjects[subject];
  const population = { p0: model.p0, t0: latent.t0, v0: latent.v0 };
  const own = { logPace: latent.logPaces[subject], shift: latent.shifts[subject] };
  return times.map((time, j) => values[j] - trajectoryAt(model.curve, population, time, own));
}

/**
 * The log of the five priors. Those on the standard deviations are not normalised, because a weight of 1 or
 * less makes them improper.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { logPrior } from "@latentkit/models/trajectories";
 *
 * const [mean, spread] = [{ mean: 0, sd: 1 }, { scale: 1, weight: 4 }];
 * const prior = { t0: mean, v0: mean, sigmaXi: spread, sigmaTau: spread, sigma: spread };
 * const mode = { t0: 0, v0: 0, sigmaXi: 1, sigmaTau: 1, sigma: 1 };
 * assert.ok(logPrior(prior, mode) > logPrior(prior, { ...mode, sigma: 1.1 }));
 * ```
 */
export function logPrior(prior: TrajectoryPrior, parameters: PerParameter<number>): number {
  const spreads = SPREADS.map((name) => {
    const ratio = prior[name].scale / parameters[name];
    return prior[name].weight * (Math.log(ratio) - ratio * ratio / 2);
  });
  return normalLogDensity(parameters.t0, prior.t0.mean, prior.t0.sd ** 2) +
    normalLogDensity(parameters.v0, prior.v0.mean, prior.v0.sd ** 2) + sum(spreads);
}

/**
 * The terms of the complete log-likelihood that hold one subject's log-pace and shift: their two normal
 * densities, and those of the subject's visits. A Metropolis ratio for that subject needs nothing else.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { subjectLogDensity, trajectoryModel } from "@latentkit/models/trajectories";
 *
 * const data = { id: [1, 1, 2, 2], time: [0, 1, 0, 1], y: [1, 2, 0, 1] };
 * const { model, start } = trajectoryModel(data, { id: "id", time: "time", y: "y", p0: 0 });
 * const shifted = (shift: number) => ({ t0: 0, v0: 1, logPaces: [0, 0], shifts: [shift, 0] });
 * assert.ok(subjectLogDensity(model, shifted(-1), start, 0) > subjectLogDensity(model, shifted(1), start, 0));
 * ```
 */
export function subjectLogDensity(
  model: TrajectoryModel,
  latent: TrajectoryLatent,
  { sigmaXi, sigmaTau, sigma }: PerParameter<number>,
  subject: number,
): number {
  return normalLogDensity(latent.logPaces[subject], 0, sigmaXi ** 2) +
    normalLogDensity(latent.shifts[subject], 0, sigmaTau ** 2) +
    sum(residualsOf(model, latent, subject).map((residual) => normalLogDensity(residual, 0, sigma ** 2)));
}

/**
 * The joint log-density of the visits and the latent variables, given the parameters. Add
 * {@linkcode logPrior} for the complete log-posterior.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { completeLogLikelihood, trajectoryModel } from "@latentkit/models/trajectories";
 *
 * const data = { id: [1, 1, 2, 2], time: [0, 1, 0, 1], y: [0, 1, 0, 1] };
 * const { model } = trajectoryModel(data, { id: "id", time: "time", y: "y", p0: 0, latentSd: { t0: 1, v0: 1 } });
 * const latent = { t0: 0, v0: 1, logPaces: [0, 0], shifts: [0, 0] };
 * const value = completeLogLikelihood(model, latent, { t0: 0, v0: 1, sigmaXi: 1, sigmaTau: 1, sigma: 1 });
 * assert.ok(Math.abs(value + 10 * Math.log(2 * Math.PI) / 2) < 1e-12);
 * ```
 */
export function completeLogLikelihood(
  model: TrajectoryModel,
  latent: TrajectoryLatent,
  parameters: PerParameter<number>,
): number {
  return normalLogDensity(latent.t0, parameters.t0, model.latentSd.t0 ** 2) +
    normalLogDensity(latent.v0, parameters.v0, model.latentSd.v0 ** 2) +
    sum(tabulate(model.subjects.length, (subject) => subjectLogDensity(model, latent, parameters, subject)));
}
