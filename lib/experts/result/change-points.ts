// The segmentation of a gate's one covariate by its most probable expert.
import { argMax, dot } from "../../numeric/arrays.ts";
import { bisect } from "../../numeric/roots.ts";
import { loneCovariate, termsAt } from "../fitting/basis.ts";
import type { Observations } from "../fitting/observations.ts";
import { combineAt, type Problem } from "../fitting/problem.ts";
import type { ChangePoint, ExpertsModel, Segment } from "./saved.ts";
import type { WaldErrors } from "../fitting/standard-errors.ts";
import type { Rows } from "../steps/experts.ts";

/** Rows are sorted along the gate's first covariate, so one sweep finds the segments. */
export function segmentsOf({ x, weights }: Observations, problem: Problem, gate: Rows): Segment[] {
  const { gateBasis: { terms }, gateDesign } = problem;
  if (loneCovariate(terms) === undefined) return [];
  const values = x[terms.covariates[0]];
  const logits = new Float64Array(gate.length);
  const segments: Segment[] = [];
  let segment: Segment | undefined;
  for (let row = 0; row < values.length; row++) {
    for (let j = 0; j < gate.length; j++) logits[j] = combineAt(gateDesign, gate[j], row);
    const regime = 1 + argMax(logits);
    if (segment?.regime !== regime) segments.push(segment = { regime, first: values[row], last: 0, rows: 0 });
    segment.last = values[row];
    segment.rows += weights[row];
  }
  return segments;
}

export function changePointsOf(
  { covariates, gateTerms, scaled }: ExpertsModel,
  segments: Segment[],
  groups: number[],
  uncertainty: WaldErrors | null,
): ChangePoint[] {
  return segments.slice(1).map(({ regime: to, first: after }, i) => {
    const { regime: from, last: before } = segments[i];
    const { centre, scale, isDate } = covariates[gateTerms.covariates[0]];
    const contrast = scaled.gate[to - 1].map((value, c) => value - scaled.gate[from - 1][c]);
    const termsOf = (u: number): Float64Array => termsAt({ covariates: [0], degree: gateTerms.degree }, [u]);
    const [low, high] = [before, after].map((x) => (x - centre) / scale);
    const root = bisect((u) => dot(contrast, termsOf(u)), low, high);
    const at = Math.min(Math.max(centre + scale * root, before), after);
    const abrupt = groups[from - 1] !== groups[to - 1];
    // The delta method: the root moves by the error in the logits, over their slope.
    const slope = dot(contrast.slice(1).map((value, power) => value * (power + 1)), termsOf(root));
    const gapError = abrupt ? null : uncertainty?.ofLogitGap(from - 1, to - 1, termsOf(root)) ?? null;
    const standardError = gapError !== null && slope > 0 ? scale * gapError / slope : null;
    const date = isDate ? new Date(Math.round(at)).toISOString() : null;
    return { at, date, before, after, from, to, abrupt, standardError };
  });
}
