// From the user's data and options to the saved document of a mixture of one column.
import { FORMAT, type Warning } from "../../../inference/fit.ts";
import { checkRunOptions } from "../../../inference/options.ts";
import { trueOrFalse, wholeNumbers } from "../../../schema/values.ts";
import { type Plan, together } from "../../../inference/plan.ts";
import { chooseCandidate, informationCriteria } from "../../../inference/criteria.ts";
import type { Outcome, Race } from "../../../inference/race.ts";
import { stoppingWarnings, TIME_LIMIT_WARNING } from "../../../inference/warnings.ts";
import { extent } from "../../../numeric/arrays.ts";
import type { Data } from "../../../table/mod.ts";
import {
  type Fixed,
  type Mixture,
  orderByMean,
  readFixed,
  readParameters,
  reorder,
  toParameters,
} from "./components.ts";
import type { AnyMixtureParameters, Family } from "../../../families/family.ts";
import { histogramOf } from "../../result/one-column/histogram.ts";
import {
  DEFAULT_KS,
  type MixtureOptions,
  MOST_COMPONENTS,
  readSearchOptions,
  SEARCH_OPTION_NAMES,
} from "../../options.ts";
import {
  familyOf,
  observe,
  prepare,
  type Prepared,
  tooFewValues,
  toUserUnits,
  toWorkingUnits,
} from "./prepare.ts";
import { MixtureFit } from "../../result/one-column/fit.ts";
import { membershipEntropy } from "./sample.ts";
import type { MixtureCandidate, SavedMixture } from "../../result/one-column/saved.ts";
import { defaultStarts, searchMixture } from "./search.ts";
import { findSpikes, heaviestTie } from "./spikes.ts";
import { standardErrors } from "./standard-errors.ts";
import { type Constraints, countFreeParameters, readModelFixed, shareWeights } from "./update.ts";
import {
  emptyWarnings,
  nestingWarnings,
  NOT_IDENTIFIED,
  repeatedValueWarning,
  selectionWarnings,
  spikeWarning,
} from "./warnings.ts";

const OPTIONS = ["y", "family", "trials", "equalVariance", "fixed", "start", ...SEARCH_OPTION_NAMES];

interface Candidate {
  row: MixtureCandidate;
  /** With fixed values in the user's units. */
  fixed: Fixed;
  constraints: Constraints;
  race: Race<Mixture>;
  winner: Outcome<Mixture>;
}

function requestedKs(options: MixtureOptions, family: Family, given: Mixture[]): number[] | undefined {
  const implied = given[0]?.weights.length ?? readFixed(family, options.fixed ?? {}, "fixed").weights.length;
  if (options.k === undefined && implied === 0) return undefined;
  const ks = wholeNumbers("k", options.k ?? implied, 1, MOST_COMPONENTS);
  const other = [...ks, ...given.map(({ weights }) => weights.length)].find((k) =>
    implied > 0 && k !== implied
  );
  if (other === undefined) return ks;
  throw new RangeError(
    `${given.length > 0 ? "start" : "fixed"} has ${implied} components, so k cannot be ${other}`,
  );
}

function withFixed(mixture: Mixture, fixed: Fixed): Mixture {
  return {
    weights: mixture.weights,
    components: mixture.components.map((component, j) =>
      component.map((value, i) => fixed.components[j][i] ?? value)
    ),
  };
}

/** Spikes and estimates on the edge of their range have no Wald error, and the others are taken given them. */
function heldForErrors(prepared: Prepared, constraints: Constraints, mixture: Mixture): Fixed {
  const floored = findSpikes(prepared, constraints, mixture).filter((spike) => spike.floored).map((spike) =>
    spike.component
  );
  const components = mixture.components.map((component, j) =>
    component.map((value, i) => {
      const exposure = mixture.weights[j] * prepared.totalWeight;
      const onEdge = prepared.family === "poisson"
        ? value * exposure < 1e-4
        : prepared.family === "binomial"
        ? Math.min(value, 1 - value) * exposure * extent(prepared.full.trials!)[1] < 1e-4
        : i === 1 && floored.includes(j);
      return onEdge ? value : constraints.fixed.components[j][i];
    })
  );
  return { weights: constraints.fixed.weights, components };
}

function describeWinner(
  prepared: Prepared,
  { fixed, constraints: unsorted, winner }: Candidate,
): Pick<SavedMixture, "parameters" | "standardErrors" | "fixed" | "warnings"> {
  const family = familyOf(prepared);
  const order = orderByMean(family, winner.parameters);
  const working = reorder(winner.parameters, order);
  const constraints = { ...unsorted, fixed: reorder(unsorted.fixed, order) };
  const mixture = withFixed(toUserUnits(prepared, working), reorder(fixed, order));
  const held = heldForErrors(prepared, constraints, working);
  // With t trials a binomial mixture has only t moments to fit.
  const tooFewTrials = prepared.full.trials &&
    countFreeParameters(constraints) > extent(prepared.full.trials)[1];
  const errors = tooFewTrials
    ? null
    : standardErrors(family, prepared.coarse, working, held, constraints.equalVariance);
  const spikes = findSpikes(prepared, constraints, working);
  const warnings = [
    ...stoppingWarnings(winner.status),
    ...spikes.map((spike) => spikeWarning(mixture, spike, prepared.totalWeight)),
    ...emptyWarnings(mixture.weights, Math.max(prepared.rows, prepared.totalWeight)),
    ...(errors === null && winner.status === "converged" ? [NOT_IDENTIFIED] : []),
  ];
  const tie = family.name === "normal" && spikes.length === 0 ? heaviestTie(prepared) : null;
  if (tie) warnings.push(repeatedValueWarning(prepared.centre + prepared.scale * tie.value, tie.share));
  return {
    parameters: toParameters(family, mixture),
    standardErrors: errors && toParameters(family, toUserUnits({ ...prepared, centre: 0 }, errors)),
    fixed: toParameters(family, reorder(fixed, order)),
    warnings,
  };
}

export function* planMixture(data: Data, options: MixtureOptions): Plan<MixtureFit<AnyMixtureParameters>> {
  const seed = checkRunOptions("fitMixture", options, OPTIONS);
  const equalVariance = trueOrFalse("equalVariance", options.equalVariance ?? false);
  const observed = observe(data, options);
  const { family, yName } = observed;
  const given = [options.start ?? []].flat().map((start) => readParameters(family, start, "start"));
  const { criterion, starts, ...stopping } = readSearchOptions(
    options,
    observed.sample.values.length,
    given.length > 0,
  );
  const requested = requestedKs(options, family, given);
  const prepared = prepare(observed);
  const { distinct, totalWeight, varianceFloor } = prepared;
  const ks = (requested ?? DEFAULT_KS).filter((k) => k <= distinct && (distinct > 1 || family.discrete));
  if (ks.length === 0) throw tooFewValues(requested?.[0] ?? 1, distinct, yName);

  const outcomes = yield* together(ks.map(function* (k): Plan<Candidate | null> {
    const fixed = readModelFixed(family, options.fixed ?? {}, equalVariance, k);
    const constraints = { fixed: toWorkingUnits(prepared, fixed), equalVariance, varianceFloor };
    const race = yield* searchMixture(prepared, constraints, {
      ...stopping,
      seed,
      searchTolerance: options.tolerance,
      starts: starts ?? defaultStarts(k),
      given: given.map((start) => constrainStart(toWorkingUnits(prepared, start), constraints)),
    });
    const { winner } = race;
    if (!winner) return null;
    const { logLikelihood, degenerate } = winner;
    const parameterCount = countFreeParameters(constraints);
    const entropy = membershipEntropy(family, prepared.coarse, winner.parameters);
    const criteria = informationCriteria(logLikelihood, parameterCount, totalWeight, entropy);
    const row = {
      k,
      logLikelihood,
      parameterCount,
      ...criteria,
      converged: winner.status === "converged",
      degenerate,
    };
    return { row, fixed, constraints, race, winner };
  }));
  const candidates = outcomes.filter((candidate) => candidate !== null);
  if (candidates.length === 0) {
    const remedy = starts === 0
      ? "Move the start closer to the data, or leave it out"
      : "Fit fewer components";
    throw new RangeError(
      `Cannot fit ${ks[0]} components: from every start, one of them lost all its rows. ${remedy}`,
    );
  }

  const selection = candidates.map(({ row }) => row);
  const row = chooseCandidate(selection, criterion);
  const chosen = candidates[selection.indexOf(row)];
  const { warnings: ownWarnings, ...estimates } = describeWinner(prepared, chosen);
  const warnings: Warning[] = [
    ...observed.warnings,
    ...ownWarnings,
    ...selectionWarnings(selection, row, criterion),
    ...nestingWarnings(selection),
  ];
  const skipped = (requested ?? ks).filter((k) => !selection.some((candidate) => candidate.k === k));
  if (skipped.length > 0) {
    const reason = skipped[0] > distinct
      ? `the data has ${distinct} distinct values`
      : "every start lost a component";
    warnings.push({
      code: "k-skipped",
      message: `k = ${skipped.join(", ")} could not be fitted: ${reason}.`,
    });
  }
  const cutShort = candidates.some(({ race }) => race.cutShort);
  if (cutShort && !warnings.includes(TIME_LIMIT_WARNING)) warnings.push(TIME_LIMIT_WARNING);
  const { k: _, degenerate: __, ...scores } = row;
  return new MixtureFit({
    format: FORMAT,
    kind: "mixture",
    method: "em",
    family: family.name,
    n: prepared.rows,
    ...scores,
    converged: row.converged && !cutShort,
    warnings,
    ...estimates,
    y: yName,
    trials: observed.trials,
    totalWeight,
    equalVariance,
    criterion,
    selection,
    seed,
    search: { starts: chosen.race.starts, agreeing: chosen.race.agreeing, passes: chosen.winner.passes },
    trace: chosen.winner.trace,
    histogram: histogramOf(observed.sample, family.discrete ?? false),
  }, family);
}

/** A start that broke the constraints would make the first step fall. */
function constrainStart(start: Mixture, { fixed, equalVariance }: Constraints): Mixture {
  const pooled = start.components.reduce((total, component, j) => total + start.weights[j] * component[1], 0);
  const components = equalVariance ? start.components.map(([mean]) => [mean, pooled]) : start.components;
  return withFixed({ weights: shareWeights(start.weights, fixed.weights), components }, fixed);
}
