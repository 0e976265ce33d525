// From the user's data and options to the saved posterior sample of a mixture of several columns.
import { FORMAT } from "../../../inference/fit.ts";
import type { Plan } from "../../../inference/plan.ts";
import { tabulate } from "../../../numeric/arrays.ts";
import { cholesky, choleskyInverse } from "../../../numeric/cholesky.ts";
import { createRandom } from "../../../numeric/random.ts";
import { type Data, savedReading, toTable } from "../../../table/mod.ts";
import type { ParallelOptions } from "../../../inference/options.ts";
import * as option from "../../../schema/options.ts";
import { isLinear } from "../../steps/covariance/entries.ts";
import { COVARIANCE_FORMS, type CovarianceName, FORMS } from "../../steps/covariance/mod.ts";
import type { Mixture } from "../one-column/components.ts";
import { FIRM_CONCENTRATION } from "../multivariate/checks.ts";
import { planMultivariate } from "../multivariate/estimate.ts";
import {
  checkParameters,
  matrixOf,
  type MultivariateParameters,
  orderByMeans,
  toGaussians,
} from "../multivariate/parameters.ts";
import { prepareColumns } from "../multivariate/prepare.ts";
import { describeData, FAMILY } from "../../result/multivariate/saved.ts";
import { buildMixture } from "../gibbs/chain.ts";
import { outweighsRows } from "../../../families/conjugate.ts";
import { expectedRows, priorWarning } from "../gibbs/default-prior.ts";
import { describeSample, pilotWarnings, posteriorMean, withDrawsLast } from "../gibbs/describe.ts";
import {
  CHAIN_OPTIONS,
  type ChainOptions,
  impliedK,
  readChainOptions,
  requireWholeWeights,
  settleDraws,
} from "../gibbs/options.ts";
import { asPrelude, runChains } from "../gibbs/schedule.ts";
import type { Sampled } from "../gibbs/chains.ts";
import { COLUMNS_OPTIONS, withoutOneColumnOptions } from "../multivariate/options.ts";
import { defaultPrior } from "./default-prior.ts";
import { repeatIncomplete } from "./labels.ts";
import {
  completePrior,
  convertPrior,
  type MultivariatePrior,
  readPrior,
  varianceScales,
  varianceShape,
} from "./prior.ts";
import { MultivariateMixtureSample } from "../../result/gibbs/multivariate.ts";
import { columnsSampler, expectedScatter, type Posterior, scatteredStart } from "./sampler.ts";
import { columnsLayout, compress, expand, type Shape, shapeOf, unitsOf } from "./shape.ts";

/** The options of `sampleMixture` for several columns. */
export interface MultivariateSampleOptions extends ChainOptions {
  /** The names of the columns. It may be left out for a matrix or an array of rows. */
  y?: readonly string[];
  /** The components' law, which for several columns is always normal. */
  family?: "normal";
  /** The form of the covariance matrices. Given several, EM chooses one by `criterion` first. Default "full". */
  covariance?: CovarianceName | readonly CovarianceName[] | "all";
  /** Any parts of the normal-inverse-Wishart prior; the others are weak and scaled to the data. */
  prior?: MultivariatePrior;
  /** Where the chains start: one set of parameters, or one for each chain. It settles k. */
  start?: MultivariateParameters | readonly MultivariateParameters[];
}

export const MULTIVARIATE_SAMPLE_OPTIONS = {
  ...COLUMNS_OPTIONS,
  ...CHAIN_OPTIONS,
  prior: option.custom(readPrior, { default: {} }),
} satisfies option.Declarations<MultivariateSampleOptions & ParallelOptions>;

/** Enough digits that every drawn covariance is still positive definite once it is rounded. */
function digitsForCovariances(shape: Shape, { series, mode }: Sampled): number {
  const { diagonal, dimension } = shape;
  const k = mode.weights.length;
  let thinnest = 1;
  for (let draw = 0; draw < series[0].length && !diagonal; draw++) {
    const gaussians = expand(shape, buildMixture(k, series.length, (index) => series[index][draw]));
    for (let j = 0; j < k; j++) {
      const matrix = matrixOf(gaussians, j);
      const factor = cholesky(matrix, dimension, 0);
      const precision = factor && choleskyInverse(factor, dimension);
      for (let i = 0; i < matrix.length; i += dimension + 1) {
        thinnest = Math.min(thinnest, precision ? 1 / (precision[i] * matrix[i]) : 0);
      }
    }
  }
  return 3 + Math.ceil(Math.log10(dimension ** 2 / thinnest));
}

function isDominated(
  { shape, prior }: Posterior,
  { weights, components }: Mixture,
  j: number,
  rows: number,
): boolean {
  const { shared, dimension, cells, groups } = shape;
  const own = expectedRows(weights[j], rows, weights.map(() => prior.concentration), j);
  const variances = components[j].slice(dimension).filter((_, i) => cells[i][0] === cells[i][1]);
  return varianceScales(shape, prior).some((scale, a) =>
    outweighsRows(
      { shape: varianceShape(prior), scale },
      (shared ? rows : own) * groups[a].length,
      variances[a],
    )
  );
}

export function* planColumnsSample(
  data: Data,
  options: MultivariateSampleOptions,
): Plan<MultivariateMixtureSample> {
  const { ordered, ...known } = withoutOneColumnOptions(options) as { ordered?: boolean };
  if (ordered) throw new TypeError("ordered applies to one column: several have no order");
  const { y, weights, covariance, criterion, seed, start = [], prior: givenPrior } = option
    .readOptions("sampleMixture", MULTIVARIATE_SAMPLE_OPTIONS, known);
  const table = toTable(data);
  requireWholeWeights(table, weights);
  const prepared = prepareColumns(table, options);
  const { dimension } = prepared.rows;
  // Two components are enough to show whether a form binds them to each other.
  const conjugate = COVARIANCE_FORMS.filter((name) => isLinear(FORMS[name], 2, dimension));
  const unsampled = covariance.filter((name) => !conjugate.includes(name));
  if (unsampled.length > 0) {
    throw new RangeError(
      `Cannot sample the covariance ${
        unsampled.join(", ")
      }: there is no conjugate prior. Fit by EM, or choose among ${conjugate.join(", ")}`,
    );
  }
  const rows = repeatIncomplete(prepared.rows);
  const given = start.map((each) => checkParameters("start", each, dimension));
  const chainOptions = readChainOptions(options, seed, given.length);

  const search = { y, weights, covariance, criterion, seed, k: impliedK(options.k, given) };
  const pilot = (yield* asPrelude(planMultivariate(table, search, true, false))).toJSON();
  const k = pilot.parameters.weights.length;
  const shape = shapeOf(pilot.covariance, dimension, prepared.scales);
  const layout = columnsLayout(shape, k, prepared.names);
  const settings = settleDraws(chainOptions, k * layout.labels.length);
  const working = (parameters: MultivariateParameters) => toGaussians(parameters, shape.diagonal, prepared);
  const maximum = working(pilot.parameters);
  const prior = completePrior(
    givenPrior,
    convertPrior(defaultPrior(maximum, prepared.totalWeight), prepared, false),
  );
  const shared = { rows, shape, prior: convertPrior(prior, prepared, true), constant: prepared.constant };
  const starts = tabulate(
    settings.chains,
    (chain) =>
      given.length > 0
        ? compress(shape, working(given[chain % given.length]))
        : scatteredStart(shared, compress(shape, maximum), createRandom(seed, chain, 0)),
  );
  const sampled = yield* runChains(
    columnsSampler(shared, k, settings.accelerate !== false),
    starts,
    settings,
  );

  const mean = posteriorMean(sampled);
  const order = orderByMeans(expand(shape, mean));
  const digits = digitsForCovariances(shape, sampled);
  const described = describeSample<MultivariateParameters>(
    sampled,
    layout,
    unitsOf(shape, k, prepared),
    order,
    settings.level,
    digits,
  );
  const dominated = order.flatMap((j, place) =>
    givenPrior.scale === undefined && isDominated(shared, mean, j, prepared.totalWeight) ? [place] : []
  );
  return new MultivariateMixtureSample(withDrawsLast({
    format: FORMAT,
    kind: "mixture",
    family: FAMILY,
    n: pilot.n,
    logLikelihood: expectedScatter(shared, mean).logLikelihood,
    ...described,
    warnings: [
      ...prepared.warnings,
      ...described.warnings,
      ...priorWarning(dominated),
      ...pilotWarnings(pilot).filter(({ code }) =>
        code !== "weakly-identified" || prior.concentration < FIRM_CONCENTRATION
      ),
      ...pilot.warnings.filter(({ code }) => code === "suspect-column"),
    ],
    prior,
    covariance: pilot.covariance,
    criterion: pilot.criterion,
    selection: pilot.selection,
    seed,
    residuals: pilot.diagnostics,
    ...describeData(prepared),
    ...savedReading(data),
  }));
}
