// The rows as normal scores under the fitted experts: what the checks of a fit look at.
import { diagnose, normalScore } from "../../inference/residuals.ts";
import { sum, tabulate } from "../../numeric/arrays.ts";
import { createRandom } from "../../numeric/random.ts";
import { kindOf } from "../kinds/mod.ts";
import { PointLaw } from "../result/law.ts";
import type { Observations } from "./observations.ts";
import type { Solution } from "./solution.ts";

/** Larger data is checked in runs of neighbouring rows, so that a series' correlation still shows. */
const CHECKED = { rows: 1500, run: 50 };
const YEAR = 365.2425 * 86_400_000;

/** Some rows, each with an expert drawn by its memberships, and its normal score under that expert. */
export function scoreRows({ x, y, sizes, weights, n }: Observations, { model, problem }: Solution) {
  const random = createRandom(0);
  const count = Math.min(n, Math.ceil(problem.total));
  const size = Math.min(count, CHECKED.rows);
  const [scores, fitted, deviations] = tabulate(3, () => new Float64Array(size));
  const [rows, experts] = tabulate(2, () => new Int32Array(size));
  const law = new PointLaw(model);
  const memberships = new Float64Array(model.scaled.variances.length);
  const { discrete } = kindOf(problem).family;
  for (let i = 0, row = 0, passed = weights[0]; i < size; i++) {
    // Equal rows were folded into one, which is taken as often as its weight says.
    const place = Math.floor((i - i % CHECKED.run) * count / size) + i % CHECKED.run;
    while (passed < (place + 0.5) * problem.total / count && row < y.length - 1) passed += weights[++row];
    law.at(x, row, sizes?.[row]).memberships(y[row], memberships);
    const j = experts[i] = random.categorical(memberships);
    const upTo = law.expertCdf(j, y[row]);
    scores[i] = normalScore(
      discrete ? upTo - random.uniform() * (upTo - law.expertCdf(j, y[row] - 1)) : upTo,
    );
    rows[i] = row;
    fitted[i] = law.expertMean(j);
    deviations[i] = law.expertScale(j);
  }
  return { rows, experts, scores, fitted, deviations };
}

export type Scored = ReturnType<typeof scoreRows>;

/** Rows at one time are sorted by the response, so they are pooled, into a score that is standard normal again. */
export function oneForEachTime(
  { x: [times] }: Observations,
  rows: Int32Array,
  scores: Float64Array,
): Float64Array {
  const pooled: number[] = [];
  for (let from = 0, to = 1; from < rows.length; to++) {
    if (times[rows[to]] === times[rows[from]]) continue;
    pooled.push(sum(scores.subarray(from, to)) / Math.sqrt(to - from));
    from = to;
  }
  return Float64Array.from(pooled);
}

/** The one covariate of a series or a curve, if there is just one. */
export function axisOf({ columns: { covariates } }: Observations) {
  return covariates.length === 1 && !covariates[0].level ? covariates[0] : undefined;
}

/** Scores in groups along that covariate, or else along the fitted value. */
export function diagnosticsOf(observed: Observations, { rows, scores, fitted }: Scored) {
  const axis = axisOf(observed);
  if (!axis) return diagnose(scores, { title: "fitted value", values: fitted });
  const values = scores.map((_, i) =>
    axis.isDate ? 1970 + observed.x[0][rows[i]] / YEAR : observed.x[0][rows[i]]
  );
  return diagnose(scores, { title: axis.isDate ? `${axis.name}, in years` : axis.name, values });
}
