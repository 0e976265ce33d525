// One column or several: the data and the options decide.
import type { Plan } from "../../inference/plan.ts";
import type { Data } from "../../table/mod.ts";
import { planMixture } from "./one-column/estimate.ts";
import type { MixtureOptions } from "../options.ts";
import type { MixtureFit } from "../result/one-column/fit.ts";
import { planMultivariate } from "./multivariate/estimate.ts";
import type { MultivariateMixtureOptions } from "./multivariate/options.ts";
import { wantsSeveralColumns } from "./multivariate/prepare.ts";
import type { MultivariateMixtureFit } from "../result/multivariate/fit.ts";

export type EitherOptions = MixtureOptions | MultivariateMixtureOptions;
export type EitherFit = MixtureFit | MultivariateMixtureFit;

export function isMultivariate(data: Data, options: EitherOptions): options is MultivariateMixtureOptions {
  if (wantsSeveralColumns(data, options?.y)) return true;
  if ((options as MultivariateMixtureOptions)?.covariance === undefined) return false;
  throw new TypeError(
    "covariance applies when y is a list of columns. For one column, set equalVariance or leave it out",
  );
}

export function* planEither(
  data: Data,
  options: EitherOptions,
  wantsErrors: boolean = true,
): Plan<EitherFit> {
  return yield* isMultivariate(data, options)
    ? planMultivariate(data, options, wantsErrors)
    : planMixture(data, options, wantsErrors);
}
