// What the engine asks of a curve. Times and outcomes are centred and scaled here.

/** An origin and a unit: a user's value is `centre + scale × ours`. */
export interface Units {
  centre: number;
  scale: number;
}

/** A curve's value, slope and second derivative at each of `x`. */
export interface CurvePoints {
  x: Float64Array;
  value: Float64Array;
  slope: Float64Array;
  bend: Float64Array;
}

export function curvePoints(count: number): CurvePoints {
  const [x, value, slope, bend] = [0, 1, 2, 3].map(() => new Float64Array(count));
  return { x, value, slope, bend };
}

/** A curve whose parameters can be set. It works on stretches of arrays, in which x must not fall. */
export interface Shape {
  /** The precision of a weak normal prior at 0 for each parameter, which stops one that the data leaves free. */
  precisions: readonly number[];
  set(parameters: Float64Array): void;
  evaluate(points: CurvePoints, from: number, to: number): void;
  /** Writes ∂value/∂parameters and ∂slope/∂parameters, a row of `stride` for each point. */
  differentiate(x: Float64Array, from: number, to: number, into: Sensitivities): void;
}

export interface Sensitivities {
  stride: number;
  value: Float64Array;
  slope: Float64Array;
}

/** A curve near some points. `constants` are what it needs besides its parameters, such as knots. */
export interface CurveStart {
  constants: number[];
  parameters: number[];
}

export interface CurveKind {
  /** From points sorted by x. Only a spline heeds `degrees`. */
  start(x: Float64Array, y: Float64Array, degrees: number): CurveStart;
  shape(constants: readonly number[]): Shape;
  /** The parameters by name, in the user's units. */
  describe(curve: CurveStart, time: Units, outcome: Units): Record<string, number>;
}

/** Leaves a parameter free over a hundred standard deviations of the data. */
export const FLAT = 1e-4;

export function valuesAt(shape: Shape, x: ArrayLike<number>): CurvePoints {
  const points = curvePoints(x.length);
  points.x.set(x);
  shape.evaluate(points, 0, x.length);
  return points;
}

export function sensitivities(count: number, stride: number): Sensitivities {
  return { stride, value: new Float64Array(count * stride), slope: new Float64Array(count * stride) };
}
