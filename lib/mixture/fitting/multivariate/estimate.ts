// From the user's data and options to the saved document of a mixture of several columns.
import { FORMAT, type Warning } from "../../../inference/fit.ts";
import { checkRunOptions } from "../../../inference/options.ts";
import { type Plan, together } from "../../../inference/plan.ts";
import { chooseCandidate, informationCriteria } from "../../../inference/criteria.ts";
import { stoppingWarnings, TIME_LIMIT_WARNING } from "../../../inference/warnings.ts";
import type { Data } from "../../../table/mod.ts";
import { countOf, quoteList } from "../../../table/wording.ts";
import { DEFAULT_KS, readSearchOptions, SEARCH_OPTION_NAMES } from "../../options.ts";
import { emptyWarnings, NOT_IDENTIFIED, selectionWarnings } from "../one-column/warnings.ts";
import { oneColumnCandidates } from "./one-column.ts";
import {
  type Candidate,
  idleOptions,
  type MultivariateMixtureOptions,
  readForms,
  readKs,
  refuseOneColumnOptions,
} from "./options.ts";
import {
  checkParameters,
  countParameters,
  type CovarianceForm,
  isDiagonal,
  orderByMeans,
  pickComponents,
  toGaussians,
  toParameters,
} from "./parameters.ts";
import { membershipEntropy } from "./pass.ts";
import { prepareColumns } from "./prepare.ts";
import { constraintsFor } from "./rank.ts";
import { MultivariateMixtureFit } from "../../result/multivariate/fit.ts";
import { countDistinct } from "./rows.ts";
import { describeData, FAMILY, type SavedMultivariateMixture } from "../../result/multivariate/saved.ts";
import { searchColumns, type SearchOptions } from "./search.ts";
import { findSpikes } from "./spikes.ts";
import { errorsAreAffordable, standardErrors } from "./standard-errors.ts";
import { surveyTerrain, type Terrain } from "./levels.ts";
import {
  NOT_IDENTIFIED_WITH_GAPS,
  repeatedValueWarnings,
  spikeWarning,
  unlikeScalesWarnings,
  unpairedWarnings,
} from "./warnings.ts";

const OPTIONS = ["y", "family", "covariance", "start", ...SEARCH_OPTION_NAMES];

function* fitCandidate(
  terrain: Terrain,
  covariance: CovarianceForm,
  k: number,
  options: SearchOptions,
): Plan<Candidate[]> {
  const race = yield* searchColumns(terrain, covariance, k, options);
  if (!race.winner) return [];
  const { rows, constant, totalWeight } = terrain.prepared;
  const { parameters, degenerate, status } = race.winner;
  const logLikelihood = race.winner.logLikelihood + constant;
  const parameterCount = countParameters(covariance, k, rows.dimension);
  const criteria = informationCriteria(
    logLikelihood,
    parameterCount,
    totalWeight,
    membershipEntropy(rows, parameters),
  );
  return [{
    row: {
      k,
      covariance,
      logLikelihood,
      parameterCount,
      ...criteria,
      converged: status === "converged",
      degenerate,
    },
    race,
  }];
}

function* describeWinner(
  { prepared, bulk, levels }: Terrain,
  { row: { covariance: form, k }, race, spikeWarnings }: Candidate,
  wantsErrors: boolean,
): Plan<Pick<SavedMultivariateMixture, "parameters" | "standardErrors" | "warnings">> {
  const { parameters, status } = race!.winner!;
  const { rows, standing, complete } = levels.at(-1)!;
  const constraints = constraintsFor(form, prepared, bulk);
  const mixture = pickComponents(parameters, orderByMeans(parameters));
  const spikes = findSpikes(mixture, constraints, standing, complete);
  const unpaired = isDiagonal(form) ? [] : unpairedWarnings(prepared);
  const attempted = wantsErrors && status === "converged" && unpaired.length === 0 &&
    errorsAreAffordable(rows, form, k);
  const held = spikes.filter(({ floored }) => floored).map(({ component }) => component);
  const errors = attempted
    ? yield* standardErrors(levels.at(-1)!, prepared.scales, mixture, form, held)
    : null;
  return {
    parameters: toParameters(mixture, prepared),
    standardErrors: errors,
    warnings: [
      ...stoppingWarnings(status),
      ...spikeWarnings ?? spikes.map((spike) => spikeWarning(prepared, constraints, mixture, spike)),
      ...emptyWarnings(mixture.weights, standing),
      ...unpaired,
      ...(form === "spherical" ? unlikeScalesWarnings(prepared) : []),
      ...(spikes.length > 0 ? [] : repeatedValueWarnings(prepared, form, k)),
      ...(attempted && errors === null && spikes.length === 0
        ? [rows.patternOf ? NOT_IDENTIFIED_WITH_GAPS : NOT_IDENTIFIED]
        : []),
    ],
  };
}

/** A bootstrap replicate has no use for standard errors. */
export function* planMultivariate(
  data: Data,
  options: MultivariateMixtureOptions,
  wantsErrors: boolean = true,
): Plan<MultivariateMixtureFit> {
  refuseOneColumnOptions(options);
  const seed = checkRunOptions("fitMixture", options, [...OPTIONS, ...idleOptions(options)]);
  const askedForms = readForms(options);
  const prepared = prepareColumns(data, options);
  const { rows, names } = prepared;
  const given = [options.start ?? []].flat().map((start) => checkParameters("start", start, rows.dimension));
  const { criterion, ...search } = readSearchOptions(options, rows.count, given.length > 0);
  const askedKs = readKs(options.k, given, rows.dimension);
  const distinct = countDistinct(rows, (askedKs ?? DEFAULT_KS).at(-1)!);
  const ks = (askedKs ?? DEFAULT_KS).filter((k) => k <= distinct);
  if (ks.length === 0) {
    throw new RangeError(
      `Cannot fit ${askedKs![0]} components: the data has ${countOf(distinct, "distinct row")} in ${
        quoteList(names, 12)
      }`,
    );
  }
  const terrain = surveyTerrain(prepared, askedForms, seed, search.starts !== 0 && rows.dimension > 1);
  const { obstacle } = terrain.bulk;
  const forms = askedForms.filter((form) => isDiagonal(form) || obstacle === null);
  const refused = askedForms.filter((form) => !forms.includes(form)).join(" or ");
  if (forms.length === 0) throw new RangeError(`Cannot fit a ${refused} covariance: ${obstacle}`);

  const candidates = (yield* together(forms.flatMap((form) => {
    if (rows.dimension === 1) return [oneColumnCandidates(data, options, terrain, form, ks)];
    const starts = given.map((start) => toGaussians(start, isDiagonal(form), prepared));
    return ks.map((k) => fitCandidate(terrain, form, k, { ...search, seed, given: starts }));
  }))).flat();
  const finished = candidates.filter(({ race }) => race !== undefined);
  if (finished.length === 0) {
    const remedy = search.starts === 0
      ? "Move the start closer to the data, or leave it out"
      : "Fit fewer components, and check the data for extreme outliers";
    throw new RangeError(
      `Cannot fit ${countOf(ks[0], "component")} to ${
        quoteList(names, 12)
      }: from every start, one lost its rows or its width. ${remedy}`,
    );
  }

  const selection = candidates.map(({ row }) => row);
  const row = chooseCandidate(finished.map((candidate) => candidate.row), criterion);
  const chosen = candidates[selection.indexOf(row)];
  const cutShort = finished.some(({ race }) => race!.cutShort);
  const { warnings: own, ...estimates } = yield* describeWinner(terrain, chosen, wantsErrors && !cutShort);
  const warnings: Warning[] = [...prepared.warnings, ...own, ...selectionWarnings(selection, row, criterion)];
  if (refused) {
    warnings.push({ code: "form-skipped", message: `No ${refused} covariance was fitted: ${obstacle}.` });
  }
  const skipped = (askedKs ?? ks).filter((k) => !selection.some((candidate) => candidate.k === k));
  if (skipped.length > 0) {
    const reason = skipped[0] > distinct
      ? `the data has ${distinct} distinct rows`
      : "every start lost a component";
    warnings.push({
      code: "k-skipped",
      message: `k = ${skipped.join(", ")} could not be fitted: ${reason}.`,
    });
  }
  if (cutShort && !warnings.includes(TIME_LIMIT_WARNING)) warnings.push(TIME_LIMIT_WARNING);
  const { k: _, degenerate: __, ...scores } = row;
  const { starts, agreeing, winner } = chosen.race!;
  return new MultivariateMixtureFit({
    format: FORMAT,
    kind: "mixture",
    method: "em",
    family: FAMILY,
    n: rows.count,
    ...scores,
    converged: row.converged && !cutShort,
    warnings,
    ...estimates,
    criterion,
    selection,
    seed,
    search: { starts, agreeing, passes: winner!.passes },
    trace: winner!.trace.map((value) => value + prepared.constant),
    ...describeData(prepared),
  });
}
