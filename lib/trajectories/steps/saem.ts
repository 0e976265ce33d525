// The steps of SAEM for this model, but for the simulation: statistics, recentring and maximisation.
import { dot, extent, sum } from "../../numeric/arrays.ts";
import { bisect } from "../../numeric/roots.ts";
import { residualsOf } from "./densities.ts";
import type {
  Estimates,
  MeanPrior,
  PerParameter,
  SpreadPrior,
  TrajectoryLatent,
  TrajectoryModel,
} from "./model.ts";

/** The five sufficient statistics, and the two means that recentring needs. */
export interface TrajectoryStatistics {
  /** S1: the mean over visits of the squared residual. */
  squaredResidual: number;
  /** S2: the mean over subjects of ξ². */
  squaredLogPace: number;
  /** S3: the mean over subjects of τ². */
  squaredShift: number;
  /** S4: the latent t0. */
  t0: number;
  /** S5: the latent v0. */
  v0: number;
  /** The mean over subjects of ξ. */
  logPace: number;
  /** The mean over subjects of τ. */
  shift: number;
}

/** All that these steps need of a model. */
export interface ModelConstants extends Pick<TrajectoryModel, "prior" | "latentSd"> {
  subjectCount: number;
  visitCount: number;
}

function constantsOf({ subjects, prior, latentSd }: TrajectoryModel): ModelConstants {
  const visitCount = sum(subjects.map(({ times }) => times.length));
  return { prior, latentSd, subjectCount: subjects.length, visitCount };
}

/**
 * The statistics through which the complete log-likelihood depends on the parameters.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { sufficientStatistics, trajectoryModel } from "@latentkit/models/trajectories";
 *
 * const data = { id: [1, 1, 2, 2], time: [0, 1, 0, 1], y: [1, 2, -3, -2] };
 * const { model } = trajectoryModel(data, { id: "id", time: "time", y: "y", p0: 0 });
 * const statistics = sufficientStatistics(model, { t0: 0, v0: 1, logPaces: [0, 0], shifts: [-1, 3] });
 * assert.deepEqual([statistics.squaredResidual, statistics.squaredShift], [0, 5]);
 * ```
 */
export function sufficientStatistics(model: TrajectoryModel, latent: TrajectoryLatent): TrajectoryStatistics {
  const { t0, v0, logPaces, shifts } = latent;
  const count = model.subjects.length;
  if (logPaces.length !== count || shifts.length !== count) {
    throw new RangeError(`logPaces and shifts must each have one value for each of the ${count} subjects`);
  }
  const residuals = model.subjects.flatMap((_, subject) => residualsOf(model, latent, subject));
  return {
    squaredResidual: dot(residuals, residuals) / residuals.length,
    squaredLogPace: dot(logPaces, logPaces) / count,
    squaredShift: dot(shifts, shifts) / count,
    t0,
    v0,
    logPace: sum(logPaces) / count,
    shift: sum(shifts) / count,
  };
}

export function barycentres(constants: ModelConstants, statistics: TrajectoryStatistics): Estimates {
  const { prior, latentSd, subjectCount, visitCount } = constants;
  const mean = (latent: number, sd: number, belief: MeanPrior): number =>
    latent + (belief.mean - latent) / (1 + (belief.sd / sd) ** 2);
  const spread = (meanSquare: number, count: number, { scale, weight }: SpreadPrior): number =>
    Math.sqrt((count * meanSquare + weight * scale * scale) / (count + weight));
  return {
    t0: mean(statistics.t0, latentSd.t0, prior.t0),
    v0: mean(statistics.v0, latentSd.v0, prior.v0),
    sigmaXi: spread(statistics.squaredLogPace, subjectCount, prior.sigmaXi),
    sigmaTau: spread(statistics.squaredShift, subjectCount, prior.sigmaTau),
    sigma: spread(statistics.squaredResidual, visitCount, prior.sigma),
  };
}

/**
 * The parameters that maximise the complete log-posterior. Each is a barycentre of a statistic and a prior.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { maximizationStep, sufficientStatistics, trajectoryModel } from "@latentkit/models/trajectories";
 *
 * const data = { id: [1, 1, 2, 2], time: [0, 1, 0, 1], y: [1, 2, -3, -2] };
 * const prior = { sigmaTau: { scale: 7, weight: 2 } };
 * const { model } = trajectoryModel(data, { id: "id", time: "time", y: "y", prior });
 * const statistics = sufficientStatistics(model, { t0: 0, v0: 1, logPaces: [0, 0], shifts: [-1, 1] });
 * assert.equal(maximizationStep(model, statistics).sigmaTau, Math.sqrt((2 * 1 + 2 * 49) / 4));
 * ```
 */
export function maximizationStep(
  model: TrajectoryModel,
  statistics: TrajectoryStatistics,
): PerParameter<number> {
  return barycentres(constantsOf(model), statistics);
}

/** A prior of the other sign pulls v0 towards 0, which a log-pace this much lower stands for. */
const FAR_LOG_PACE = 20;

/** How much shift goes into t0, and how much log-pace into ln v0. */
export interface Recentring {
  shift: number;
  logPace: number;
}

/** With the population means maximised out, the latent t0 and v0 have the priors' variances plus their own. */
export function bestRecentring(
  constants: ModelConstants,
  statistics: TrajectoryStatistics,
  estimates: Estimates,
): Recentring {
  const { prior, latentSd, subjectCount } = constants;
  const timeTrust = estimates.sigmaTau ** 2 / subjectCount / (prior.t0.sd ** 2 + latentSd.t0 ** 2);
  const shift = (statistics.shift + timeTrust * (prior.t0.mean - statistics.t0)) / (1 + timeTrust);
  const paceTrust = estimates.sigmaXi ** 2 / subjectCount / (prior.v0.sd ** 2 + latentSd.v0 ** 2);
  const descent = (move: number): number => {
    const v0 = statistics.v0 * Math.exp(move);
    return move - statistics.logPace + paceTrust * (v0 - prior.v0.mean) * v0;
  };
  // The answer lies between what the subjects ask for and what the prior does.
  const ratio = prior.v0.mean / statistics.v0;
  const byPrior = ratio > 0 ? Math.log(ratio) : statistics.logPace - FAR_LOG_PACE;
  return { shift, logPace: bisect(descent, ...extent([byPrior, statistics.logPace])) };
}

export function recenterStatistics(statistics: TrajectoryStatistics, move: Recentring): TrajectoryStatistics {
  const { logPace, shift } = move;
  return {
    squaredResidual: statistics.squaredResidual,
    squaredLogPace: Math.max(0, statistics.squaredLogPace + logPace * (logPace - 2 * statistics.logPace)),
    squaredShift: Math.max(0, statistics.squaredShift + shift * (shift - 2 * statistics.shift)),
    t0: statistics.t0 + shift,
    v0: statistics.v0 * Math.exp(logPace),
    logPace: statistics.logPace - logPace,
    shift: statistics.shift - shift,
  };
}

/**
 * Moves shift from the subjects into t0, and log-pace into v0, which changes no trajectory. It moves the
 * amounts that maximise the complete log-posterior: under weak priors, the averaged means of τ and of ξ.
 * Call it between the averaging and the maximisation.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { recenter, sufficientStatistics, trajectoryModel } from "@latentkit/models/trajectories";
 *
 * const data = { id: [1, 1, 2, 2], time: [0, 1, 0, 1], y: [1, 2, -3, -2] };
 * const { model, start } = trajectoryModel(data, { id: "id", time: "time", y: "y", p0: 0 });
 * const latent = { t0: 0, v0: 1, logPaces: [0, 0], shifts: [-1, 3] };
 * const moved = recenter(model, latent, sufficientStatistics(model, latent), start).latent;
 * assert.deepEqual([moved.t0, moved.shifts[0], moved.shifts[1]].map(Math.round), [1, -2, 2]);
 * ```
 */
export function recenter(
  model: TrajectoryModel,
  latent: TrajectoryLatent,
  statistics: TrajectoryStatistics,
  parameters: PerParameter<number>,
): { latent: TrajectoryLatent; statistics: TrajectoryStatistics } {
  const move = bestRecentring(constantsOf(model), statistics, parameters);
  return {
    latent: {
      t0: latent.t0 + move.shift,
      v0: latent.v0 * Math.exp(move.logPace),
      logPaces: Array.from(latent.logPaces, (logPace) => logPace - move.logPace),
      shifts: Array.from(latent.shifts, (shift) => shift - move.shift),
    },
    statistics: recenterStatistics(statistics, move),
  };
}
