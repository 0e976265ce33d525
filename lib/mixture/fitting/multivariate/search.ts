// What the shared search needs to know of a mixture of several columns: how to climb, how to move, and how
// hard to look.
import type { Criterion } from "../../../inference/criteria.ts";
import {
  acceleratedEmStep,
  emInit,
  type EmModel,
  type EmOptions,
  type EmRun,
  emStep,
  runEm,
} from "../../../inference/em.ts";
import type { Warning } from "../../../inference/fit.ts";
import { type Job, type Plan, runAll } from "../../../inference/plan.ts";
import type { Diagnostics } from "../../../inference/residuals.ts";
import { type Climb, type ClimbResult, type Level, type Outcome, Search } from "../../../inference/search.ts";
import { type Entrant, selectModel } from "../../../inference/selection.ts";
import { tabulate } from "../../../numeric/arrays.ts";
import { createRandom } from "../../../numeric/random.ts";
import type { MultivariateCandidate } from "../../result/multivariate/saved.ts";
import { countParameters } from "../../steps/covariance/entries.ts";
import { type CovarianceForm, type Form, FORMS } from "../../steps/covariance/mod.ts";
import type { Spike } from "../one-column/spikes.ts";
import { gaussiansEmModel } from "./em-model.ts";
import { passSeconds, type RowSample, type SearchData } from "./levels.ts";
import { dimensionOf, type Gaussians } from "./parameters.ts";
import { fusedPass, membershipEntropy } from "./pass.ts";
import { constraintsFor } from "./rank.ts";
import { findSpikes, widenSpikes } from "./spikes.ts";
import { constrainStart, makeStart, type Recipe } from "./starts.ts";
import { TRUSTED_TREES } from "./trees.ts";
import type { Constraints } from "./update.ts";

export interface SearchOptions extends Omit<EmOptions, "deadline"> {
  seed: number;
  /** How many starts of our own to make in each round. By default more where they are cheap. */
  starts?: number;
  /** The user's starts, in working units. */
  given?: Gaussians[];
  /**
   * Start from the trusted trees alone. Among many flexible models, the higher maxima that a wider search finds
   * mostly fit the ways in which real groups are not normal, and match those groups less well.
   */
  treesOnly?: boolean;
  /** Another model will give a fit, so this one need not be begun once time is up. */
  dispensable?: boolean;
}

/** One model among those that a call compares. */
export interface Candidate {
  row: MultivariateCandidate;
  cutShort: boolean;
  /** Its best run, with how many starts were made and how many agreed. */
  run?: EmRun<Gaussians> & { starts: number; agreeing: number };
  /** Given where another search has already judged the spikes and the fit. */
  verdict?: { warnings: Warning[]; diagnostics?: Diagnostics };
}

interface ColumnsEntrant extends Entrant<Gaussians, Recipe> {
  variant: CovarianceForm;
}

/** After a dozen accelerated steps, the order of the runs seldom changes much. */
const HEAT = { tolerance: 0.01, maxIterations: 12, finalists: 3 };
/** With fewer than this many times the rows that the covariances need, most starts collapse at once. */
const CROWDED_MULTIPLE = 4;
/** A heat is given up when this many more gains like its last would still leave it short of the best. */
const HOPEFUL_STEPS = 20;

type RunLimits = Omit<Climb<Gaussians, Recipe>, "from">;

interface ClimbItem {
  constraints: Constraints;
  k: number;
  seed: number;
  climb: Climb<Gaussians, Recipe>;
  /** Made however late it is, so that there is a fit to give. */
  essential: boolean;
}

/** A run that only has to be ranked. It ends at its first quiet step, or when it has no hope or has collapsed. */
function runHeat(
  model: EmModel<Gaussians>,
  start: Gaussians,
  { accelerate = true, deadline = Infinity, goal = -Infinity }: RunLimits,
  hasCollapsed: (mixture: Gaussians) => boolean,
): EmRun<Gaussians> {
  let state = emInit(model, start);
  const trace = [state.logLikelihood];
  while (state.next && trace.length <= HEAT.maxIterations && Date.now() <= deadline) {
    state = accelerate ? acceleratedEmStep(model, state) : emStep(model, state);
    trace.push(state.logLikelihood);
    if (state.remainingGain < HEAT.tolerance || hasCollapsed(state.parameters)) break;
    if (state.logLikelihood + HOPEFUL_STEPS * state.lastGain < goal) break;
  }
  const { parameters, logLikelihood, passes, next, remainingGain } = state;
  const status = !next
    ? "failed"
    : Date.now() > deadline
    ? "time-limit"
    : remainingGain < HEAT.tolerance
    ? "converged"
    : "iteration-limit";
  return { parameters, logLikelihood, trace, passes, status };
}

function runFrom(
  start: Gaussians,
  { rows, standing, complete }: RowSample,
  constraints: Constraints,
  options: RunLimits,
  isNew: boolean,
): EmRun<Gaussians> {
  const k = start.weights.length;
  const flooredIn = (mixture: Gaussians): Spike[] =>
    findSpikes(mixture, constraints, standing, complete).filter(({ floored }) => floored);
  const floored = isNew ? [] : flooredIn(start);
  const model = gaussiansEmModel(rows, k, constraints, !isNew && floored.length === 0);
  if (floored.some(({ isolated }) => !isolated)) {
    // Rounding error in so thin a covariance would pass for progress without end.
    const noise = Math.min(HEAT.tolerance, 1e-15 * standing * rows.dimension / constraints.floor);
    return runEm(model, start, { ...options, tolerance: Math.max(options.tolerance ?? 0, noise) });
  }
  const isHeat = options.tolerance === HEAT.tolerance && options.maxIterations === HEAT.maxIterations;
  if (!isHeat) return runEm(model, start, options);
  const crowded = standing < CROWDED_MULTIPLE * k * FORMS[constraints.form].rowsNeeded(rows.dimension);
  // Passes at the floor are slow, and only sharpen the spike.
  return runHeat(model, start, options, (mixture) => crowded && flooredIn(mixture).length > 0);
}

/** One run of EM. Its `logLikelihood` is what it competes with, and its trace ends at the true one. */
export const multivariateClimbJob: Job<RowSample, ClimbItem, ClimbResult<Outcome<Gaussians>>> = {
  name: "multivariateClimbJob",
  run(sample, { constraints, k, seed, essential, climb: { from, ...options } }, { deadline }) {
    const { rows, standing, complete, spaces } = sample;
    const isNew = "recipe" in from;
    if (!essential && Date.now() > deadline) return "late";
    const start = isNew
      ? makeStart(
        spaces!,
        constraints,
        k,
        from.recipe,
        createRandom(seed, k, from.recipe.turn, from.recipe.index),
      )
      : from.parameters;
    if (!start) return null;
    const run = runFrom(start, sample, constraints, { ...options, deadline }, isNew);
    if (run.status === "failed") return null;
    const { means, covariances } = run.parameters;
    const spikes = findSpikes(run.parameters, constraints, standing, complete);
    const degenerate = spikes.some(({ isolated }) => !isolated);
    const thin = spikes.filter(({ cause }) => cause !== "lone");
    const merit = degenerate || thin.length === 0
      ? run.logLikelihood
      : fusedPass(rows, widenSpikes(run.parameters, thin)).logLikelihood;
    const parameters = { ...run.parameters, means: means.slice(), covariances: covariances.slice() };
    return { ...run, logLikelihood: merit, parameters, degenerate };
  },
};

/** One pass from each start of a round may take this long in all, for each component. */
const SECONDS_PER_COMPONENT = 0.002;
/** Enough to see that every start collapses. */
const HOPELESS_STARTS = 4;

/** As many as are cheap, between limits that grow with k, as the number of maxima does. */
function defaultStarts({ rows }: RowSample, form: Form, k: number): number {
  // Some component must then be flat, however long we look.
  if (!form.shared && rows.count < k * form.rowsNeeded(rows.dimension)) return HOPELESS_STARTS;
  const [fewest, most] = [Math.min(6 * k, 30), Math.min(16 * (k + 1), 120)];
  return Math.min(Math.max(Math.round(SECONDS_PER_COMPONENT * k / passSeconds(rows, form, k)), fewest), most);
}

/** Twins differ by less than this in log weight, and in squared standard deviations in every column. */
const TWIN_WEIGHT = 0.3;
const TWIN_DISTANCE = 0.1;

/** Whether each component of one has a twin in the other, as runs on their way to one maximum do. */
function isAlike(
  { parameters: one }: Outcome<Gaussians>,
  { parameters: other }: Outcome<Gaussians>,
): boolean {
  const size = dimensionOf(one);
  const variance = (j: number, a: number): number =>
    one.covariances[one.diagonal ? j * size + a : (j * size + a) * size + a];
  return one.weights.every((weight, j) =>
    other.weights.some((rival, i) =>
      Math.abs(Math.log(rival / weight)) < TWIN_WEIGHT &&
      tabulate(size, (a) => (one.means[j * size + a] - other.means[i * size + a]) ** 2 / variance(j, a))
        .every((gap) => gap < TWIN_DISTANCE)
    )
  );
}

/** Small data is searched until two rounds in a row gain nothing. */
const ONLY_LEVEL: Level = { rounds: 12, patience: 2, leastGain: 1e-3, leaders: 5, margin: Infinity };
/** By chance, a sample's log-likelihood can put a maximum this far behind, for each row that a row stands for. */
const SAMPLING_MARGIN = 25;
/** A sample only points the way, so its maxima need not be exact. */
const SAMPLE_TOLERANCE_PER_ROW = 1e-8;

function levelsOf({ levels, prepared }: SearchData): Level[] {
  if (levels.length === 1) return [ONLY_LEVEL];
  return levels.map(({ spaces, standing }, i) => {
    const next = levels[i + 1];
    // The smallest sample is cheap to move on, and only gains on all the rows are sure to be real.
    const level = { ...ONLY_LEVEL, patience: 1, rounds: !spaces ? 0 : i === 0 ? 3 : next ? 1 : 4 };
    if (!next) return level;
    // A sample's log-likelihood is noisy, so rivals go on: while passes are cheap, even those far behind.
    const rivals = next.spaces
      ? { leaders: 9 }
      : { leaders: 3, margin: SAMPLING_MARGIN * levels.at(-1)!.standing / standing };
    return { ...level, ...rivals, tolerance: SAMPLE_TOLERANCE_PER_ROW * prepared.totalWeight };
  });
}

/** The winner gets this part of a round's moves, and its rivals share the rest. */
const WINNER_SHARE = 0.6;
/** Where this part of the runs on the smallest sample agree, larger ones have nothing new to show. */
const CONSENSUS = 0.8;
/** The passes of a typical run, to tell whether workers would pay. */
const TYPICAL_PASSES = 60;
/** A glance begins with the trusted trees and k-means. */
const GLANCE_STARTS = TRUSTED_TREES + 1;
/** How many of a smaller neighbour's components are split in turn, and how many of a larger one's dropped. */
const BORROWED_STARTS = 2;

/** What the whole search can take off a glance's score. More parameters make more maxima, further apart. */
const LEAST_REACH = 10;
const REACH_PER_PARAMETER = 0.5;
/** About a tenth of a whole search. */
const PROBE = { starts: 4, moves: 8 };

/** Log-likelihoods and parameters are in working units. Check `whole.obstacle` first. */
export function columnsEntrant(
  data: SearchData,
  form: Form,
  k: number,
  options: SearchOptions,
): ColumnsEntrant {
  const { prepared, whole, levels: samples } = data;
  const { seed, starts: asked, given = [], treesOnly, dispensable, ...stopping } = options;
  const constraints = constraintsFor(form.name, prepared, whole);
  const own = given.map((start) => constrainStart(start, constraints));
  const starts = asked === 0
    ? 0
    : k === 1
    ? 1
    : treesOnly
    ? TRUSTED_TREES
    : asked ?? defaultStarts(samples[0], form, k);
  const levels = levelsOf(data);
  const parameterCount = countParameters(form, k, prepared.rows.dimension);
  let turn = 0;
  /** On all the rows: a sample's log-likelihood is too noisy to hold to it. */
  let goal: number | undefined;
  const recipesFrom = (kind: "move" | "borrowed", base: Gaussians, count: number): Recipe[] => {
    turn++;
    return tabulate(count, (index) => ({ kind, base, index, turn }));
  };
  const search: Search<Gaussians, Recipe> = new Search<Gaussians, Recipe>(
    {
      levels,
      starts,
      heat: HEAT,
      briefGlances: treesOnly,
      isAlike,
      climb: (level, climbs) =>
        runAll(
          multivariateClimbJob,
          samples[level],
          climbs.map((climb, i) => ({
            // A leader is never dropped, and it is carried to all the rows unless another model will do.
            essential: !!climb.resumed ||
              i === 0 && (search.isComplete && level > 0 || !dispensable && !search.winner),
            constraints,
            k,
            seed,
            climb: goal !== undefined && level === samples.length - 1 ? { ...climb, goal } : climb,
          })),
          {
            seconds: climbs.length * TYPICAL_PASSES * passSeconds(samples[level].rows, form, k),
            share: 0.08,
          },
        ),
      start: (index) => ({ kind: "fresh", index, turn: 0 }),
      moves({ parameters }, { level, leading }) {
        if (
          k === 1 || starts === 1 || treesOnly ||
          level > 0 && search.tally.agreeing >= CONSENSUS * search.tally.starts
        ) return [];
        const round = level === 0 ? starts : Math.min(starts, 2 * k + 4);
        const share = leading ? WINNER_SHARE : (1 - WINNER_SHARE) / (levels[level].leaders - 1);
        return recipesFrom("move", parameters, Math.round(share * round));
      },
      carry: (leaders) =>
        [...own, ...leaders.map((run) => run.parameters)].map((parameters) => ({ parameters })),
    },
    stopping,
    own,
  );
  return {
    k,
    variant: form.name,
    parameterCount,
    search,
    glanceStarts: GLANCE_STARTS,
    startsPastPeak: treesOnly ? 1 : undefined,
    probe: treesOnly ? undefined : PROBE,
    reach: LEAST_REACH + (treesOnly ? 0 : REACH_PER_PARAMETER * parameterCount),
    aim: treesOnly ? (logLikelihood) => goal = logLikelihood - prepared.constant : undefined,
    logLikelihood: ({ trace }) => trace.at(-1)! + prepared.constant,
    entropy: ({ parameters }, hurried) =>
      membershipEntropy(hurried ? samples[0].rows : prepared.rows, parameters),
    borrow: (neighbour, { parameters }) =>
      treesOnly ? [] : recipesFrom("borrowed", parameters, neighbour.k === k ? 1 : BORROWED_STARTS),
  };
}

/** Those of the models that could be fitted. */
export function* raceCandidates(
  entrants: ColumnsEntrant[],
  criterion: Criterion,
  n: number,
): Plan<Candidate[]> {
  const { table, cutShort } = yield* selectModel(entrants, criterion, n);
  return table.map(({ entrant: { variant, search }, scores: { k, ...scores } }) => ({
    row: { k, covariance: variant, ...scores },
    cutShort,
    run: { ...search.winner!, ...search.tally },
  }));
}
