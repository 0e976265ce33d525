// What the subjects' own least-squares lines say: a start, and the scales of the default priors.
import { extent, moments, sum } from "../../numeric/arrays.ts";
import { type Estimates, SPREADS, type TrajectoryPrior } from "../steps/model.ts";
import type { Cohort } from "./cohort.ts";

export interface Guess {
  estimates: Estimates;
  /** The best single line for all subjects, if they differ only by their shifts. */
  onePace: Estimates;
  /** For each standard deviation, about the smallest that one subject's visits could reveal. */
  resolution: Pick<Estimates, typeof SPREADS[number]>;
  /** The pooled slope within subjects, in standard errors. */
  trend: number;
  /** How many subjects clearly move against that slope. */
  opposed: number;
  meanTime: number;
  timeRange: number;
}

/** Data with no noise at all still gets this much, as a share of the spread of its progress. */
const LEAST_NOISE = 1e-5;

/** Small enough to leave the maximum of the likelihood where it is; it only keeps a variance off zero. */
const PRIOR_WEIGHT = 1e-3;

/** A weak prior is this many times as wide as the data on a mean, and this many times as small on a spread. */
const WEAKNESS = { mean: 1000, spread: 100 };

/** In standard errors of the pooled slope. Below this, a fit with the opposite sign of v0 may be the better one. */
export const CLEAR_TREND = 5;

/** In standard errors of a subject's own slope. Noise takes one subject in thousands so far the wrong way. */
const CLEARLY_OPPOSED = 3.5;

/** Paces that differ by about a third are ordinary, so vague data is never taken to hide more than that. */
const COARSEST_PACE_RESOLUTION = 0.3;

/** A wider start, with paces hundreds of times apart, would come from outlying slopes. */
const WIDEST_PACE_START = 1.5;

const clamp = (value: number, least: number, most: number): number => Math.max(least, Math.min(most, value));

export function guessFrom({ lines, count, offsets, times }: Cohort): Guess {
  const { weight, meanTime, level, timeSquares, slope, rest } = lines;
  const sloped = timeSquares.filter((squares) => squares > 0).length;
  const leverage = sum(timeSquares);
  const pooled = moments(slope, timeSquares);
  const levels = moments(level, weight);
  const betweenSlopes = leverage * pooled.variance;

  const spread = Math.sqrt(
    (levels.total * levels.variance + leverage * pooled.mean ** 2 + betweenSlopes + sum(rest)) / times.length,
  );
  const freedom = times.length - count - sloped;
  // With two visits a subject, noise cannot be told from differences of pace: split the blame.
  const noise = freedom > 0
    ? sum(rest) / freedom
    : sloped > 1
    ? betweenSlopes / (sloped - 1) / 2
    : spread ** 2 / 100;
  const sigma = Math.max(Math.sqrt(noise), LEAST_NOISE * spread);

  const direction = pooled.mean < 0 ? -1 : 1;
  let opposed = 0;
  let scatter = 0;
  for (let i = 0; i < count; i++) {
    const visits = offsets[i + 1] - offsets[i];
    if (visits > 1 && direction * slope[i] * Math.sqrt(timeSquares[i]) < -CLEARLY_OPPOSED * sigma) opposed++;
    scatter += (timeSquares[i] * (slope[i] - pooled.mean)) ** 2;
  }
  const slopeError = Math.max(sigma / Math.sqrt(leverage), opposed > 0 ? Math.sqrt(scatter) / leverage : 0);
  const meanSlope = direction * Math.max(Math.abs(pooled.mean), slopeError);

  const slopeResolution = sigma / Math.abs(meanSlope) / Math.sqrt(leverage / sloped);
  const excess = (betweenSlopes - (sloped - 1) * sigma * sigma) / leverage / meanSlope ** 2;
  const leastPace = Math.min(COARSEST_PACE_RESOLUTION, slopeResolution / sloped ** 0.25);
  const sigmaXi = clamp(Math.sqrt(Math.log1p(Math.max(0, excess))), leastPace, WIDEST_PACE_START);
  const v0 = meanSlope * Math.exp(-sigmaXi * sigmaXi / 2);

  // When each subject passes p0, going by a slope that is shrunk towards the pooled one.
  const crossings = level.map((progress, i) => {
    const trust = timeSquares[i] * (meanSlope * sigmaXi / sigma) ** 2;
    const pace = (meanSlope + trust * slope[i]) / (1 + trust) / v0;
    return meanTime[i] - progress / (v0 * clamp(pace, Math.exp(-3 * sigmaXi), Math.exp(3 * sigmaXi)));
  });
  const crossing = moments(crossings);
  const levelNoise = sigma / Math.sqrt(levels.total / count);
  const shiftResolution = levelNoise / Math.abs(meanSlope);
  const sigmaTau = Math.max(Math.sqrt(crossing.variance), shiftResolution / 2);

  const reach = Math.sqrt(levels.variance + levels.mean ** 2);
  const [first, last] = extent(times);
  const paceResolution = Math.min(
    COARSEST_PACE_RESOLUTION,
    slopeResolution,
    Math.hypot(levelNoise, 0.1 * v0 * sigmaTau) / reach,
  );
  const parallel = moments(level.map((progress, i) => meanTime[i] - progress / meanSlope), weight);
  return {
    estimates: { t0: crossing.mean, v0, sigmaXi, sigmaTau, sigma },
    onePace: {
      t0: parallel.mean,
      v0: meanSlope,
      sigmaXi: paceResolution / 2,
      sigmaTau: Math.max(Math.sqrt(parallel.variance), shiftResolution / 2),
      sigma: Math.max(sigma, Math.sqrt((sum(rest) + betweenSlopes) / (times.length - count))),
    },
    resolution: {
      sigmaXi: paceResolution,
      sigmaTau: Math.min(shiftResolution, last - first),
      sigma,
    },
    trend: Math.abs(pooled.mean) / slopeError,
    opposed,
    meanTime: moments(meanTime, weight).mean,
    timeRange: last - first,
  };
}

export function weakPrior({ estimates, resolution, timeRange, meanTime }: Guess): TrajectoryPrior {
  const { t0, v0, sigmaTau } = estimates;
  const [sigmaXi, shifts, sigma] = SPREADS.map((name) => ({
    scale: resolution[name] / WEAKNESS.spread,
    weight: PRIOR_WEIGHT,
  }));
  return {
    t0: { mean: t0, sd: WEAKNESS.mean * (timeRange + sigmaTau + Math.abs(t0 - meanTime)) },
    v0: { mean: v0, sd: WEAKNESS.mean * Math.abs(v0) },
    sigmaXi,
    sigmaTau: shifts,
    sigma,
  };
}
