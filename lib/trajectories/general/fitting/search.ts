// Chooses a model by BIC. Each neighbour of the leader starts from the leader's fit, and is given up as soon as
// it cannot win. One that might win has its Laplace likelihood checked by importance sampling.
import { informationCriteria } from "../../../inference/criteria.ts";
import type { JobContext } from "../../../inference/plan.ts";
import { createRandom } from "../../../numeric/random.ts";
import { type Design, EFFECTS, isExact, type Panel } from "../steps/design.ts";
import { sampledLikelihood } from "../steps/sampling.ts";
import { feasible, firstForm, type Move, movesFor, type Request } from "./candidates.ts";
import { climb } from "./climb.ts";
import { Objective, type Point } from "./objective.ts";
import { type Form, isBounded, pooledSketch, type Sketch, sketchOf, startFrom } from "./starts.ts";

export interface Candidate {
  form: Form;
  design: Design;
  point: Point;
  /** Of the scaled data. */
  logLikelihood: number;
  parameterCount: number;
  bic: number;
  /** False if its climb was given up, so that its likelihood may be short of its maximum. */
  finished: boolean;
}

/** Enough to rank models, whose parameters each cost at least 1. */
const TOLERANCE = 0.05;
/** A curve or effects that cost this much BIC are not tried again from a later leader, nor is any part of such effects. */
const HOPELESS = 25;
const MOST_STEPS = 30;
const SAMPLE_GROUPS = 3;
const MOST_ROUNDS = 6;
/** Covariates are asked about as paces, so a model without one must win by this much BIC: "strong" evidence. */
const PACE_PREFERENCE = 6;
/** With fewer cells for each parameter, the likelihood rewards a fit to the noise faster than BIC charges for it. */
const LEAST_CELLS_EACH = 2;

function keyOf({ curve, degrees, effects, sources, noise, pivot }: Form): string {
  return [curve, degrees, EFFECTS.filter((effect) => effects.includes(effect)), sources, noise, pivot].join();
}

function covers(lost: Partial<Form>, change: Partial<Form>): boolean {
  if (lost.effects && change.effects) return change.effects.every((effect) => lost.effects!.includes(effect));
  return JSON.stringify(lost) === JSON.stringify(change);
}

/** Every model tried, with the chosen one first. */
export function searchModels(
  panel: Panel,
  request: Request,
  seed: number,
  { deadline, report }: JobContext,
): Candidate[] {
  const cells = panel.times.length, tried = new Set<string>(), candidates: Candidate[] = [];
  const handicap = ({ effects }: Design): number =>
    panel.scaling.covariates.length > 0 && !effects.includes("pace") ? PACE_PREFERENCE : 0;
  let leader: Candidate | undefined, toBeat = Infinity, isSettled = false, sketch: Sketch;

  const hopeless: Partial<Form>[] = [];

  const attempt = (wanted: Form, change: Partial<Form> = {}): boolean => {
    const asked = feasible(wanted, request, panel);
    if (
      tried.has(keyOf(asked)) || hopeless.some((lost) => covers(lost, change)) ||
      (leader && Date.now() > deadline)
    ) return false;
    const { model, modes } = startFrom(panel, asked, sketch), { design } = model;
    const form = feasible({ ...asked, effects: design.effects }, request, panel);
    const isRepeat = tried.has(keyOf(form));
    tried.add(keyOf(asked)).add(keyOf(form));
    const objective = new Objective(model), { parameterCount } = objective;
    if (isRepeat || (leader && parameterCount > Math.max(cells / LEAST_CELLS_EACH, leader.parameterCount))) {
      return false;
    }
    const start = objective.at(model.theta.slice(), modes, true, leader && deadline);
    if (start.value === Infinity) return false;

    const bicOf = (logLikelihood: number): number =>
      informationCriteria(logLikelihood, parameterCount, cells).bic;
    // Laplace's error for the leader is the best guess at its error here.
    const doubt = leader ? Math.max(leader.logLikelihood - leader.point.logLikelihood, 0) : 0;
    const isOversized = leader && leader.parameterCount > cells / LEAST_CELLS_EACH &&
      parameterCount < leader.parameterCount;
    const needed = isOversized ? -Infinity : (bicOf(0) + handicap(design) - toBeat) / 2 - doubt;
    const { point, status } = climb(objective, start, {
      tolerance: TOLERANCE,
      deadline,
      needed,
      mostSteps: MOST_STEPS,
    });
    model.set(point.theta);
    const sampled = point.logLikelihood > needed && !isExact(design)
      ? sampledLikelihood(model, point.modes, SAMPLE_GROUPS, createRandom(seed), deadline)
      : null;
    const { logLikelihood } = sampled ?? point;
    const candidate = {
      form,
      design,
      point,
      logLikelihood,
      parameterCount,
      bic: bicOf(logLikelihood),
      finished: status === "converged",
    };
    candidates.push(candidate);
    if (isSettled && !change.noise && candidate.bic > toBeat + HOPELESS) hopeless.push(change);
    report(1 - 0.96 ** candidates.length);
    if (!isOversized && !(candidate.bic + handicap(design) < toBeat)) return false;
    [leader, toBeat, sketch] = [
      candidate,
      candidate.bic + handicap(design),
      sketchOf(panel, form, design, point),
    ];
    return true;
  };
  /** Tries all of a move's neighbours, and again from the new leader while that helps. */
  const follow = (move: Move): boolean => {
    // Effects that the user gave, and one curve could not tell apart, are offered to the next.
    const from = { ...leader!.form, ...request.effects !== "auto" && { effects: request.effects } };
    const helped = move(from).map((change) => attempt({ ...from, ...change }, change)).includes(true);
    if (helped) follow(move);
    return helped;
  };

  const first = firstForm(request, panel);
  sketch = pooledSketch(panel, isBounded(panel, first.curve));
  if (!attempt(first)) {
    throw new RangeError(
      "Cannot fit trajectories: the curve gives no number near some of the visits. Check the curve and the times",
    );
  }
  const { opening, later } = movesFor(request, panel);
  opening.forEach(follow);
  isSettled = true;
  for (let round = 0; round < MOST_ROUNDS && later.map(follow).includes(true); round++);
  return [leader!, ...candidates.filter((each) => each !== leader).sort((a, b) => a.bic - b.bic)];
}
