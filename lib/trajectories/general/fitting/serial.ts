// Asks whether departures from the subjects' curves last between visits, and if so estimates how.
import { dot, tabulate } from "../../../numeric/arrays.ts";
import { maximize } from "../../../numeric/optimize.ts";
import { Model } from "../steps/model.ts";
import { INDEPENDENT, linearize, type SerialLaw, serialLogLikelihood } from "../steps/serial.ts";
import { firstSubjects } from "./panel.ts";

const SAMPLE = { cells: 3000, subjects: 20 };
/** Two measurements at one time still differ, so this share of the fitted noise is always fresh. */
const LEAST_FRESH = 0.03;
/** A weak prior on the logs, about equal parts and a timescale of one typical gap. */
const PRIOR_PRECISION = 0.3;
const MOST_ITERATIONS = 12;

/** Null unless lasting noise earns its two parameters by BIC. */
export function fitSerialLaw(fitted: Model, modes: Float64Array): SerialLaw | null {
  const panel = firstSubjects(fitted.panel, SAMPLE.cells, SAMPLE.subjects);
  const model = new Model(panel, fitted.design, fitted.theta), { rank } = model.layout;
  const subjects = tabulate(panel.subjectCount, (i) => {
    const u = modes.subarray(i * rank, (i + 1) * rank);
    model.misfit(i, u, true);
    return linearize(model, i, u);
  });
  const gaps = panel.times.map((time, j) => time - panel.times[j - 1]).filter((gap) => gap > 0).sort();
  const gap = gaps[gaps.length >> 1] ?? 1;
  const lawAt = ([lasting, fresh, effects, timescale]: number[]): SerialLaw => ({
    lasting: Math.exp(lasting),
    fresh: LEAST_FRESH + Math.exp(fresh),
    effects: Math.exp(effects),
    timescale: gap * Math.exp(timescale),
  });
  const plain = serialLogLikelihood(subjects, INDEPENDENT);
  const gain = (point: number[]): number =>
    serialLogLikelihood(subjects, lawAt(point)) - plain - PRIOR_PRECISION * dot(point, point) / 2;
  const { point, value } = maximize(gain, [-0.3, -0.7, 0, 0.7], undefined, MOST_ITERATIONS);
  const independent = maximize(
    ([fresh, effects]) => gain([-20, fresh, effects, 0]) + PRIOR_PRECISION * 200,
    [0, 0],
    undefined,
    3,
  ).value;
  return value - Math.max(independent, 0) > Math.log(panel.times.length) ? lawAt(point) : null;
}
