// A mixture of several columns as the EM engine sees it. Its coordinates are log weights, means, and the
// Cholesky factors of the free covariances with the logarithm on their diagonals.
import type { EmModel } from "../../../inference/em.ts";
import { dot } from "../../../numeric/arrays.ts";
import { cholesky } from "../../../numeric/cholesky.ts";
import { softmaxInPlace } from "../../../numeric/special.ts";
import { countParameters, isLinear, varianceGroups } from "../../steps/covariance/entries.ts";
import { FORMS } from "../../steps/covariance/mod.ts";
import { shortLivedFloats } from "./floats.ts";
import { type Gaussians, partOf } from "./parameters.ts";
import { fusedPass } from "./pass.ts";
import type { Rows } from "./rows.ts";
import { scoreOf } from "./score.ts";
import { constrain, type Constraints, updateFromSums } from "./update.ts";

/** Past this, learning a Hessian costs more than the passes that it saves. */
const MOST_NEWTON_PARAMETERS = 120;

const boundedExp = (coordinate: number): number => Math.exp(Math.min(Math.max(coordinate, -300), 300));

/** With `newton`, passes also give the score, which pays in a long run and not in a short one. */
export function gaussiansEmModel(
  rows: Rows,
  k: number,
  constraints: Constraints,
  newton: boolean = false,
): EmModel<Gaussians> {
  const { dimension } = rows;
  const { sphere } = constraints;
  const form = FORMS[constraints.form];
  const diagonal = !!form.diagonal;
  const groups = varianceGroups(form, dimension);
  const size = diagonal ? dimension : dimension * dimension;
  const matrices = form.shared ? 1 : k;
  const scored = newton && isLinear(form, k, dimension) &&
    countParameters(form, k, dimension) <= MOST_NEWTON_PARAMETERS;
  const factor = shortLivedFloats(size);
  const memory = {};

  /** The coordinates of `mixture`; or, given its score, that score in those coordinates. */
  function coordinates({ weights, means, covariances }: Gaussians, score?: Gaussians): number[] {
    const total = score ? dot(weights, score.weights) : 0;
    const packed = weights.map((weight, j) => score ? weight * (score.weights[j] - total) : Math.log(weight));
    for (let i = 0; i < means.length; i++) packed.push((score?.means ?? means)[i]);
    const slopes = score?.covariances;
    for (let i = matrices * size; slopes && i < slopes.length; i++) slopes[i % size] += slopes[i];
    for (let j = 0, at = 0; j < matrices; j++, at += size) {
      if (diagonal) {
        for (const group of groups) {
          let slope = 0;
          if (slopes) { for (const a of group) slope += 2 * slopes[at + a] * covariances[at + a]; }
          packed.push(slopes ? slope : Math.log(covariances[at + group[0]]) / 2);
        }
      } else {
        if (!cholesky(partOf(covariances, k, j), dimension, 0, factor)) factor.fill(NaN);
        packFactor(packed, slopes && partOf(slopes, k, j));
      }
    }
    return packed;
  }

  function packFactor(packed: number[], slopes?: Float64Array): void {
    for (let a = 0; a < dimension; a++) {
      for (let b = 0; b <= a; b++) {
        const entry = factor[a * dimension + b];
        let slope = 0;
        for (let i = b; slopes && i < dimension; i++) {
          slope += 2 * slopes[a * dimension + i] * factor[i * dimension + b];
        }
        packed.push(slopes ? (b < a ? slope : slope * entry) : b < a ? entry : Math.log(entry));
      }
    }
  }

  function unpack(packed: number[]): Gaussians {
    const weights = packed.slice(0, k);
    softmaxInPlace(weights);
    const means = shortLivedFloats(k * dimension);
    const covariances = shortLivedFloats(k * size);
    let at = k;
    for (let i = 0; i < means.length; i++) means[i] = packed[at++];
    for (let start = 0; start < matrices * size; start += size) {
      if (diagonal) {
        for (const group of groups) {
          const variance = boundedExp(packed[at++]) ** 2;
          for (const a of group) covariances[start + a] = variance * (sphere[a] / sphere[group[0]]);
        }
        continue;
      }
      for (let a = 0; a < dimension; a++) {
        for (let b = 0; b <= a; b++) {
          factor[a * dimension + b] = b < a ? packed[at++] : boundedExp(packed[at++]);
          let entry = 0;
          for (let i = 0; i <= b; i++) entry += factor[a * dimension + i] * factor[b * dimension + i];
          covariances[start + a * dimension + b] = covariances[start + b * dimension + a] = entry;
        }
      }
    }
    for (let j = matrices; j < k; j++) covariances.copyWithin(j * size, 0, size);
    const mixture = { weights, means, covariances, diagonal };
    // A quasi-Newton step may end here, while an extrapolation is always followed by an M step.
    return scored ? constrain(mixture, constraints) : mixture;
  }

  return {
    pass(mixture) {
      const precisions = scored ? shortLivedFloats(k * size) : undefined;
      const { logLikelihood, sums } = fusedPass(rows, mixture, precisions);
      const score = precisions && coordinates(mixture, scoreOf(mixture, sums, precisions));
      return {
        logLikelihood,
        score,
        next: updateFromSums(sums, mixture.means, constraints, {
          previous: mixture.covariances,
          memory,
          cycles: 1,
        }),
      };
    },
    pack: (mixture) => coordinates(mixture),
    unpack,
  };
}
