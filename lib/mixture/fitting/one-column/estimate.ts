// From the user's data and options to the saved document of a mixture of one column.
import type { AnyMixtureParameters, Constraints } from "../../../families/family.ts";
import { savedFamily } from "../../../families/mod.ts";
import { FORMAT, type Warning } from "../../../inference/fit.ts";
import type { Plan } from "../../../inference/plan.ts";
import { improves, Search } from "../../../inference/search.ts";
import { type Entrant, selectionWarnings, selectModel } from "../../../inference/selection.ts";
import { stoppingWarnings, TIME_LIMIT_WARNING } from "../../../inference/warnings.ts";
import { extent } from "../../../numeric/arrays.ts";
import { readOptions } from "../../../schema/options.ts";
import type { Data } from "../../../table/mod.ts";
import {
  DEFAULT_KS,
  impliedK,
  MIXTURE_OPTIONS,
  type MixtureOptions,
  readSearchOptions,
} from "../../options.ts";
import { MixtureFit } from "../../result/one-column/fit.ts";
import { histogramOf } from "../../result/one-column/histogram.ts";
import type { SavedMixture } from "../../result/one-column/saved.ts";
import {
  type Fixed,
  type Mixture,
  orderByMean,
  readFixed,
  readParameters,
  reorder,
  toParameters,
} from "./components.ts";
import {
  familyOf,
  observe,
  prepare,
  tooFewValues,
  toUserUnits,
  toWorkingUnits,
  type WorkingColumn,
} from "./prepare.ts";
import { membershipEntropy } from "./sample.ts";
import { BORROWED_TURN, defaultStarts, levelsOf, type Recipe, recipes, searchModel } from "./search.ts";
import { findSpikes, heaviestTie, type Spike } from "./spikes.ts";
import { standardErrors } from "./standard-errors.ts";
import { constrainStart, countFreeParameters, readModelFixed, withFixed } from "./update.ts";
import {
  emptyWarnings,
  NESTING_SLACK,
  nestingWarnings,
  NOT_IDENTIFIED,
  repeatedValueWarning,
  skippedWarnings,
  spikeWarning,
} from "./warnings.ts";

interface Candidate extends Entrant<Mixture, Recipe> {
  /** In the user's units. */
  fixed: Fixed;
  constraints: Constraints;
}

/** A glance seldom falls 7 short of the maximum log-likelihood, which is 14 on the scale of BIC and AIC. */
const REACH = 14;
/** An estimate that expects fewer counts than this is on the edge of its range. */
const EDGE_COUNTS = 1e-4;

/** Spikes and estimates on the edge of their range have no Wald error, and the others are taken given them. */
function heldForErrors(
  prepared: WorkingColumn,
  { fixed }: Constraints,
  mixture: Mixture,
  spikes: Spike[],
): Fixed {
  const family = familyOf(prepared);
  const trials = prepared.full.trials ? extent(prepared.full.trials)[1] : 1;
  const components = mixture.components.map((component, j) => {
    const floored = spikes.some((spike) => spike.floored && spike.component === j);
    const exposure = mixture.weights[j] * prepared.totalWeight * trials;
    return component.map((value, i) => {
      const onEdge = (family.clearance?.(component, i) ?? Infinity) * exposure < EDGE_COUNTS;
      return onEdge || (floored && (i > 0 || !family.constrainedUpdate)) ? value : fixed.components[j][i];
    });
  });
  return { weights: fixed.weights, components };
}

function describeWinner(
  prepared: WorkingColumn,
  { fixed, constraints: unsorted, search }: Candidate,
): Pick<SavedMixture, "parameters" | "standardErrors" | "fixed" | "warnings"> {
  const family = familyOf(prepared);
  const winner = search.winner!;
  const order = orderByMean(family, winner.parameters);
  const working = reorder(winner.parameters, order);
  const constraints = { ...unsorted, fixed: reorder(unsorted.fixed, order) };
  const mixture = withFixed(toUserUnits(prepared, working), reorder(fixed, order));
  const spikes = findSpikes(prepared, constraints, working);
  const held = heldForErrors(prepared, constraints, working, spikes);
  // With t trials a binomial mixture has only t moments to fit.
  const tooFewTrials = prepared.full.trials &&
    countFreeParameters(constraints) > extent(prepared.full.trials)[1];
  const errors = tooFewTrials
    ? null
    : standardErrors(family, prepared.coarse, working, held, constraints.equalVariance);
  const warnings = [
    ...stoppingWarnings(winner.status),
    ...spikes.map((spike) => spikeWarning(family, mixture, spike, prepared.totalWeight)),
    ...emptyWarnings(mixture.weights, Math.max(prepared.rows, prepared.totalWeight)),
    ...(errors === null && winner.status === "converged" ? [NOT_IDENTIFIED] : []),
  ];
  const tie = !family.discrete && spikes.length === 0 ? heaviestTie(prepared) : null;
  if (tie) warnings.push(repeatedValueWarning(prepared.centre + prepared.scale * tie.value, tie.share));
  return {
    parameters: toParameters(family, mixture),
    standardErrors: errors && toParameters(family, toUserUnits({ ...prepared, centre: 0 }, errors)),
    fixed: toParameters(family, reorder(fixed, order)),
    warnings,
  };
}

export function* planMixture(data: Data, options: MixtureOptions): Plan<MixtureFit<AnyMixtureParameters>> {
  const settings = readOptions("fitMixture", MIXTURE_OPTIONS, options);
  const { seed, equalVariance, k: asked, fixed: held = {} } = settings;
  const observed = observe(data, options);
  const { family, yName } = observed;
  const given = [options.start ?? []].flat().map((start) => readParameters(family, start, "start"));
  const rows = observed.sample.values.length;
  const { criterion, starts, ...stopping } = readSearchOptions(options, rows, given.length > 0);
  const listed = given.length > 0 ? undefined : readFixed(family, held, "fixed").weights.length || undefined;
  const implied = impliedK(asked, given, listed, "fixed");
  const requested = implied === undefined ? undefined : MIXTURE_OPTIONS.k.read("k", implied);
  const prepared = prepare(observed);
  const { distinct, totalWeight, varianceFloor } = prepared;
  const ks = (requested ?? DEFAULT_KS).filter((k) => k <= distinct && (distinct > 1 || family.discrete));
  if (ks.length === 0) throw tooFewValues(requested?.[0] ?? 1, distinct, yName);

  const levels = levelsOf(prepared);
  // A higher likelihood can bring any change in ICL's entropy, and a spike on a heavy tie any gain at all.
  const isErratic = criterion === "icl" || (!family.discrete && heaviestTie(prepared) !== null);
  const candidates: Candidate[] = ks.map((k): Candidate => {
    const fixed = readModelFixed(family, held, equalVariance, k);
    const constraints = { fixed: toWorkingUnits(prepared, fixed), equalVariance, varianceFloor };
    const effort = { seed, starts: starts ?? defaultStarts(k), tolerance: options.tolerance };
    const own = given.map((start) => constrainStart(toWorkingUnits(prepared, start), constraints));
    return {
      k,
      variant: family.name,
      fixed,
      constraints,
      parameterCount: countFreeParameters(constraints),
      search: new Search(searchModel(levels, constraints, effort), stopping, own),
      glanceStarts: 2 * k,
      get reach(): number {
        const { winner } = this.search;
        const smaller = candidates.find((each) => each.k === k - 1)?.search.winner;
        // A glance that collapsed, or fell short of a model that it contains, says nothing of this k.
        const missed = !winner || winner.degenerate ||
          (smaller?.degenerate === false && improves(smaller, winner, NESTING_SLACK));
        return missed || isErratic ? Infinity : REACH;
      },
      logLikelihood: (winner) => winner.logLikelihood,
      entropy: (winner) => membershipEntropy(family, prepared.coarse, winner.parameters),
      borrow: (neighbour, fit) =>
        recipes(neighbour.k > k ? neighbour.k : 2 * k, BORROWED_TURN, fit.parameters),
    };
  });
  const { table, chosen, cutShort } = yield* selectModel(candidates, criterion, totalWeight);
  if (!chosen) {
    const remedy = starts === 0
      ? "Move the start closer to the data, or leave it out"
      : "Fit fewer components";
    throw new RangeError(
      `Cannot fit ${ks[0]} components: from every start, one of them lost all its rows. ${remedy}`,
    );
  }

  const selection = table.map(({ scores }) => scores);
  const { scores: row, entrant: { search } } = chosen;
  const { warnings: ownWarnings, ...estimates } = describeWinner(prepared, chosen.entrant);
  const warnings: Warning[] = [
    ...observed.warnings,
    ...ownWarnings,
    ...selectionWarnings(selection, row, criterion, {
      name: ({ k }) => `k = ${k}`,
      collapse: "a component collapsed on to a few values",
    }),
    ...nestingWarnings(selection),
    ...skippedWarnings(requested ?? ks, selection, distinct, "values"),
  ];
  if (cutShort && !warnings.includes(TIME_LIMIT_WARNING)) warnings.push(TIME_LIMIT_WARNING);
  const { k: _, degenerate: __, ...scores } = row;
  return new MixtureFit({
    format: FORMAT,
    kind: "mixture",
    method: "em",
    ...savedFamily(family),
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
    search: { ...search.tally, passes: search.winner!.passes },
    trace: search.winner!.trace,
    histogram: histogramOf(observed.sample, family.discrete ?? false),
  }, family);
}
