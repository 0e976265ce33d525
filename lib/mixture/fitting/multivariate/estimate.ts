// From the user's data and options to the saved document of a mixture of several columns.
import { chooseCandidate } from "../../../inference/criteria.ts";
import { FORMAT, type Warning } from "../../../inference/fit.ts";
import { type Plan, together } from "../../../inference/plan.ts";
import { selectionWarnings } from "../../../inference/selection.ts";
import { stoppingWarnings, TIME_LIMIT_WARNING } from "../../../inference/warnings.ts";
import { readOptions } from "../../../schema/options.ts";
import { type Data, savedReading } from "../../../table/mod.ts";
import { countOf, quoteList } from "../../../table/wording.ts";
import { DEFAULT_KS, readSearchOptions } from "../../options.ts";
import { MultivariateMixtureFit } from "../../result/multivariate/fit.ts";
import { describeData, FAMILY, type SavedMultivariateMixture } from "../../result/multivariate/saved.ts";
import { COVARIANCE_FORMS, FORMS } from "../../steps/covariance/mod.ts";
import { emptyWarnings, NOT_IDENTIFIED, skippedWarnings } from "../one-column/warnings.ts";
import { checkColumns } from "./checks.ts";
import { prepareSearch, type SearchData } from "./levels.ts";
import { oneColumnCandidates } from "./one-column.ts";
import {
  AUTOMATIC_KS,
  MULTIVARIATE_OPTIONS,
  type MultivariateMixtureOptions,
  readKs,
  withoutOneColumnOptions,
} from "./options.ts";
import { checkParameters, orderByMeans, pickComponents, toGaussians, toParameters } from "./parameters.ts";
import { prepareColumns } from "./prepare.ts";
import { constraintsFor } from "./rank.ts";
import { countDistinct } from "./rows.ts";
import { type Candidate, columnsEntrant, raceCandidates } from "./search.ts";
import { findSpikes } from "./spikes.ts";
import { hasStandardErrors, standardErrors } from "./standard-errors.ts";
import {
  NOT_IDENTIFIED_WITH_GAPS,
  repeatedValueWarnings,
  spikeWarning,
  suspectWarnings,
  unlikeScalesWarnings,
  unpairedWarnings,
} from "./warnings.ts";

function* describeWinner(
  { prepared, whole, levels }: SearchData,
  { row: { covariance, k }, run, verdict }: Candidate,
  wants: { checks: boolean; errors: boolean },
): Plan<Pick<SavedMultivariateMixture, "parameters" | "standardErrors" | "diagnostics" | "warnings">> {
  const { parameters, status } = run!;
  const { rows, standing, complete } = levels.at(-1)!;
  const form = FORMS[covariance];
  const constraints = constraintsFor(covariance, prepared, whole);
  const mixture = pickComponents(parameters, orderByMeans(parameters));
  const spikes = findSpikes(mixture, constraints, standing, complete);
  const unpaired = form.diagonal ? [] : unpairedWarnings(prepared);
  const attempted = wants.errors && status === "converged" && unpaired.length === 0 &&
    hasStandardErrors(rows, form, k);
  const held = spikes.filter(({ floored }) => floored).map(({ component }) => component);
  const errors = attempted
    ? yield* standardErrors(levels.at(-1)!, prepared.scales, mixture, constraints, held)
    : null;
  const checked = wants.checks && !verdict
    ? checkColumns(prepared, mixture, form, spikes.map(({ component }) => component))
    : undefined;
  return {
    diagnostics: (verdict ?? checked)?.diagnostics,
    parameters: toParameters(mixture, prepared),
    standardErrors: errors,
    warnings: [
      ...stoppingWarnings(status),
      ...verdict?.warnings ?? spikes.map((spike) => spikeWarning(prepared, constraints, mixture, spike)),
      ...emptyWarnings(mixture.weights, standing),
      ...unpaired,
      ...checked?.warnings ?? [],
      ...(form.oneVariance ? unlikeScalesWarnings(prepared) : []),
      ...(spikes.length > 0 ? [] : repeatedValueWarnings(prepared, form, k)),
      ...(attempted && errors === null && spikes.length === 0
        ? [rows.patternOf ? NOT_IDENTIFIED_WITH_GAPS : NOT_IDENTIFIED]
        : []),
    ],
  };
}

/** A bootstrap replicate has no use for checks or standard errors, and a sampler's pilot none for the latter. */
export function* planMultivariate(
  data: Data,
  options: MultivariateMixtureOptions,
  wantsChecks: boolean = true,
  wantsErrors: boolean = wantsChecks,
): Plan<MultivariateMixtureFit> {
  const asked = readOptions("fitMixture", MULTIVARIATE_OPTIONS, withoutOneColumnOptions(options));
  const { seed } = asked;
  const askedForms = asked.covariance.map((name) => FORMS[name]);
  const prepared = prepareColumns(data, options);
  const { rows, names } = prepared;
  const given = (asked.start ?? []).map((start) => checkParameters("start", start, rows.dimension));
  const { criterion, ...search } = readSearchOptions(options, rows.count, given.length > 0);
  const askedKs = readKs(asked.k, given, rows.dimension);
  const isAutomatic = askedForms.length === COVARIANCE_FORMS.length;
  const treesOnly = isAutomatic && search.starts === undefined;
  const wantedKs = askedKs ?? (isAutomatic ? AUTOMATIC_KS : DEFAULT_KS);
  const distinct = countDistinct(rows, wantedKs.at(-1)!);
  const ks = wantedKs.filter((k) => k <= distinct);
  if (ks.length === 0) {
    throw new RangeError(
      `Cannot fit ${askedKs![0]} components: the data has ${countOf(distinct, "distinct row")} in ${
        quoteList(names, 12)
      }`,
    );
  }
  const searchData = prepareSearch(prepared, askedForms, seed, search.starts !== 0 && rows.dimension > 1);
  const { obstacle } = searchData.whole;
  const forms = askedForms.filter((form) => form.diagonal || obstacle === null);
  const refused = askedForms.filter((form) => !forms.includes(form)).map(({ name }) => name).join(", ")
    .replace(/, (\w+)$/, " or $1");
  if (forms.length === 0) throw new RangeError(`Cannot fit a ${refused} covariance: ${obstacle}`);

  // On a line, all 14 forms come to two.
  const lineForms = isAutomatic ? forms.slice(0, 2) : forms;
  const entrants = () =>
    forms.flatMap((form) => {
      const starts = given.map((start) => toGaussians(start, form.diagonal, prepared));
      return ks.map((k) =>
        columnsEntrant(searchData, form, k, {
          ...search,
          seed,
          given: starts,
          treesOnly,
          dispensable: form !== forms[0] || k > ks[0],
        })
      );
    });
  const candidates = rows.dimension === 1
    ? (yield* together(lineForms.map((form) => oneColumnCandidates(data, options, searchData, form, ks))))
      .flat()
    : yield* raceCandidates(entrants(), criterion, prepared.totalWeight);
  const finished = candidates.filter(({ run }) => run);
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
  const cutShort = finished.some((candidate) => candidate.cutShort);
  const { warnings: own, ...estimates } = yield* describeWinner(searchData, chosen, {
    checks: wantsChecks && !cutShort,
    errors: wantsErrors && !cutShort,
  });
  // Among all the forms, some model with many components to spare always collapses.
  const compared = selection.map((each) =>
    isAutomatic && each.k > row.k + 1 ? { ...each, degenerate: false } : each
  );
  const warnings: Warning[] = [
    ...prepared.warnings,
    ...wantsChecks ? suspectWarnings(data, names) : [],
    ...own,
    ...selectionWarnings(compared, row, criterion, {
      name: ({ k, covariance }) => forms.length > 1 ? `k = ${k} (${covariance})` : `k = ${k}`,
      collapse: "a component collapsed on to a few values",
    }),
  ];
  if (refused) {
    warnings.push({ code: "form-skipped", message: `No ${refused} covariance was fitted: ${obstacle}.` });
  }
  const due = (askedKs ?? ks).filter((k) => k > distinct || !cutShort);
  warnings.push(...skippedWarnings(due, selection, distinct, "rows"));
  if (cutShort && !warnings.includes(TIME_LIMIT_WARNING)) warnings.push(TIME_LIMIT_WARNING);
  const { k: _, degenerate: __, ...scores } = row;
  const { starts, agreeing, passes, trace } = chosen.run!;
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
    search: { starts, agreeing, passes },
    trace: trace.map((value) => value + prepared.constant),
    ...describeData(prepared),
    ...savedReading(data),
  });
}
