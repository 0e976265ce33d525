// What a subject's visits say about their effects and their outcomes at other times, in scaled units.
import { criticalValue, type Uncertainty } from "../../../inference/uncertainty.ts";
import { dot, sum, tabulate } from "../../../numeric/arrays.ts";
import { cholesky, choleskyLogDeterminant, forwardSolve } from "../../../numeric/cholesky.ts";
import { normalCdf, normalQuantile } from "../../../numeric/special.ts";
import type { Design, Panel } from "../steps/design.ts";
import { Laplace } from "../steps/laplace.ts";
import { FIELDS, MEAN, Model, SD } from "../steps/model.ts";
import { Proposal, WIDE_EVERY } from "../steps/sampling.ts";
import { INDEPENDENT, linearize, serialForecasts, type SerialLaw } from "../steps/serial.ts";

/** A fitted model, apart from any data. */
export interface Estimate {
  design: Design;
  theta: readonly number[];
  serial: SerialLaw | null;
  uncertainty: Uncertainty | null;
}

export interface Band {
  mean: number;
  lower: number;
  upper: number;
}

interface Moments {
  mean: number;
  variance: number;
}

const PAIRS = 128;
/** Other peaks are sought from this many prior standard deviations along each axis. */
const FAR_START = 1.5;
/** Derivatives along the parameters' directions are differences over this share of a standard error. */
const NUDGE = 0.02;
const TIGHT = 1e-11;
/** Below this a Student quantile says more about the approximation than about the data. */
const LEAST_DEGREES = 3;

/** Evenly spread normal points (Roberts' sequence), with exact second moments among the narrow and the wide. */
function evenPoints(rank: number): Float64Array[] {
  let ratio = 2;
  for (let i = 0; i < 40; i++) ratio = (1 + ratio) ** (1 / (rank + 1));
  return [PAIRS / WIDE_EVERY, PAIRS - PAIRS / WIDE_EVERY].flatMap((count) => {
    const points = tabulate(count, (i) =>
      new Float64Array(rank).map((_, a) => {
        // The opposite of each point is used too, so the first axis need only cover one half.
        return normalQuantile(a === 0 ? 0.5 + (i + 0.5) / (2 * count) : (0.5 + (i + 1) / ratio ** a) % 1);
      }));
    const products = new Float64Array(rank * rank).map((_, cell) =>
      sum(points.map((point) => point[Math.floor(cell / rank)] * point[cell % rank])) / count
    );
    const factor = cholesky(products, rank, 0.05);
    return factor ? points.map((point) => forwardSolve(factor, rank, point)) : points;
  });
}

/** Sets the finder to the subject's highest peak. */
function findHighestPeak({ finder, model }: Proposal, subject: number): void {
  const { u } = finder, { rank } = model.layout;
  let best = { value: Infinity, u: new Float64Array(rank) };
  // Only pace and shift, which come first, can move a subject to another stretch of the curve.
  const axes = model.design.effects.filter((effect) => effect === "pace" || effect === "shift").length;
  for (let start = model.design.noise === "power" ? -1 : 0; start <= 2 * axes; start++) {
    u.fill(0);
    if (start < 0) finder.approach(subject);
    if (start > 0) u[(start - 1) >> 1] = start % 2 ? FAR_START : -FAR_START;
    const value = finder.find(subject, 1e-3) + choleskyLogDeterminant(finder.factor, rank) / 2;
    if (value < best.value - 1e-2) best = { value, u: u.slice() };
  }
  u.set(best.u);
}

/** A quantile of a mixture of normals, by Newton's method inside a shrinking bracket. */
function mixtureQuantile(
  weights: Float64Array,
  means: Float64Array,
  sds: Float64Array,
  probability: number,
  { mean, variance }: Moments,
): number {
  const spread = Math.sqrt(variance), reach = spread / Math.sqrt(Math.min(probability, 1 - probability));
  let [low, high, x] = [mean - reach, mean + reach, mean + spread * normalQuantile(probability)];
  for (let steps = 0; steps < 50; steps++) {
    let excess = -probability, density = 0;
    for (let d = 0; d < weights.length; d++) {
      if (weights[d] === 0) continue;
      const z = (x - means[d]) / sds[d];
      excess += weights[d] * normalCdf(z);
      density += weights[d] * Math.exp(-z * z / 2) / sds[d];
    }
    if (excess > 0) high = x;
    else low = x;
    const step = excess * Math.sqrt(2 * Math.PI) / density;
    if (Math.abs(step) < 1e-3 * spread) return x - step;
    x = x - step > low && x - step < high ? x - step : (low + high) / 2;
  }
  return x;
}

function weightedMoments(weights: Float64Array, values: Float64Array): Moments {
  const mean = dot(weights, values);
  return {
    mean,
    variance: weights.reduce((total, weight, d) => total + weight * (values[d] - mean) ** 2, 0),
  };
}

export class Posterior {
  readonly #estimate: Estimate;
  readonly #model: Model;
  readonly #proposal: Proposal;
  readonly #laplace: Laplace;
  readonly #points: Float64Array[];

  constructor(estimate: Estimate, panel: Panel) {
    this.#estimate = estimate;
    this.#model = new Model(panel, estimate.design, estimate.theta);
    this.#proposal = new Proposal(this.#model);
    this.#laplace = new Laplace(this.#model);
    this.#points = evenPoints(this.#model.layout.rank);
  }

  /** The weights of a subject's draws. `visit` sees each that counts, while the model's pass is at it. */
  #sample(subject: number, visit: (draw: number, u: Float64Array) => void): Float64Array {
    const proposal = this.#proposal, weights = new Float64Array(2 * PAIRS);
    findHighestPeak(proposal, subject);
    proposal.centre(subject);
    for (let d = 0; d < weights.length; d++) {
      if (d % 2 === 0) {
        proposal.offset.set(this.#points[d / 2]);
        proposal.spread(d / 2 < PAIRS / WIDE_EVERY);
      }
      weights[d] = proposal.weigh(subject, d % 2 ? -1 : 1, false);
      if (weights[d] > 0) visit(d, proposal.u);
    }
    const total = sum(weights);
    return weights.map((weight) => weight / total);
  }

  /**
   * How much wider than normal each of some intervals must be, for the parameters' uncertainty. That moves the
   * quantity's mean, which adds variance, and its variance, which lengthens the tails (Satterthwaite's degrees).
   */
  #widening(
    subject: number,
    level: number,
    measure: () => Moments[],
    alsoSet?: Model,
  ): (quantity: number, variance: number) => number {
    const { theta, uncertainty } = this.#estimate, { finder } = this.#laplace;
    if (!uncertainty) return () => 1;
    const measureAt = (parameters: readonly number[]): Moments[] => {
      this.#model.set(parameters);
      alsoSet?.set(parameters);
      finder.u.set(this.#proposal.finder.u);
      finder.find(subject, TIGHT);
      return measure();
    };
    const nudged = uncertainty.directions.map((direction) =>
      measureAt(theta.map((each, p) => each + NUDGE * direction[p]))
    );
    const here = measureAt(theta);
    return (quantity, variance) => {
      const wobble = (part: keyof Moments): number =>
        sum(nudged.map((each) => ((each[quantity][part] - here[quantity][part]) / NUDGE) ** 2 || 0));
      const added = wobble("mean"), whole = here[quantity].variance + added;
      const degrees = Math.max(LEAST_DEGREES, 2 * whole ** 2 / wobble("variance"));
      // Maximum likelihood makes a variance too small by about one part in its degrees of freedom.
      return Math.sqrt((1 + added / variance) * (1 + 1 / degrees)) *
          criticalValue(level, degrees < 1e4 ? degrees : null) / criticalValue(level) || 1;
    };
  }

  /** For each row of b. */
  effects(subject: number, level: number): Band[] {
    const { effects, layout: { rows } } = this.#model;
    const draws = tabulate(rows, () => new Float64Array(2 * PAIRS));
    const weights = this.#sample(subject, (d) => draws.forEach((values, row) => values[d] = effects[row]));
    const widening = this.#widening(subject, level, () => {
      const covariance = this.#laplace.covariance();
      return tabulate(rows, (row) => ({ mean: effects[row], variance: covariance[row * (rows + 2)] }));
    });
    return draws.map((values, row) => {
      const { mean, variance } = weightedMoments(weights, values);
      const reach = criticalValue(level) * Math.sqrt(variance) * widening(row, variance);
      return { mean, lower: mean - reach, upper: mean + reach };
    });
  }

  /** Forecasts new measurements at the cells of `targets`, a panel of the same subjects. */
  forecaster(targets: Panel, level: number): (subject: number) => { bands: Band[]; effects: number[] } {
    const model = this.#model, { design, theta, serial } = this.#estimate, { rank, rows } = model.layout;
    const target = new Model(targets, design, theta), { cells } = target;
    return (subject) => {
      const count = target.cellCount(subject);
      const means = tabulate(count, () => new Float64Array(2 * PAIRS)),
        sds = means.map((each) => each.slice());
      const draws = tabulate(rows, () => new Float64Array(2 * PAIRS));
      const weights = this.#sample(subject, (d, u) => {
        target.misfit(subject, u, false);
        for (let row = 0; row < rows; row++) draws[row][d] = target.effects[row];
        for (let j = 0; j < count; j++) {
          means[j][d] = cells[j * FIELDS + MEAN];
          sds[j][d] = cells[j * FIELDS + SD];
        }
      });
      const widening = this.#widening(subject, level, () => {
        const { u, factor } = this.#laplace.finder;
        target.misfit(subject, u, true);
        const linear = linearize(target, subject, u).rows;
        return tabulate(count, (j) => {
          const z = forwardSolve(factor, rank, linear.subarray(j * (rank + 1), j * (rank + 1) + rank));
          return { mean: cells[j * FIELDS + MEAN], variance: (1 + dot(z, z)) * cells[j * FIELDS + SD] ** 2 };
        });
      }, target);
      const { u } = this.#proposal.finder;
      const [own, ahead] = serial
        ? [model, target].map((each) => (each.misfit(subject, u, true), linearize(each, subject, u)))
        : [];
      const [lasting, plain] = serial
        ? [serial, INDEPENDENT].map((law) => serialForecasts(own, ahead, law))
        : [];
      const bands = means.map((values, j) => {
        const { mean, variance } = weightedMoments(weights, values);
        const whole = { mean, variance: variance + dot(weights, sds[j].map((sd) => sd * sd)) };
        const centre = mean + (serial ? (lasting[j].mean - plain[j].mean) * cells[j * FIELDS + SD] : 0);
        const stretch = widening(j, whole.variance) *
          (serial ? Math.sqrt(lasting[j].variance / plain[j].variance) : 1);
        const end = (side: number): number =>
          centre + stretch * (mixtureQuantile(weights, values, sds[j], (1 + side * level) / 2, whole) - mean);
        return { mean: centre, lower: end(-1), upper: end(1) };
      });
      return { bands, effects: draws.map((values) => dot(weights, values)) };
    };
  }
}
