// The gradient in the parameters of one subject's −ln p(y | u), from the model's last pass. The Laplace
// likelihood has further terms of the same form, which it hands in for each cell.
import { PACE, SHIFT, SIZE } from "./design.ts";
import {
  BASIS,
  BASIS_SLOPE,
  CURVATURE,
  FIELDS,
  LINK_SLOPE,
  type Model,
  PULL,
  RESIDUAL,
  SD,
  WEIGHT_SLOPE,
} from "./model.ts";

/** A cell's terms: a direction in the five slots, the posterior variance of η, and η's move with the peak. */
export const LEVERAGE = 5, MOVE = 6, TERMS = 7;

/** Adds `weight` times the gradient in the curves, the noise and t0. */
export function addCellScores(
  model: Model,
  subject: number,
  terms: Float64Array,
  weight: number,
  into: Float64Array,
): void {
  const {
    panel: { offsets },
    layout: { rowOf, shapes, curveSize, noiseAt, pivotAt },
    cells,
    outcomes,
    effects,
    theta,
  } = model;
  const { x, slope, bend } = model.points, { sensitivities } = model, base = offsets[subject * outcomes];
  const pace = Math.exp(effects[rowOf[PACE]]), size = weight * Math.exp(effects[rowOf[SIZE]]);
  for (let k = 0; k < outcomes; k++) {
    const from = offsets[subject * outcomes + k] - base, to = offsets[subject * outcomes + k + 1] - base;
    const power = theta[noiseAt + 2 * k + 1];
    shapes[k].differentiate(x, from, to, sensitivities);
    let byNoise = 0, byPower = 0, byPivot = 0;
    for (let j = from; j < to; j++) {
      const at = j * FIELDS, term = j * TERMS, leverage = terms[term + LEVERAGE], move = terms[term + MOVE];
      const onValue = size *
        (cells[at + PULL] + cells[at + WEIGHT_SLOPE] * leverage / 2 - cells[at + CURVATURE] * move +
          terms[term + SIZE]);
      const onSlope = size * (terms[term + PACE] * (x[j] - theta[pivotAt]) - terms[term + SHIFT] * pace);
      for (let p = 0; p < curveSize; p++) {
        into[k * curveSize + p] += onValue * sensitivities.value[j * curveSize + p] +
          onSlope * sensitivities.slope[j * curveSize + p];
      }
      byPivot += (onValue * slope[j] + onSlope * bend[j]) * (1 - pace) -
        size * slope[j] * terms[term + PACE] * pace;

      const r = cells[at + RESIDUAL], precision = 1 / cells[at + SD], gSlope = cells[at + BASIS_SLOPE];
      const link = cells[at + LINK_SLOPE], variance = leverage * link * link, growth = power * gSlope;
      const noise = 1 - r * r - precision * precision * variance -
        2 * r * (precision + growth * r) * link * move;
      byNoise += noise;
      byPower += cells[at + BASIS] * noise + gSlope * (2 * growth * variance - (1 - r * r) * link * move);
    }
    into[noiseAt + 2 * k] += weight * byNoise;
    into[noiseAt + 2 * k + 1] += weight * byPower;
    into[pivotAt] += byPivot;
  }
}

/** Adds the gradient in L and Γ that a gradient `inB` in the effects b = Γc + Lu implies. */
export function addEffectScores(
  model: Model,
  subject: number,
  u: Float64Array,
  inB: Float64Array,
  into: Float64Array,
): void {
  const { rows, rank, loadingsAt, gammaAt } = model.layout,
    { covariateCount } = model.design,
    { covariates } = model.panel;
  for (let row = 0, p = loadingsAt; row < rows; row++) {
    for (let a = 0; a <= row && a < rank; a++) into[p++] += inB[row] * u[a];
    for (let c = 0; c < covariateCount; c++) {
      into[gammaAt + row * covariateCount + c] += inB[row] * covariates[subject * covariateCount + c];
    }
  }
}
