// From the user's data and options to the saved document of a mixture of one column.
import type { AnyMixtureParameters, Constraints, Family } from "../../../families/family.ts";
import { savedFamily } from "../../../families/mod.ts";
import { informationCriteria } from "../../../inference/criteria.ts";
import { FORMAT, type Warning } from "../../../inference/fit.ts";
import type { Plan } from "../../../inference/plan.ts";
import { improves, Search } from "../../../inference/search.ts";
import { type Entrant, selectionWarnings, selectModel } from "../../../inference/selection.ts";
import { TIME_LIMIT_WARNING } from "../../../inference/warnings.ts";
import { readOptions } from "../../../schema/options.ts";
import { type Data, savedReading } from "../../../table/mod.ts";
import {
  DEFAULT_KS,
  impliedK,
  MIXTURE_OPTIONS,
  type MixtureOptions,
  readSearchOptions,
} from "../../options.ts";
import { MixtureFit } from "../../result/one-column/fit.ts";
import type { MixtureCandidate } from "../../result/one-column/saved.ts";
import { comparableLogLikelihood, suitableFamilies } from "./choice.ts";
import { type Fixed, flattenMixture, type Mixture, readFixed, readParameters } from "./components.ts";
import { describeColumn, describeWinner } from "./describe.ts";
import { observe, observeAs, type Observed } from "./observe.ts";
import {
  familyOf,
  prepare,
  tooFewValues,
  toUserUnits,
  toWorkingUnits,
  userRows,
  type WorkingColumn,
} from "./prepare.ts";
import { profileIntervals } from "./profile.ts";
import { membershipEntropy, totalWeightOf } from "./sample.ts";
import {
  BORROWED_TURN,
  defaultStarts,
  levelsOf,
  polish,
  type Recipe,
  recipes,
  searchModel,
} from "./search.ts";
import { heaviestTie } from "./spikes.ts";
import { constrainStart, countFreeParameters, readModelFixed } from "./update.ts";
import { NESTING_SLACK, nestingWarnings, skippedWarnings } from "./warnings.ts";

/** One family's view of the data. */
interface Contender {
  observed: Observed;
  prepared: WorkingColumn;
}

interface Candidate extends Contender, Entrant<Mixture, Recipe> {
  /** In the user's units. */
  fixed: Fixed;
  constraints: Constraints;
}

/** A glance seldom falls 7 short of the maximum log-likelihood, which is 14 on the scale of BIC and AIC. */
const REACH = 14;
/** Among families, a glance that missed is trusted this far: most are far behind, and a whole search is dear. */
const MISSED_REACH = 2 * REACH;

function readFamilies(observed: Observed, options: MixtureOptions): Family[] {
  if (options.family !== "auto") return [observed.family];
  const named = (["start", "fixed"] as const).find((name) => options[name] !== undefined);
  if (named) throw new TypeError(`${named} names the parameters of one family, so family cannot be "auto"`);
  const suitable = suitableFamilies(observed);
  return options.equalVariance && !observed.sample.trials
    ? suitable.filter((each) => each.canShareSpread)
    : suitable;
}

/** Other components give a count of 0 too, so its point mass is one of them: the first, with its mean held at 0. */
function withZeroComponent(family: Family, fixed: Fixed): Fixed {
  if (!family.allowsZero && !family.hasTrials) {
    throw new TypeError(
      `A component of the ${family.name} family cannot be held at 0, so zeroMass does not apply`,
    );
  }
  if (fixed.components.some(([mean]) => mean === 0)) return fixed;
  if (fixed.components[0].some((held) => held !== null)) {
    throw new RangeError("With zeroMass the first component is the point mass, so fixed must leave it null");
  }
  return {
    ...fixed,
    components: fixed.components.with(0, fixed.components[0].map((_, i) => i === 0 ? 0 : 1)),
  };
}

function feasibleKs({ observed, prepared: { distinct } }: Contender, ks: readonly number[]): number[] {
  const { family: { discrete }, zeroMass } = observed;
  return ks.filter((k) => k <= distinct && (distinct > 1 || discrete) && !(k === 1 && discrete && zeroMass));
}

/** `wantsChecks` is false for a bootstrap replicate, which needs only the estimates. */
export function* planMixture(
  data: Data,
  options: MixtureOptions,
  wantsChecks: boolean = true,
): Plan<MixtureFit<AnyMixtureParameters>> {
  return (yield* planColumn(data, options, wantsChecks)).fit;
}

/** The fit, and the chosen family's view of the data, from which a sampler can go on. */
export function* planColumn(
  data: Data,
  options: MixtureOptions,
  wantsChecks: boolean = true,
): Plan<Contender & { fit: MixtureFit<AnyMixtureParameters> }> {
  const settings = readOptions("fitMixture", MIXTURE_OPTIONS, options);
  const { seed, equalVariance, k: asked, fixed: held = {} } = settings;
  const column = observe(data, options);
  const families = readFamilies(column, options);
  const given = [options.start ?? []].flat().map((start) => readParameters(column.family, start, "start"));
  const [rows, totalWeight] = [column.sample.values.length, totalWeightOf(column.sample)];
  const { criterion, starts, ...stopping } = readSearchOptions(options, rows, given.length > 0);
  const listed = given.length > 0
    ? undefined
    : readFixed(column.family, held, "fixed").weights.length || undefined;
  const implied = impliedK(asked, given, listed, "fixed");
  const requested = implied === undefined ? undefined : MIXTURE_OPTIONS.k.read("k", implied);
  const isChoice = families.length > 1;
  const byMass = families.some((each) => each.discrete) && families.some((each) => !each.discrete);

  function candidatesOf({ observed, prepared }: Contender): Candidate[] {
    const { family, zeroMass } = observed;
    const levels = levelsOf(prepared);
    // A higher likelihood can bring any change in ICL's entropy, and a spike on a heavy tie any gain at all.
    const isErratic = criterion === "icl" ||
      (!family.discrete && !isChoice && heaviestTie(prepared) !== null);
    const wholeNumbers = byMass && !family.discrete && prepared.full.weights &&
      userRows(prepared, prepared.full);
    const own: Candidate[] = feasibleKs({ observed, prepared }, requested ?? DEFAULT_KS).map(
      (k): Candidate => {
        const stated = readModelFixed(family, held, equalVariance, k);
        const fixed = zeroMass && family.discrete ? withZeroComponent(family, stated) : stated;
        const { varianceFloor, zeros } = prepared;
        const constraints = { fixed: toWorkingUnits(prepared, fixed), equalVariance, varianceFloor };
        const effort = { seed, starts: starts ?? defaultStarts(k), tolerance: options.tolerance, isChoice };
        const begun = given.map((start) => constrainStart(toWorkingUnits(prepared, start), constraints));
        return {
          observed,
          prepared,
          k,
          variant: family.name,
          fixed,
          constraints,
          parameterCount: countFreeParameters(constraints) + (zeros ? 1 : 0),
          search: new Search(searchModel(levels, constraints, effort), stopping, begun),
          glanceStarts: 2 * k,
          get reach(): number {
            const { winner } = this.search;
            const smaller = own.find((each) => each.k === k - 1)?.search.winner;
            // A glance that collapsed, or fell short of a model that it contains, says nothing of this k.
            const missed = !winner || winner.degenerate ||
              (smaller?.degenerate === false && improves(smaller, winner, NESTING_SLACK));
            return isErratic || (missed && !isChoice) ? Infinity : missed ? MISSED_REACH : REACH;
          },
          // Whole numbers too many to fold are spread so widely that a density is their mass.
          logLikelihood: ({ parameters, logLikelihood }) =>
            wholeNumbers
              ? comparableLogLikelihood(family, wholeNumbers, toUserUnits(prepared, parameters), true) +
                (zeros?.logLikelihood ?? 0)
              : logLikelihood,
          entropy: (winner) => membershipEntropy(familyOf(prepared), prepared.coarse, winner.parameters),
          borrow: (neighbour, fit) =>
            neighbour.variant === family.name
              ? recipes(neighbour.k > k ? neighbour.k : 2 * k, BORROWED_TURN, fit.parameters)
              : [],
        };
      },
    );
    return own;
  }

  const contenders = families.map((family) => observeAs(family, column, data, options))
    .map((observed) => ({ observed, prepared: prepare({ ...observed, isChoice }) }))
    // A user's own start runs on all the rows from its first step.
    .map((each) => starts === 0 ? { ...each, prepared: { ...each.prepared, fine: undefined } } : each);
  const candidates = contenders.flatMap(candidatesOf);
  if (candidates.length === 0) {
    const { distinct } = contenders[0].prepared;
    if (!(column.zeroMass && column.family.discrete && requested?.[0] === 1)) {
      throw tooFewValues(requested?.[0] ?? 1, distinct, column.yName);
    }
    throw new RangeError(
      "For counts the point mass of zeroMass is one of the k components, so k must be at least 2",
    );
  }
  const { table, chosen, cutShort } = yield* selectModel(candidates, criterion, totalWeight);
  if (!chosen) {
    const remedy = starts === 0
      ? "Move the start closer to the data, or leave it out"
      : "Fit fewer components";
    throw new RangeError(
      `Cannot fit ${candidates[0].k} components: from every start, one of them lost all its rows. ${remedy}`,
    );
  }

  const { scores: row, entrant } = chosen;
  const { observed, prepared, search, constraints, parameterCount } = entrant;
  const winner = yield* polish(prepared, constraints, search.winner!, stopping);
  const level = wantsChecks ? settings.profile : undefined;
  const ends = level &&
    (yield* profileIntervals(prepared, constraints, winner, search.boards[0].runs, level));
  const isAuto = options.family === "auto";
  const { warnings: ownWarnings, ...estimates } = describeWinner({ ...entrant, winner }, {
    checks: wantsChecks,
    beatLarger: table.some(({ scores }) => scores.k > row.k),
    hasRivals: !isAuto && flattenMixture(entrant.fixed).every((value) => value === null),
    profile: ends || undefined,
  });
  const selection = table.map(({ entrant, scores }) => ({
    ...(isAuto && { family: entrant.variant }),
    ...scores,
  }));
  const sameFamily = selection.filter((_, at) => table[at].entrant.observed === observed);
  const warnings: Warning[] = [
    ...observed.warnings,
    ...ownWarnings,
    ...selectionWarnings<MixtureCandidate>(sameFamily, row, criterion, {
      name: ({ k }) => `k = ${k}`,
      collapse: "a component collapsed on to a few values",
    }),
    ...(isChoice ? [] : nestingWarnings(sameFamily)),
    ...skippedWarnings(
      (requested ?? feasibleKs(entrant, DEFAULT_KS)).filter((k) => k > 1 || !observed.zeroMass),
      sameFamily,
      prepared.distinct,
      "values",
    ),
  ];
  const isLate = cutShort || ends === null;
  if (isLate && !warnings.includes(TIME_LIMIT_WARNING)) warnings.push(TIME_LIMIT_WARNING);
  const { logLikelihood } = winner;
  const fit = new MixtureFit<AnyMixtureParameters>({
    format: FORMAT,
    kind: "mixture",
    method: "em",
    ...savedFamily(observed.family),
    n: rows,
    logLikelihood,
    parameterCount,
    ...informationCriteria(logLikelihood, parameterCount, totalWeight, (row.icl - row.bic) / 2),
    converged: winner.status === "converged" && !cutShort,
    warnings,
    ...estimates,
    ...describeColumn(observed, prepared),
    ...savedReading(data),
    equalVariance,
    criterion,
    selection,
    ...(byMass && { scoredByMass: true }),
    seed,
    search: { ...search.tally, passes: winner.passes },
    trace: winner.trace,
  }, observed.family);
  return { fit, observed, prepared };
}
