// One subject's density given their effects, with its derivatives. Everything else is built on this pass.
// The predictor is η = level + slope × t + size × f(t0 + pace × (t − t0 − shift)); the mean is η, or for a
// bounded outcome a logistic of η.
import { LOG_TWO_PI } from "../../../numeric/special.ts";
import { type CurvePoints, curvePoints, type Sensitivities, sensitivities } from "../curves/curve.ts";
import {
  type Design,
  type Layout,
  layoutOf,
  LEVEL,
  PACE,
  type Panel,
  SHIFT,
  SIZE,
  SLOPE,
  SLOTS,
} from "./design.ts";

/** What a pass keeps for each cell, after ∂η/∂effect for the five slots. ρ is minus the log-density. */
export const MEAN = 5, SD = 6, LINK_SLOPE = 7;
/** ∂ρ/∂η, ∂²ρ/∂η², the expectation w of that, and ∂w/∂η. */
export const PULL = 8, CURVATURE = 9, WEIGHT = 10, WEIGHT_SLOPE = 11;
/** The standardised residual; g, where ln sd = ln sigma + power × g(mean); and ∂g/∂mean. */
export const RESIDUAL = 12, BASIS = 13, BASIS_SLOPE = 14;
export const FIELDS = 15;

/** Power noise stops shrinking this near to 0, as a share of the mean outcome, or to a bound, of the range. */
const NOISE_FLOOR = 0.02;

export class Model {
  readonly panel: Panel;
  readonly design: Design;
  readonly layout: Layout;
  readonly outcomes: number;
  readonly theta: Float64Array;
  /** L, with a spare row of zeros. */
  readonly loadings: Float64Array;
  /** The effects b of the last pass, with a spare 0. */
  readonly effects: Float64Array;
  /** The last pass, from the subject's first cell on. */
  readonly points: CurvePoints;
  readonly cells: Float64Array;
  readonly sensitivities: Sensitivities;
  /** For each outcome, in scaled units: minus the user's 0, the lower bound, and the width of the range. */
  readonly #frames: Float64Array;

  constructor(
    panel: Panel,
    design: Design,
    theta?: ArrayLike<number>,
    layout: Layout = layoutOf(panel, design),
  ) {
    this.panel = panel;
    this.design = design;
    this.layout = layout;
    this.outcomes = design.constants.length;
    let most = 0;
    for (let i = 0; i < panel.subjectCount; i++) most = Math.max(most, this.cellCount(i));
    this.theta = new Float64Array(layout.size);
    this.loadings = new Float64Array((layout.rows + 1) * layout.rank);
    this.effects = new Float64Array(layout.rows + 1);
    this.points = curvePoints(most);
    this.cells = new Float64Array(most * FIELDS);
    this.sensitivities = sensitivities(most, layout.curveSize);
    const [low, high] = panel.scaling.range ?? [0, 1];
    this.#frames = Float64Array.from(
      panel.scaling.outcomes.flatMap((
        { centre, scale },
      ) => [centre / scale, (low - centre) / scale, (high - low) / scale]),
    );
    if (theta) this.set(theta);
  }

  cellCount(subject: number): number {
    const { offsets } = this.panel;
    return offsets[(subject + 1) * this.outcomes] - offsets[subject * this.outcomes];
  }

  set(theta: ArrayLike<number>): void {
    const { shapes, curveSize, loadingCells, loadingsAt } = this.layout;
    this.theta.set(theta);
    shapes.forEach((shape, k) => shape.set(this.theta.subarray(k * curveSize, (k + 1) * curveSize)));
    for (let p = 0; p < loadingCells.length; p++) this.loadings[loadingCells[p]] = theta[loadingsAt + p];
  }

  /** Sets `effects` to Γc + Lu. */
  place(subject: number, u: Float64Array): void {
    const { rows, rank, gammaAt } = this.layout, { covariateCount } = this.design;
    const { theta, loadings, effects } = this, { covariates } = this.panel;
    for (let row = 0; row < rows; row++) {
      let total = 0;
      for (let a = 0; a < rank; a++) total += loadings[row * rank + a] * u[a];
      for (let c = 0; c < covariateCount; c++) {
        total += theta[gammaAt + row * covariateCount + c] * covariates[subject * covariateCount + c];
      }
      effects[row] = total;
    }
  }

  /** −ln p(y | u) − ln p(u), less the constant of p(u). It fills `cells`, with derivatives if asked. */
  misfit(subject: number, u: Float64Array, derivatives: boolean): number {
    this.place(subject, u);
    let total = 0;
    for (let a = 0; a < this.layout.rank; a++) total += u[a] * u[a] / 2;
    for (let k = 0; k < this.outcomes; k++) total += this.pass(subject, k, derivatives);
    return total;
  }

  /** −ln p(y | effects) for one outcome. */
  pass(subject: number, k: number, derivatives: boolean): number {
    const { offsets, times, values, scaling: { firstTime } } = this.panel;
    const { rowOf, shapes, noiseAt, pivotAt } = this.layout;
    const { effects, cells, points, theta } = this, { bounded } = this.design;
    const base = offsets[subject * this.outcomes];
    const from = offsets[subject * this.outcomes + k] - base,
      to = offsets[subject * this.outcomes + k + 1] - base;
    const pace = Math.exp(effects[rowOf[PACE]]),
      shift = effects[rowOf[SHIFT]],
      size = Math.exp(effects[rowOf[SIZE]]);
    const level = effects[rowOf[k * SLOTS + LEVEL]], tilt = effects[rowOf[k * SLOTS + SLOPE]];
    const pivot = theta[pivotAt], logSigma = theta[noiseAt + 2 * k], power = theta[noiseAt + 2 * k + 1];
    const origin = this.#frames[3 * k], low = this.#frames[3 * k + 1], width = this.#frames[3 * k + 2];
    const varies = this.design.noise === "power", steady = Math.exp(-logSigma);
    const { x, value, slope } = points;
    for (let j = from; j < to; j++) x[j] = pivot + pace * (times[base + j] - pivot - shift);
    shapes[k].evaluate(points, from, to);

    let total = (to - from) * (logSigma + LOG_TWO_PI / 2);
    for (let j = from; j < to; j++) {
      const at = j * FIELDS, elapsed = times[base + j] - firstTime;
      let mean = level + tilt * elapsed + value[j] + (size - 1) * (value[j] + origin);
      let link = 1, linkBend = 0, share = 0;
      if (bounded) {
        share = 1 / (1 + Math.exp(-mean));
        mean = low + width * share;
        link = width * share * (1 - share);
        linkBend = link * (1 - 2 * share);
      }
      let g = 0, gSlope = 0, gBend = 0, precision = steady;
      if (varies && bounded) {
        const room = share * (1 - share) + NOISE_FLOOR;
        g = Math.log(room / (0.25 + NOISE_FLOOR));
        gSlope = (1 - 2 * share) / (room * width);
        gBend = -2 / (room * width * width) - gSlope * gSlope;
      } else if (varies) {
        const ratio = 1 + mean / origin, square = ratio * ratio + NOISE_FLOOR * NOISE_FLOOR;
        g = Math.log(square) / 2;
        gSlope = ratio / (square * origin);
        gBend = 1 / (square * origin * origin) - 2 * gSlope * gSlope;
      }
      if (varies) precision *= Math.exp(-power * g);
      const r = (values[base + j] - mean) * precision;
      total += r * r / 2 + power * g;
      cells[at + MEAN] = mean;
      cells[at + SD] = 1 / precision;
      if (!derivatives) continue;

      const growth = power * gSlope, growthSlope = power * gBend, slack = 1 - r * r;
      const pull = growth * slack - r * precision;
      const weight = precision * precision + 2 * growth * growth;
      const curvature = precision * (precision + 4 * r * growth) + 2 * growth * growth * r * r +
        growthSlope * slack;
      cells[at + PACE] = size * slope[j] * (x[j] - pivot);
      cells[at + SHIFT] = -size * slope[j] * pace;
      cells[at + SIZE] = size * (value[j] + origin);
      cells[at + LEVEL] = 1;
      cells[at + SLOPE] = elapsed;
      cells[at + LINK_SLOPE] = link;
      cells[at + PULL] = pull * link;
      cells[at + CURVATURE] = curvature * link * link + pull * linkBend;
      cells[at + WEIGHT] = weight * link * link;
      cells[at + WEIGHT_SLOPE] = 2 * link *
        (growth * (2 * growthSlope - precision * precision) * link * link + weight * linkBend);
      cells[at + RESIDUAL] = r;
      cells[at + BASIS] = g;
      cells[at + BASIS_SLOPE] = gSlope;
    }
    return total;
  }
}
