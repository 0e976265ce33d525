// A logistic with free bounds: value + slope × (E − 1) / (rate × (1 + share × (E − 1))), with E = e^(rate × x).
// Value, slope and the share of the rise already made are all taken at x = 0, amid the data, so they stay
// well determined when a bound lies far beyond it.
import { logistic as sigmoid } from "../../../numeric/special.ts";
import { type CurveKind, type CurvePoints, FLAT, type Sensitivities, type Shape } from "./curve.ts";
import { fitShapeFromAny } from "./least-squares.ts";

/** Squares of E must not overflow. */
const MOST_EXPONENT = 150;
/** For the log of the rate and the logit of the share: beyond about ±6 the curve no longer changes. */
const BENDING_PRECISION = 0.1;

/** The parameters are value, slope, ln rate and logit share. Without the last, the share is 1. */
export class Sigmoid implements Shape {
  readonly precisions: number[];
  #value = 0.5;
  #slope = 0.5;
  #rate = 0.5;
  #share = 0.5;

  constructor(size: 3 | 4) {
    this.precisions = [FLAT, FLAT, BENDING_PRECISION, BENDING_PRECISION].slice(0, size);
  }

  set(parameters: Float64Array): void {
    this.#value = parameters[0];
    this.#slope = parameters[1];
    this.#rate = Math.exp(parameters[2]);
    this.#share = this.precisions.length > 3 ? sigmoid(parameters[3]) : 1;
  }

  evaluate({ x, value, slope, bend }: CurvePoints, from: number, to: number): void {
    const rate = this.#rate, share = this.#share;
    for (let j = from; j < to; j++) {
      const growth = Math.exp(Math.max(-MOST_EXPONENT, Math.min(MOST_EXPONENT, rate * x[j])));
      const brake = 1 / (1 - share + share * growth);
      value[j] = this.#value + this.#slope * (growth - 1) * brake / rate;
      slope[j] = this.#slope * growth * brake * brake;
      bend[j] = slope[j] * rate * (1 - 2 * share * growth * brake);
    }
  }

  differentiate(x: Float64Array, from: number, to: number, { stride, value, slope }: Sensitivities): void {
    const rate = this.#rate, share = this.#share, scale = this.#slope;
    for (let j = from; j < to; j++) {
      const growth = Math.exp(Math.max(-MOST_EXPONENT, Math.min(MOST_EXPONENT, rate * x[j])));
      const brake = 1 / (1 - share + share * growth);
      const rise = (growth - 1) * brake / rate, speed = growth * brake * brake, at = j * stride;
      value[at] = 1;
      slope[at] = 0;
      value[at + 1] = rise;
      slope[at + 1] = speed;
      value[at + 2] = scale * (x[j] * speed - rise);
      slope[at + 2] = scale * x[j] * speed * rate * (1 - 2 * share * growth * brake);
      if (this.precisions.length === 3) continue;
      const pull = -scale * rate * rise * share * (1 - share);
      value[at + 3] = pull * rise;
      slope[at + 3] = 2 * pull * speed;
    }
  }
}

export const logistic: CurveKind = {
  start(x, y) {
    const starts = [[0, -1.5], [0, 1.5], [1, 0]].map((bending) => [0, 0, ...bending]);
    return { constants: [], parameters: fitShapeFromAny(new Sigmoid(4), starts, x, y, 4).parameters };
  },
  shape: () => new Sigmoid(4),
  describe({ parameters: [value, slope, logRate, logitShare] }, time, { centre, scale }) {
    const [rate, share] = [Math.exp(logRate), sigmoid(logitShare)];
    return {
      from: centre + scale * (value - slope / (rate * (1 - share))),
      to: centre + scale * (value + slope / (rate * share)),
      midpoint: time.centre - time.scale * logitShare / rate,
      rate: rate / time.scale,
    };
  },
};
