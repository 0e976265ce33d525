// The gate's M step on plain arrays: a multinomial logistic regression on the memberships.
// The last expert's row of the gate is the reference, and no step moves it.
import { dot, sum, tabulate } from "../../numeric/arrays.ts";
import { flatten } from "../../numeric/cholesky.ts";
import { solveSemidefinite } from "../../numeric/semidefinite.ts";
import { logSumExp } from "../../numeric/special.ts";
import {
  checkRowCount,
  type ExpertsData,
  type ExpertsParameters,
  linearPredictors,
  type Rows,
  toProbabilities,
  updateVariances,
  weightedLeastSquares,
} from "./experts.ts";

/** What the gate is fitted to. */
export interface GateData {
  /** The gate's covariates, a row for each observation, with a leading 1 for the intercept. */
  design: Rows;
  /** Each row's probability of coming from each expert. */
  memberships: Rows;
  /** How many times each row counts. By default once. */
  weights?: ArrayLike<number>;
}

/** One Newton step in each M step (generalised EM), or as many as it takes to reach the gate's maximum. */
export type GateUpdate = "one-step" | "full";

export const GATE_UPDATES: readonly GateUpdate[] = ["one-step", "full"];

function logitsOf({ design, memberships, weights }: GateData, gate: Rows): number[][] {
  checkRowCount("memberships", memberships, design.length);
  checkRowCount("weights", weights, design.length);
  return linearPredictors("gate", design, gate);
}

/** Rows moved by `length` times `direction`, which lists their changes end to end. Rows past its end stay. */
export function moveGate(gate: Rows, direction: ArrayLike<number>, length: number): number[][] {
  return gate.map((row, j) => row.map((value, c) => value + length * (direction[j * row.length + c] ?? 0)));
}

/**
 * Halves a step until it does not lower `objective`, which takes the step's length; 0 if none will do.
 * `promised` is the objective's slope along the step.
 */
export function halveUntilRising(objective: (length: number) => number, promised: number): number {
  const before = objective(0);
  for (let length = 1; length * promised > 1e-13 && length > 1e-9; length /= 2) {
    if (objective(length) >= before) return length;
  }
  return 0;
}

/** The limits of a full solve of the gate: a number of Newton steps, and the slope at which it stops. */
export const FULL_SOLVE = { steps: 50, slope: 1e-10 };

/**
 * The probability that the gate gives each expert at each row of `design`: the softmax of its logits.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { gateProbabilities } from "@latentkit/models/experts";
 *
 * assert.deepEqual(gateProbabilities([[1, 3]], [[6, -2], [0, 0]]), [[0.5, 0.5]]);
 * ```
 */
export function gateProbabilities(design: Rows, gate: Rows): number[][] {
  return toProbabilities(linearPredictors("gate", design, gate));
}

/**
 * The part of Q that depends on the gate: Σᵢ Σⱼ τᵢⱼ ln πⱼ(xᵢ).
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { gateObjective } from "@latentkit/models/experts";
 *
 * assert.equal(gateObjective({ design: [[1]], memberships: [[1, 0]] }, [[0], [0]]), -Math.LN2);
 * ```
 */
export function gateObjective(data: GateData, gate: Rows): number {
  return sum(
    logitsOf(data, gate).map((logits, i) => {
      const normalizer = logSumExp(logits);
      return (data.weights?.[i] ?? 1) * dot(data.memberships[i], logits.map((logit) => logit - normalizer));
    }),
  );
}

/** Σᵢ wᵢ value(i, j) xᵢ for each expert j but the last, end to end. */
function sumOverRows(data: GateData, gate: Rows, value: (i: number, j: number) => number): number[] {
  return gate.slice(0, -1).flatMap((own, j) => {
    const values = data.design.map((_, i) => (data.weights?.[i] ?? 1) * value(i, j));
    return own.map((_, c) => dot(values, data.design.map((row) => row[c])));
  });
}

/**
 * The gradient of {@linkcode gateObjective}, Σᵢ (τᵢⱼ − πᵢⱼ) xᵢ, for each expert but the last, end to end.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { gateGradient } from "@latentkit/models/experts";
 *
 * assert.deepEqual(gateGradient({ design: [[1, 4]], memberships: [[1, 0]] }, [[0, 0], [0, 0]]), [0.5, 2]);
 * ```
 */
export function gateGradient(data: GateData, gate: Rows): number[] {
  const probabilities = toProbabilities(logitsOf(data, gate));
  return sumOverRows(data, gate, (i, j) => data.memberships[i][j] - probabilities[i][j]);
}

/**
 * The Hessian of {@linkcode gateObjective}, in the gradient's order. Block (j, l) is −Σᵢ πᵢⱼ (δⱼₗ − πᵢₗ) xᵢxᵢᵀ.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { gateHessian } from "@latentkit/models/experts";
 *
 * const hessian = gateHessian({ design: [[1, 4]], memberships: [[1, 0]] }, [[0, 0], [0, 0]]);
 * assert.deepEqual(hessian, [[-0.25, -1], [-1, -4]]);
 * ```
 */
export function gateHessian(data: GateData, gate: Rows): number[][] {
  const probabilities = toProbabilities(logitsOf(data, gate));
  return gate.slice(0, -1).flatMap((own, l) =>
    own.map((_, c) =>
      sumOverRows(data, gate, (i, j) => {
        return probabilities[i][j] * (probabilities[i][l] - Number(j === l)) * data.design[i][c];
      })
    )
  );
}

/** (−H)⁻¹ vector, where H is the gate's Hessian. */
function solveWithHessian(data: GateData, gate: Rows, vector: number[]): Float64Array {
  return solveSemidefinite(flatten(gateHessian(data, gate)).map((entry) => -entry), vector);
}

/**
 * One bare Newton-Raphson step, w − H⁻¹g. It can overshoot and lower Q; {@linkcode updateGate} cannot.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { gateNewtonStep } from "@latentkit/models/experts";
 *
 * assert.deepEqual(gateNewtonStep({ design: [[1]], memberships: [[0.75, 0.25]] }, [[0], [0]]), [[1], [0]]);
 * ```
 */
export function gateNewtonStep(data: GateData, gate: Rows): number[][] {
  return moveGate(gate, solveWithHessian(data, gate, gateGradient(data, gate)), 1);
}

/**
 * The Newton step as weighted least squares, (XᵀWX)⁻¹XᵀWz, on the working response z = Xw + W⁻¹(τ − π).
 * With more than two experts each row has a matrix W = diag(π) − ππᵀ and a vector z.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { gateIrlsStep } from "@latentkit/models/experts";
 *
 * assert.deepEqual(gateIrlsStep({ design: [[1]], memberships: [[0.75, 0.25]] }, [[0], [0]]), [[1], [0]]);
 * ```
 */
export function gateIrlsStep(data: GateData, gate: Rows): number[][] {
  const logits = logitsOf(data, gate);
  const probabilities = gateProbabilities(data.design, gate);
  // Wz = W Xw + τ − π needs no division by a weight that a sharp gate has made 0.
  const weightedResponse = (i: number, j: number): number =>
    probabilities[i][j] * (logits[i][j] - dot(probabilities[i], logits[i])) +
    data.memberships[i][j] - probabilities[i][j];
  const contrasts = solveWithHessian(data, gate, sumOverRows(data, gate, weightedResponse));
  return moveGate(gate.map(() => gate[gate.length - 1]), contrasts, 1);
}

/**
 * The gate's M step: Newton steps, each halved until Q rises. One step by default.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { updateGate } from "@latentkit/models/experts";
 *
 * const gate = updateGate({ design: [[1]], memberships: [[0.75, 0.25]] }, [[9], [0]], { gateUpdate: "full" });
 * assert.ok(Math.abs(gate[0][0] - Math.log(3)) < 1e-6);
 * ```
 */
export function updateGate(
  data: GateData,
  gate: Rows,
  options: { gateUpdate?: GateUpdate } = {},
): number[][] {
  let current = moveGate(gate, [], 0);
  for (let left = options.gateUpdate === "full" ? FULL_SOLVE.steps : 1; left > 0; left--) {
    const gradient = gateGradient(data, current);
    const direction = solveWithHessian(data, current, gradient);
    const slope = dot(gradient, direction);
    const length = halveUntilRising((part) => gateObjective(data, moveGate(current, direction, part)), slope);
    current = moveGate(current, direction, length);
    if (length === 0 || slope < FULL_SOLVE.slope) break;
  }
  return current;
}

/**
 * The whole M step: weighted least squares for each expert, the variances, and the gate, from its present
 * value. With `expectationStep` it makes one iteration of EM.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { maximizationStep } from "@latentkit/models/experts";
 *
 * const data = { y: [0, 2, 10, 14], design: [[1], [1], [1], [1]] };
 * const { variances } = maximizationStep(data, [[1, 0], [1, 0], [0, 1], [0, 1]], [[0], [0]]);
 * assert.deepEqual(variances.map(Math.round), [1, 4]);
 * ```
 */
export function maximizationStep(
  data: ExpertsData,
  memberships: Rows,
  gate: Rows,
  options: { equalVariance?: boolean; gateUpdate?: GateUpdate } = {},
): ExpertsParameters {
  const { y, design, gateDesign = design, weights } = data;
  const coefficients = tabulate(gate.length, (j) => {
    return weightedLeastSquares(design, y, memberships.map((row, i) => row[j] * (weights?.[i] ?? 1)));
  });
  return {
    coefficients,
    gate: updateGate({ design: gateDesign, memberships, weights }, gate, options),
    variances: updateVariances(data, coefficients, memberships, options),
  };
}
