// A user's curve with named parameters: its derivatives by differences, its start by trial, and a table of
// it that can be saved.
import { tabulate } from "../../../numeric/arrays.ts";
import { createRandom } from "../../../numeric/random.ts";
import { quote } from "../../../table/wording.ts";
import { type CurveKind, FLAT, sensitivities, type Shape, type Units, valuesAt } from "./curve.ts";
import { fitShapeFromAny } from "./least-squares.ts";
import { Spline } from "./spline.ts";

/** A curve of your own, whose parameters are estimated. */
export interface ParametricCurve {
  /** What summaries call it. */
  name: string;
  /** The parameters' names. Should the search for a start fail, give a rough value for each name instead. */
  parameters: readonly string[] | Readonly<Record<string, number>>;
  /** The typical subject's outcome at this time. Dates count as days since 1970. */
  value(time: number, parameters: Record<string, number>): number;
}

/** A user's curve near its estimates, which needs no code: it is linear in the parameters. */
export interface TabulatedCurve {
  /** Scaled times, dense amid the data. */
  times: readonly number[];
  /** The scaled curve at those times, less what the parameters add. */
  base: readonly number[];
  /** What a unit of each parameter adds. */
  basis: readonly (readonly number[])[];
}

const TIME_STEP = 1e-3;
const PARAMETER_STEP = 1e-5;
const TRIAL_STARTS = 120;
const TABLE = { points: 241, perUnit: 30 };
/** In standard deviations of the outcome. A table stops where the curve leaves for infinity. */
const LARGEST_VALUE = 1e6;

function namesOf({ parameters }: ParametricCurve): readonly string[] {
  return Array.isArray(parameters) ? parameters : Object.keys(parameters);
}

/** Its constants are the units of its parameters. */
export function ownCurve(curve: ParametricCurve, time: Units, outcome: Units): CurveKind {
  const names = namesOf(curve);
  const named = (values: ArrayLike<number>, units: readonly number[]): Record<string, number> =>
    Object.fromEntries(names.map((name, p) => [name, values[p] * units[p]]));
  const at = (x: number, parameters: Record<string, number>): number =>
    (curve.value(time.centre + time.scale * x, parameters) - outcome.centre) / outcome.scale;
  // A curve may be undefined just before the first visit, as a power of time is, so that side can be mirrored.
  const before = (x: number, parameters: Record<string, number>, here: number, after: number): number => {
    const value = at(x - TIME_STEP, parameters);
    return Number.isFinite(value) ? value : 2 * here - after;
  };
  const shape = (units: readonly number[]): Shape => {
    let current: Record<string, number>;
    let nudged: Record<string, number>[][];
    const local = (x: number, parameters: Record<string, number>): number[] => {
      const [here, after] = [at(x, parameters), at(x + TIME_STEP, parameters)];
      const earlier = before(x, parameters, here, after);
      return [here, (after - earlier) / (2 * TIME_STEP), (after - 2 * here + earlier) / TIME_STEP ** 2];
    };
    return {
      precisions: names.map(() => FLAT),
      set(values) {
        current = named(values, units);
        nudged = names.map((name, p) =>
          [1, -1].map((side) => ({ ...current, [name]: current[name] + side * PARAMETER_STEP * units[p] }))
        );
      },
      evaluate({ x, value, slope, bend }, from, to) {
        for (let j = from; j < to; j++) [value[j], slope[j], bend[j]] = local(x[j], current);
      },
      differentiate(x, from, to, { stride, value, slope }) {
        for (let j = from; j < to; j++) {
          nudged.forEach(([above, below], p) => {
            const [up, down] = [local(x[j], above), local(x[j], below)];
            value[j * stride + p] = (up[0] - down[0]) / (2 * PARAMETER_STEP);
            slope[j * stride + p] = (up[1] - down[1]) / (2 * PARAMETER_STEP);
          });
        }
      },
    };
  };
  return {
    shape,
    describe: ({ constants, parameters }) => named(parameters, constants),
    start(x, y) {
      // A parameter is usually an outcome, a time, a rate or a pure number, so each is tried as any of these.
      const { centre, scale } = outcome;
      const sizes = [
        centre + 2 * scale,
        centre - scale,
        scale,
        scale / time.scale,
        time.centre,
        time.scale,
        1 / time.scale,
        1,
      ];
      const random = createRandom(0);
      const guess = (): number =>
        sizes[Math.floor(random.uniform() * sizes.length)] * Math.exp(random.normal(0, 0.3)) *
        (random.uniform() < 0.8 ? 1 : -1);
      const trials = Array.isArray(curve.parameters)
        ? tabulate(TRIAL_STARTS, () => names.map(guess))
        : [Object.values(curve.parameters) as number[]];
      const [best] = trials.map((trial) => {
        const units = trial.map((value) => Math.abs(value) || 1);
        const { parameters, squares } = fitShapeFromAny(
          shape(units),
          [trial.map(Math.sign)],
          x,
          y,
          trials.length > 1 ? 2 : 10,
        );
        return { squares, values: parameters.map((value, p) => value * units[p]) };
      }).filter(({ squares }) => squares < Infinity).sort((a, b) => a.squares - b.squares);
      if (!best) {
        throw new RangeError(
          `The curve ${
            quote(curve.name)
          } gave no number at some of the visits' times. Check it, or give a rough ` +
            `value for each parameter, as in parameters: { ${names[0]}: 1 }`,
        );
      }
      const constants = best.values.map((value) => Math.abs(value) || 1);
      return {
        constants,
        parameters: fitShapeFromAny(shape(constants), [best.values.map(Math.sign)], x, y, 5).parameters,
      };
    },
  };
}

export function tabulateShape(shape: Shape, parameters: Float64Array): TabulatedCurve {
  const size = parameters.length;
  const x = Float64Array.from(
    tabulate(TABLE.points, (i) => Math.sinh((i - (TABLE.points >> 1)) / TABLE.perUnit)),
  );
  shape.set(parameters);
  const { value } = valuesAt(shape, x);
  const slopes = sensitivities(x.length, size);
  shape.differentiate(x, 0, x.length, slopes);
  const base = value.map((each, j) =>
    parameters.reduce((rest, p, a) => rest - p * slopes.value[j * size + a], each)
  );
  const kept = tabulate(x.length, (j) => j).filter((j) =>
    Math.abs(value[j]) < LARGEST_VALUE && Number.isFinite(base[j])
  );
  return {
    times: kept.map((j) => x[j]),
    base: kept.map((j) => base[j]),
    basis: tabulate(size, (a) => kept.map((j) => slopes.value[j * size + a])),
  };
}

export function tabulatedShape({ times, basis, base }: TabulatedCurve): Shape {
  return new Spline(times, basis, base);
}
