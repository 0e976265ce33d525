// The steps of the general model as functions of a model that is stated in full, in the user's units. They run
// the code that fits run, so a check of these is a check of that.
import { tabulate } from "../../numeric/arrays.ts";
import { unflatten } from "../../numeric/cholesky.ts";
import { createRandom } from "../../numeric/random.ts";
import { wholeNumber } from "../../schema/values.ts";
import { valuesAt } from "./curves/curve.ts";
import type { ParametricCurve } from "./curves/own.ts";
import { panelOf } from "./fitting/panel.ts";
import { type Design, type Effect, EFFECTS } from "./steps/design.ts";
import { effectDirection, identifiedEffects } from "./steps/identification.ts";
import { Laplace } from "./steps/laplace.ts";
import { Model } from "./steps/model.ts";
import { completeScorer, type SampledLikelihood, sampledLikelihood, WIDE_EVERY } from "./steps/sampling.ts";

/** The numbers of a general model. A gradient has the same shape. */
export interface StatedParameters {
  /** For each outcome: its curve's parameters in order, and its noise, sigma × mean ^ power. */
  outcomes: { curve: number[]; sigma: number; power?: number }[];
  /** The time about which a pace stretches the curve. Slopes turn about time 0. */
  t0: number;
  /** The lower trapezoid of L, where a subject's effects are Γc + Lu. Levels and slopes have a row for each outcome. */
  loadings: number[][];
  /** Γ: a row for each effect, a column for each covariate. */
  gamma?: number[][];
}

/** A general model with its data. */
export interface StatedModel extends StatedParameters {
  /** The form of every outcome's curve. */
  curve: ParametricCurve;
  /** In the order of pace, shift, size, level, slope. */
  effects: readonly Effect[];
  /** If given, the curve and the effects act inside a logistic between these bounds. */
  range?: readonly [number, number];
  /** Rising times; for each outcome its values then, or null; and any covariates. */
  subjects: readonly {
    times: readonly number[];
    values: readonly (readonly (number | null)[])[];
    covariates?: readonly number[];
  }[];
}

function modelOf(
  { curve, effects, range, subjects, outcomes, t0, loadings, gamma = [] }: StatedModel,
): Model {
  if (EFFECTS.filter((effect) => effects.includes(effect)).join() !== effects.join()) {
    throw new RangeError(
      `effects must be among ${EFFECTS.join(", ")}, in that order: got ${effects.join(", ")}`,
    );
  }
  const covariateCount = gamma[0]?.length ?? 0, plain = { centre: 0, scale: 1 };
  const cohort = {
    visitCounts: subjects.map(({ times }) => times.length),
    times: subjects.flatMap(({ times }) => times),
    values: outcomes.map((_, k) => subjects.flatMap(({ values }) => values[k])),
    covariates: tabulate(covariateCount, (c) => subjects.map(({ covariates }) => covariates?.[c] ?? NaN)),
  };
  // Power noise is measured from the outcome's centre, so a centre of 1 gives sigma × mean ^ power.
  const units = outcomes.map(() => ({ centre: range ? 0 : 1, scale: 1 }));
  const scaling = {
    time: plain,
    firstTime: 0,
    outcomes: units,
    covariates: cohort.covariates.map(() => plain),
    range: range ?? null,
  };
  const design: Design = {
    curve: "own",
    constants: outcomes.map((outcome) => outcome.curve.map(() => 1)),
    bounded: range !== undefined,
    effects,
    sources: loadings[loadings.length - 1].length -
      effects.filter((effect) => effect !== "level" && effect !== "slope").length,
    noise: "power",
    freePivot: true,
    progress: null,
    covariateCount,
  };
  const model = new Model({ ...panelOf(cohort, scaling), own: curve }, design);
  const noises = outcomes.flatMap(({ sigma, power = 0 }) => [Math.log(sigma), power]);
  const theta = [
    ...outcomes.flatMap((outcome) => outcome.curve),
    ...noises,
    t0,
    ...loadings.flat(),
    ...gamma.flat(),
  ];
  if (
    theta.length !== model.layout.size || !theta.every(Number.isFinite) ||
    !model.panel.values.every(Number.isFinite)
  ) {
    throw new RangeError(
      `The model needs finite numbers, and ${model.layout.rows} rows in the lower trapezoid of loadings and in any gamma`,
    );
  }
  model.set(theta);
  return model;
}

/** From the engine's gradient of a negative log-density. */
function gradientOf(
  { outcomes, loadings, gamma = [] }: StatedModel,
  flat: Float64Array,
): Required<StatedParameters> {
  let taken = 0;
  const next = (): number => -flat[taken++];
  const curves = outcomes.map(({ curve }) => curve.map(next));
  return {
    outcomes: outcomes.map(({ sigma }, k) => ({ curve: curves[k], sigma: next() / sigma, power: next() })),
    t0: next(),
    loadings: loadings.map((row) => row.map(next)),
    gamma: gamma.map((row) => row.map(next)),
  };
}

/**
 * What a little of each effect does to the first outcome's curve at rising `times`, and which of `effects`, taken
 * in order, those directions can tell apart.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { effectDirections } from "@latentkit/models/trajectories";
 *
 * const line = { curve: { name: "line", parameters: ["v"], value: (t: number, p: Record<string, number>) => p.v * t } };
 * const model = { ...line, outcomes: [{ curve: [3], sigma: 1 }], t0: 1 };
 * assert.deepEqual(effectDirections(model, [0, 1, 2], ["level", "shift", "pace"]).identified, ["level", "pace"]);
 * ```
 */
export function effectDirections(
  stated: Pick<StatedModel, "curve" | "outcomes" | "t0">,
  times: readonly number[],
  effects: readonly Effect[] = EFFECTS,
): { directions: Record<Effect, number[]>; identified: Effect[] } {
  const outcomes = stated.outcomes.slice(0, 1);
  const model = modelOf({
    curve: stated.curve,
    t0: stated.t0,
    outcomes,
    effects: ["level"],
    loadings: [[1]],
    subjects: [],
  });
  const points = valuesAt(model.layout.shapes[0], times);
  const direction = (effect: Effect): Float64Array =>
    effectDirection(effect, points, { pivot: stated.t0, firstTime: 0, origin: 1 });
  const directions = Object.fromEntries(EFFECTS.map((effect) => [effect, Array.from(direction(effect))]));
  return {
    directions: directions as Record<Effect, number[]>,
    identified: identifiedEffects(effects, direction),
  };
}

/**
 * Laplace's approximation: each subject's most likely effects with their covariance, and the log-likelihood that
 * these imply, with its gradient.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { laplaceApproximation } from "@latentkit/models/trajectories";
 *
 * const curve = { name: "flat", parameters: ["a"], value: (_: number, p: Record<string, number>) => p.a };
 * const model = { curve, outcomes: [{ curve: [0], sigma: 1 }], t0: 0, loadings: [[1]] };
 * const { subjects } = laplaceApproximation({ ...model, effects: ["level"], subjects: [{ times: [0], values: [[3]] }] });
 * assert.equal(subjects[0].effects[0].toFixed(6), "1.500000");
 * ```
 */
export function laplaceApproximation(
  stated: StatedModel,
): {
  logLikelihood: number;
  gradient: Required<StatedParameters>;
  subjects: { effects: number[]; covariance: number[][] }[];
} {
  const model = modelOf(stated), laplace = new Laplace(model), { rows, rank } = model.layout;
  // The second pass begins at the peaks, so it ends on them to rounding.
  const { value, gradient, modes } = laplace.at(
    model.theta,
    laplace.at(model.theta, null, false).modes,
    false,
  );
  const subjects = stated.subjects.map((_, i) => {
    laplace.finder.u.set(modes.subarray(i * rank, (i + 1) * rank));
    laplace.finder.find(i, 1e-10);
    const covariance = unflatten(laplace.covariance(), rows + 1).slice(0, rows).map((row) =>
      row.slice(0, rows)
    );
    return { effects: Array.from(model.effects.subarray(0, rows)), covariance };
  });
  return { logLikelihood: -value, gradient: gradientOf(stated, gradient), subjects };
}

/**
 * The log-likelihood from about `draws` draws for each subject, proposed from Laplace's approximation.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { importanceLikelihood } from "@latentkit/models/trajectories";
 *
 * const curve = { name: "flat", parameters: ["a"], value: (_: number, p: Record<string, number>) => p.a };
 * const model = { curve, outcomes: [{ curve: [0], sigma: 1 }], t0: 0, loadings: [[1]] };
 * const sampled = importanceLikelihood({ ...model, effects: ["level"], subjects: [{ times: [0], values: [[0]] }] });
 * assert.ok(Math.abs(sampled.logLikelihood + Math.log(4 * Math.PI) / 2) < 0.02);
 * ```
 */
export function importanceLikelihood(
  stated: StatedModel,
  { draws = 256, seed = 1 }: { draws?: number; seed?: number } = {},
): SampledLikelihood {
  const model = modelOf(stated),
    groups = Math.ceil(wholeNumber("draws", draws, 4 * WIDE_EVERY) / (2 * WIDE_EVERY));
  const sampled = sampledLikelihood(
    model,
    new Laplace(model).at(model.theta, null, false).modes,
    groups,
    createRandom(seed),
  );
  if (!sampled) throw new RangeError("The model gives some subject's visits no likelihood");
  return sampled;
}

/**
 * Q, the mean of ln p(y | u) − ½ uᵀu over each subject's `draws` of u, summed over subjects; and its gradient,
 * along which the M step moves.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { completeScore } from "@latentkit/models/trajectories";
 *
 * const curve = { name: "flat", parameters: ["a"], value: (_: number, p: Record<string, number>) => p.a };
 * const model = { curve, outcomes: [{ curve: [0], sigma: 1 }], t0: 0, loadings: [[1]] };
 * const { gradient } = completeScore({ ...model, effects: ["level"], subjects: [{ times: [0], values: [[5]] }] }, [[[2]]]);
 * assert.equal(gradient.loadings[0][0], 6);
 * ```
 */
export function completeScore(
  stated: StatedModel,
  draws: readonly (readonly (readonly number[])[])[],
): { q: number; gradient: Required<StatedParameters> } {
  const model = modelOf(stated),
    addScore = completeScorer(model),
    gradient = new Float64Array(model.layout.size);
  if (
    draws.length !== stated.subjects.length ||
    draws.some((own) => own.some((u) => u.length !== model.layout.rank))
  ) {
    throw new RangeError(`draws must hold, for each subject, lists of ${model.layout.rank} numbers`);
  }
  let q = 0;
  draws.forEach((own, i) => {
    for (const u of own.map((draw) => Float64Array.from(draw))) {
      q -= model.misfit(i, u, true) / own.length;
      addScore(i, u, 1 / own.length, gradient);
    }
  });
  return { q, gradient: gradientOf(stated, gradient) };
}
