// The saved form of a posterior sample of several columns, and its checks.
import { checkDiagnostics, type Diagnostics } from "../../../inference/residuals.ts";
import * as schema from "../../../schema/saved.ts";
import { isCovarianceMatrix, type MultivariateParameters } from "../../fitting/multivariate/parameters.ts";
import {
  checkColumnsMixture,
  checkSelectedForms,
  likeMultivariateParameters,
  type MultivariateCandidate,
  type SavedColumnsMixture,
} from "../multivariate/saved.ts";
import { type Chains, checkDraws, checkPosteriorSummary, type SavedDraws } from "./saved.ts";
import type { MultivariatePrior } from "../../fitting/multivariate-gibbs/prior.ts";
import { shapeOf } from "../../fitting/multivariate-gibbs/shape.ts";

/** A posterior sample of a mixture of several columns, as `toJSON` gives it. */
export interface SavedMultivariateSample extends SavedColumnsMixture, SavedDraws<MultivariateParameters> {
  /** The model family. */
  kind: "mixture";
  /** The whole prior, defaults included. */
  prior: Required<MultivariatePrior>;
  /** The scores of the maximum-likelihood fits among which the model was chosen. */
  selection: readonly MultivariateCandidate[];
  /** How the data compares with the maximum-likelihood fit from which the chains started. */
  residuals?: Diagnostics;
}

function checkCovarianceDraws(matrix: readonly (readonly (Chains | null)[])[], path: string): void {
  matrix[0][0]!.forEach((draws, chain) =>
    draws.forEach((_, draw) => {
      const drawn = matrix.map((row, a) =>
        row.map((_, b) => matrix[Math.max(a, b)][Math.min(a, b)]![chain][draw])
      );
      if (!isCovarianceMatrix(drawn)) {
        throw schema.damaged(path, `is not positive definite at [${chain}][${draw}]`);
      }
    })
  );
}

export function checkSavedMultivariateSample(document: object): SavedMultivariateSample {
  const { k, dimension } = checkColumnsMixture(document);
  const chainsOf = checkDraws(document, k);
  const row = schema.list(schema.number, dimension);
  schema.object({
    posterior: likeMultivariateParameters(k, dimension, checkPosteriorSummary),
    draws: likeMultivariateParameters(k, dimension, schema.nullable(schema.list(() => {}))),
    prior: schema.object(
      {
        concentration: schema.positive,
        mean: row,
        shrinkage: schema.positive,
        degreesOfFreedom: schema.positive,
        scale: schema.list(row, dimension),
      } satisfies schema.Fields<MultivariatePrior>,
    ),
    selection: checkSelectedForms,
    residuals: schema.optional(checkDiagnostics),
  })(document, "");
  const saved = document as SavedMultivariateSample;
  schema.list(schema.list(chainsOf(schema.number)))(saved.draws.means, "draws.means");
  const { cells, diagonal } = shapeOf(saved.covariance, dimension);
  saved.draws.covariances.forEach((matrix, j) => {
    const path = `draws.covariances[${j}]`;
    for (const [a, b] of cells) {
      chainsOf(a === b ? schema.positive : schema.number)(matrix[a][b], `${path}[${a}][${b}]`);
    }
    if (!diagonal) checkCovarianceDraws(matrix, path);
  });
  return saved;
}
