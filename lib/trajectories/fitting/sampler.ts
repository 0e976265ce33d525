// Metropolis within Gibbs for the latent variables, in its three forms.
import { adaptScale, type LogDensity, metropolisInit, metropolisStep } from "../../inference/metropolis.ts";
import { SweepKernel } from "../../kernels/trajectories.ts";
import { dot, sum } from "../../numeric/arrays.ts";
import type { Random } from "../../numeric/random.ts";
import type { Estimates, LatentSd } from "../steps/model.ts";
import type { Recentring, TrajectoryStatistics } from "../steps/saem.ts";
import { type Cohort, logPaceWidth, type Misfit, misfitOf, ridgeShift, shiftWidth } from "./cohort.ts";
import { linePeak } from "./posterior.ts";

/**
 * How the latent variables are proposed: by `"block"` (the population's pair, then each subject's),
 * `"one-by-one"`, or `"all-at-once"`.
 */
export type TrajectorySampler = "block" | "one-by-one" | "all-at-once";

/** The share of proposals accepted after burn-in. Variables that move together have the same rate. */
export interface AcceptanceRates {
  /** For the latent t0. */
  t0: number;
  /** For the latent v0. */
  v0: number;
  /** For the log-paces, averaged over subjects. */
  logPace: number;
  /** For the shifts, averaged over subjects. */
  shift: number;
}

export const SAMPLERS: readonly TrajectorySampler[] = ["block", "one-by-one", "all-at-once"];

type Noise = Pick<Random, "normal" | "uniform">;

/** The best acceptance rates for two coordinates, for one, and for many. */
const TARGETS = { "block": 0.35, "one-by-one": 0.44, "all-at-once": 0.234 };
/** For a normal target, the best random walk has this many widths over the root of its dimension. */
const BEST_SCALE = 2.38;
/** Fewer steps give too coarse a rate to adapt to. */
const STEPS_PER_ADAPTATION = 10;

export function makeKernel({ curve, lines, ...visits }: Cohort): SweepKernel | null {
  if (typeof curve !== "string") return null;
  const moments = [lines.weight, lines.meanTime, lines.level, lines.timeSquares, lines.slope, lines.rest];
  return new SweepKernel({ ...visits, moments }, curve === "logistic");
}

/** A Markov chain, moved in place. Per-variable arrays hold the log-paces, the shifts, then t0 and v0. */
export class LatentChain {
  t0: number;
  v0: number;
  readonly logPaces: Float64Array;
  readonly paces: Float64Array;
  readonly shifts: Float64Array;
  /** Standard deviations of the proposals. */
  readonly scales: Float64Array;

  readonly #cohort: Cohort;
  readonly #latentSd: LatentSd;
  readonly #kind: TrajectorySampler;
  readonly #misfit: Misfit;
  readonly #kernel: SweepKernel | null;
  /** The scales as multiples of the posterior's local widths. */
  readonly #scaleFactors: Float64Array;
  readonly #accepted: Float64Array;
  #steps = 0;
  #adaptations = 0;
  #totalMisfit: number;

  /** Starts each subject near the mode of their posterior. */
  constructor(cohort: Cohort, latentSd: LatentSd, kind: TrajectorySampler, estimates: Estimates) {
    const { count, lines } = cohort;
    this.#cohort = cohort;
    this.#latentSd = latentSd;
    this.#kind = kind;
    this.#misfit = misfitOf(cohort);
    this.#kernel = makeKernel(cohort);
    this.t0 = estimates.t0;
    this.v0 = estimates.v0;
    this.logPaces = new Float64Array(count).map((_, i) => linePeak(lines, i, estimates).at);
    this.paces = this.logPaces.map(Math.exp);
    this.shifts = this.logPaces.map((logPace, i) => this.#ridge(i, logPace, estimates));
    this.#totalMisfit = this.#cohortMisfit(this.t0, this.v0);
    const variables = 2 * count + 2;
    const together = kind === "block" ? 2 : kind === "one-by-one" ? 1 : variables;
    this.#scaleFactors = new Float64Array(variables).fill(BEST_SCALE / Math.sqrt(together));
    this.#accepted = new Float64Array(variables);
    this.scales = new Float64Array(variables);
    this.#rescale(estimates);
  }

  #ridge(i: number, logPace: number, estimates: Estimates): number {
    return ridgeShift(this.#cohort.lines, i, this.v0 * Math.exp(logPace), this.t0, estimates);
  }

  #cohortMisfit(t0: number, v0: number, paces = this.paces, shifts = this.shifts): number {
    if (this.#kernel) return this.#kernel.misfit({ t0, v0, paces, shifts });
    return paces.reduce((total, pace, i) => total + this.#misfit(i, v0 * pace, t0, shifts[i]), 0);
  }

  #rescale(estimates: Estimates): void {
    const { count, lines } = this.#cohort;
    const { scales } = this;
    const alongRidge = this.#kind === "block";
    const pinned = alongRidge ? estimates : { ...estimates, sigmaTau: 0 };
    let timeInformation = 0;
    let paceInformation = 0;
    for (let i = 0; i < count; i++) {
      const rate = this.v0 * this.paces[i];
      scales[i] = logPaceWidth(lines, i, rate, pinned);
      scales[count + i] = shiftWidth(lines, i, rate, estimates);
      timeInformation += lines.weight[i] * rate * rate;
      paceInformation += lines.timeSquares[i] * rate * rate + lines.weight[i] * lines.level[i] ** 2;
    }
    const width = (information: number, sd: number): number =>
      (information / estimates.sigma ** 2 + sd ** -2) ** -0.5;
    scales[2 * count] = width(timeInformation, this.#latentSd.t0);
    scales[2 * count + 1] = width(paceInformation / this.v0 ** 2, this.#latentSd.v0);
    for (let j = 0; j < scales.length; j++) scales[j] *= this.#scaleFactors[j];
  }

  /** Call after each step of burn-in. The last call clears the counts, so rates are those after burn-in. */
  adapt(estimates: Estimates, isLast: boolean): void {
    if (this.#steps >= STEPS_PER_ADAPTATION) {
      const round = ++this.#adaptations;
      for (let j = 0; j < this.#scaleFactors.length; j++) {
        const rate = this.#accepted[j] / this.#steps;
        this.#scaleFactors[j] = adaptScale(this.#scaleFactors[j], rate, TARGETS[this.#kind], round);
      }
      this.#rescale(estimates);
    } else if (!isLast) return;
    this.#accepted.fill(0);
    this.#steps = 0;
  }

  get acceptance(): AcceptanceRates {
    const { count } = this.#cohort;
    const rate = (from: number, length: number): number =>
      Math.min(1, sum(this.#accepted.subarray(from, from + length)) / (length * Math.max(1, this.#steps)));
    const [t0, v0] = [rate(2 * count, 1), rate(2 * count + 1, 1)];
    return { t0, v0, logPace: rate(0, count), shift: rate(count, count) };
  }

  recenter({ shift, logPace }: Recentring): void {
    this.t0 += shift;
    this.v0 *= Math.exp(logPace);
    const { logPaces, paces, shifts } = this;
    const slowing = Math.exp(-logPace);
    for (let i = 0; i < shifts.length; i++) {
      shifts[i] -= shift;
      logPaces[i] -= logPace;
      paces[i] *= slowing;
    }
  }

  /** Updates two variables, together or in turn. Returns the new position, or null if nothing moved. */
  #updatePair(
    logDensity: LogDensity,
    start: { position: readonly number[]; logDensity: number },
    variables: readonly number[],
    noise: Noise,
    share: number,
  ): typeof start | null {
    const [first, second] = variables.map((variable) => this.scales[variable]);
    let state = start;
    for (const scales of this.#kind === "block" ? [[first, second]] : [[first, 0], [0, second]]) {
      const move = metropolisStep(logDensity, state, scales, noise);
      if (move.accepted && scales[0] > 0) this.#accepted[variables[0]] += share;
      if (move.accepted && scales[1] > 0) this.#accepted[variables[1]] += share;
      state = move.state;
    }
    return state === start ? null : state;
  }

  /** The terms of the log-posterior that hold the latent t0 and v0. */
  #logDensity(t0: number, v0: number, misfit: number, estimates: Estimates): number {
    const strays = ((t0 - estimates.t0) / this.#latentSd.t0) ** 2 +
      ((v0 - estimates.v0) / this.#latentSd.v0) ** 2;
    return -(misfit / estimates.sigma ** 2 + strays) / 2;
  }

  #updatePopulation(estimates: Estimates, noise: Noise): void {
    const logDensity: LogDensity = ([t0, v0]) =>
      this.#logDensity(t0, v0, this.#cohortMisfit(t0, v0), estimates);
    const current = this.#logDensity(this.t0, this.v0, this.#totalMisfit, estimates);
    const start = { position: [this.t0, this.v0], logDensity: current };
    const first = 2 * this.#cohort.count;
    const moved = this.#updatePair(logDensity, start, [first, first + 1], noise, 1);
    if (moved) [this.t0, this.v0] = moved.position;
  }

  /**
   * One subject's update: the specification of the kernel, which feeds it uniform steps. A block walks in the
   * log-pace and the shift's distance from the ridge of the posterior. That shear has Jacobian 1, so the
   * ratio is the plain one.
   */
  updateSubject(i: number, estimates: Estimates, noise: Noise, share: number = 1): void {
    const { sigma, sigmaXi, sigmaTau } = estimates;
    const ridge = (logPace: number): number =>
      this.#kind === "block" ? this.#ridge(i, logPace, estimates) : 0;
    const logDensity: LogDensity = (position) => {
      const logPace = position[0];
      const shift = position[1] + ridge(logPace);
      const misfit = this.#misfit(i, this.v0 * Math.exp(logPace), this.t0, shift);
      return -(misfit / (sigma * sigma) + (logPace / sigmaXi) ** 2 + (shift / sigmaTau) ** 2) / 2;
    };
    const start = metropolisInit(logDensity, [this.logPaces[i], this.shifts[i] - ridge(this.logPaces[i])]);
    const moved = this.#updatePair(logDensity, start, [i, this.#cohort.count + i], noise, share);
    if (!moved) return;
    this.logPaces[i] = moved.position[0];
    this.paces[i] = Math.exp(moved.position[0]);
    this.shifts[i] = moved.position[1] + ridge(moved.position[0]);
  }

  #updateEverything(estimates: Estimates, noise: Noise, share: number): void {
    const { count } = this.#cohort;
    const logDensity: LogDensity = (position) => {
      const all = new Float64Array(position);
      const [logPaces, shifts] = [all.subarray(0, count), all.subarray(count, 2 * count)];
      const [t0, v0] = position.slice(-2);
      return this.#logDensity(t0, v0, this.#cohortMisfit(t0, v0, logPaces.map(Math.exp), shifts), estimates) -
        (dot(logPaces, logPaces) / estimates.sigmaXi ** 2 + dot(shifts, shifts) / estimates.sigmaTau ** 2) /
          2;
    };
    const start = metropolisInit(logDensity, [...this.logPaces, ...this.shifts, this.t0, this.v0]);
    const { accepted, state: { position } } = metropolisStep(logDensity, start, this.scales, noise);
    if (!accepted) return;
    this.logPaces.set(position.slice(0, count));
    this.paces.set(this.logPaces.map(Math.exp));
    this.shifts.set(position.slice(count, 2 * count));
    [this.t0, this.v0] = position.slice(-2);
    for (let j = 0; j < position.length; j++) this.#accepted[j] += share;
  }

  /** Totals over the sweeps of the squared residuals, ξ², τ², ξ and τ. */
  #sweep(estimates: Estimates, random: Random, sweeps: number): ArrayLike<number> {
    const { count } = this.#cohort;
    if (this.#kernel && this.#kind === "block") {
      const { scales } = this;
      const { misfit, sums } = this.#kernel.sweep(this, estimates, scales, this.#accepted, sweeps, random);
      this.#totalMisfit = misfit;
      this.#accepted.copyWithin(count, 0, count);
      return sums;
    }
    const { logPaces, shifts } = this;
    const sums = [0, 0, 0, 0, 0];
    for (let sweep = 0; sweep < sweeps; sweep++) {
      if (this.#kind === "all-at-once") this.#updateEverything(estimates, random, 1 / sweeps);
      else for (let i = 0; i < count; i++) this.updateSubject(i, estimates, random, 1 / sweeps);
      this.#totalMisfit = this.#cohortMisfit(this.t0, this.v0);
      [this.#totalMisfit, dot(logPaces, logPaces), dot(shifts, shifts), sum(logPaces), sum(shifts)]
        .forEach((value, j) => sums[j] += value);
    }
    return sums;
  }

  /** Updates the population once and the subjects `sweeps` times. Returns the sweeps' mean statistics. */
  step(estimates: Estimates, random: Random, sweeps: number): TrajectoryStatistics {
    if (this.#kind !== "all-at-once") this.#updatePopulation(estimates, random);
    const sums = this.#sweep(estimates, random, sweeps);
    const draws = sweeps * this.#cohort.count;
    this.#steps++;
    return {
      squaredResidual: sums[0] / (sweeps * this.#cohort.times.length),
      squaredLogPace: sums[1] / draws,
      squaredShift: sums[2] / draws,
      t0: this.t0,
      v0: this.v0,
      logPace: sums[3] / draws,
      shift: sums[4] / draws,
    };
  }
}
