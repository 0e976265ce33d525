import { LOG_TWO_PI, logBeta } from "../numeric/special.ts";
import * as wasm from "./compiled/experts.ts";
import { Scratch } from "./scratch.ts";

/** Columns of equal length. The first column of each design holds ones. */
export interface ExpertColumns {
  y: Float64Array;
  weights: Float64Array;
  design: Float64Array[];
  gateDesign: Float64Array[];
  /** The law of the response under one expert. */
  kind: KernelLaw;
  /** The response, where `y` is only a stand-in for least squares; for counts, with their exposures or trials. */
  outcome?: { values: Float64Array; sizes?: Float64Array };
}

const LAWS = ["normal", "t", "poisson", "binomial"] as const;
export type KernelLaw = typeof LAWS[number];

export interface KernelParameters {
  coefficients: readonly (readonly number[])[];
  variances: readonly number[];
  gate: readonly (readonly number[])[];
  degreesOfFreedom?: number;
}

/** Sums over rows for one expert, with w the row's weight, τ its membership and π the gate's probability. */
export interface ExpertSums {
  /** Σ w τ u vvᵀ for v = (design, residual) and the weight u of IRLS: the lower triangle of a row-major matrix. */
  gram: Float64Array;
  /** For a t law, at the depth "information": the same with a further factor u z², for the standardised residual z. */
  tailGram: Float64Array;
  /** Σ w τ. */
  count: number;
  /** Σ min(w, 1) τ: how many distinct rows the expert rests on. */
  support: number;
  /** Σ w τ π. */
  gateAgreement: number;
  /** Σ w (τ − π) z, for the gate's columns z. */
  gateGradient: Float64Array;
  /** Σ w τ z. */
  gateTarget: Float64Array;
}

/** Sums over rows for two experts, `later` > `earlier`; lower triangles again. */
export interface PairSums {
  later: number;
  earlier: number;
  /** Σ w π π′ zzᵀ. */
  gateGram: Float64Array;
  /** Σ w τ τ′ vvᵀ for v = (z, later's scores, earlier's scores), in coefficients and log variance. */
  scoreGram: Float64Array | null;
}

export interface PassSums {
  /** For counts, without the terms that are free of the parameters. */
  logLikelihood: number;
  /** Σ w ln Σ exp(gate · z). */
  gateNormalizer: number;
  experts: ExpertSums[];
  pairs: PairSums[];
}

/** How much a pass computes. The first two leave the experts out, and take every membership as 0. */
export type Depth = "normalizer" | "gate" | "likelihood" | "statistics" | "information";

const DEPTHS: readonly Depth[] = ["normalizer", "gate", "likelihood", "statistics", "information"];
const BLOCK_ROWS = 128;
/** Not a power of two, so that the columns fall in different cache sets. */
const CHUNK_ROWS = 15 * BLOCK_ROWS;

let scratch: Scratch | undefined;

export function expertsPass(columns: ExpertColumns, parameters: KernelParameters, depth: Depth): PassSums {
  const { y, weights, design, gateDesign, kind, outcome } = columns;
  const { degreesOfFreedom: degrees = 1 } = parameters;
  const [k, p, q] = [parameters.variances.length, design.length, gateDesign.length];
  const pairCount = k * (k - 1) / 2;
  const scoreSize = depth === "information" ? (2 * p + 2 + q) ** 2 : 0;
  const totalsOnly = depth === "likelihood" || depth === "normalizer";
  const tailSize = kind === "t" ? (p + 1) ** 2 : 0;
  const length = totalsOnly
    ? 2
    : 2 + k * ((p + 1) ** 2 + 3 + 2 * q + tailSize) + pairCount * (q * q + scoreSize);
  const sources = [outcome?.values ?? y, weights, ...design, ...gateDesign];
  if (outcome?.sizes) sources.push(outcome.sizes);
  const normalizer = kind === "t" ? Math.log(degrees) + 2 * logBeta(0.5, degrees / 2) : LOG_TWO_PI;
  scratch ??= new Scratch(wasm.memory);
  const [data, packed, work, list, sums] = scratch.layout(
    sources.length * CHUNK_ROWS,
    k * (p + q + 2),
    (6 + k * (p + 5)) * BLOCK_ROWS,
    p + q + 2,
    length,
  );
  const { floats } = scratch;
  for (let j = 0, at = packed; j < k; j++) {
    for (let c = 0; c < p; c++) floats[at++] = parameters.coefficients[j][c];
    floats[at++] = -(normalizer + Math.log(parameters.variances[j])) / 2;
    floats[at++] = 1 / parameters.variances[j];
    for (let c = 0; c < q; c++) floats[at++] = parameters.gate[j][c];
  }
  const [level, law] = [DEPTHS.indexOf(depth), LAWS.indexOf(kind)];
  floats.fill(0, sums, sums + length);
  for (let start = 0; start < y.length; start += CHUNK_ROWS) {
    const count = Math.min(CHUNK_ROWS, y.length - start);
    const rows = (count + 3) & ~3;
    for (let c = 0, at = data; c < sources.length; c++, at += rows) {
      floats.set(count === y.length ? sources[c] : sources[c].subarray(start, start + count), at);
      // Padding repeats the last row with no weight, so it is as finite as the data.
      for (let i = count; i < rows; i++) floats[at + i] = c === 1 ? 0 : floats[at + count - 1];
    }
    wasm.pass(data * 8, rows, p, q, packed * 8, k, level, work * 8, list * 8, sums * 8, law, degrees);
  }

  const result: PassSums = {
    logLikelihood: floats[sums],
    gateNormalizer: floats[sums + 1],
    experts: [],
    pairs: [],
  };
  if (totalsOnly) return result;
  const copy = floats.slice(sums, sums + length);
  let at = 2;
  const take = (count: number): Float64Array => copy.subarray(at, at += count);
  for (let j = 0; j < k; j++) {
    result.experts.push({
      gram: take((p + 1) ** 2),
      support: copy[at++],
      gateAgreement: copy[at++],
      gateGradient: take(q),
      gateTarget: take(q),
      count: copy[at++],
      tailGram: take(tailSize),
    });
  }
  for (let later = 1; later < k; later++) {
    for (let earlier = 0; earlier < later; earlier++) {
      result.pairs.push({ later, earlier, gateGram: take(q * q), scoreGram: null });
    }
  }
  if (scoreSize > 0) { for (const pair of result.pairs) pair.scoreGram = take(scoreSize); }
  return result;
}
