// How long the chains run: burn-in, the kept draws, and a longer run if those have not mixed.
import type { Plan } from "../../../inference/plan.ts";
import { tabulate } from "../../../numeric/arrays.ts";
import type { Mixture } from "../one-column/components.ts";
import type { Kept } from "./chain.ts";
import type { ChainSettings } from "./options.ts";
import { fewestEffective, LEAST_EFFECTIVE_DRAWS, poolDraws, type Verdict } from "./pooled.ts";
import { acceptanceOf, type Sampled, type Sampler, Team } from "./chains.ts";

const DEFAULT_BURN_IN = 500;
const TRIAL_SWEEPS = 100;
const LEARNING_ROUNDS = 7;
const DRAWS_TO_LEARN_FROM = 100;
const LEAST_USEFUL_ACCEPTANCE = 0.005;
const LEAST_KEPT_ROUNDS = 4;
const SECONDS_A_ROUND = 0.5;
const MOST_AUTOMATIC_THIN = 64;
const SECONDS_FOR_LONGER_RUNS = 10;

/** `total` in at most `parts` nearly equal, positive pieces. */
function divide(total: number, parts: number): number[] {
  return tabulate(parts, (i) => Math.floor((total + i) / parts)).filter((piece) => piece > 0);
}

/**
 * A trial of plain sweeps comes first. If those are already nearly independent, neither jumps nor more burn-in
 * would pay, and they are made only when asked for. Returns a sample only if time runs out.
 */
function* burnIn<Shared>(
  team: Team<Shared>,
  { burnIn: given, accelerate }: ChainSettings,
): Plan<Sampled | null> {
  const total = given ?? DEFAULT_BURN_IN;
  if (total === 0) return null;
  const rounds = [yield* team.advance(Math.min(total, TRIAL_SWEEPS), 1)];
  const trial = team.conclude(rounds, 0, 1);
  if (team.cutShort) return trial;
  const isFast = (trial.verdict.worst.essBulk ?? 0) > 0.4 * trial.orders.length;
  const learns = accelerate ?? !isFast;
  if (isFast && !learns && given === undefined) return null;
  if (learns) team.learn(trial);
  for (const sweeps of divide(total - team.done, LEARNING_ROUNDS)) {
    const [before, thin] = [team.done, Math.ceil(sweeps / DRAWS_TO_LEARN_FROM)];
    rounds.push(yield* team.advance(sweeps, thin));
    if (team.cutShort) {
      const partial = team.conclude(rounds.slice(-1), before, thin);
      return partial.run.draws < trial.run.draws ? { ...trial, cutShort: true } : partial;
    }
    if (learns) team.learn(poolDraws(rounds.slice(rounds.length >> 1), team.sampler.alignTo));
  }
  if (rounds.length > 2 && acceptanceOf(rounds.slice(-2)) < LEAST_USEFUL_ACCEPTANCE) team.proposal = null;
  return null;
}

/** A time limit costs the round that it interrupts, and an abort waits for it, so rounds are kept short. */
function* keepDraws<Shared>(team: Team<Shared>, draws: number, thin: number): Plan<Sampled> {
  const before = team.done;
  team.planned = before + draws * thin;
  const parts = Math.max(Math.ceil(draws * thin * team.secondsPerSweep / SECONDS_A_ROUND), LEAST_KEPT_ROUNDS);
  const rounds: Kept[][] = [];
  for (const count of divide(draws, Math.min(parts, draws))) {
    if (!team.cutShort) rounds.push(yield* team.advance(count * thin, thin));
  }
  return team.conclude(rounds, before, thin);
}

/** How much to thin the next run, or null if a longer one would not help or would cost too much. */
function longerThin(
  { worst }: Verdict,
  draws: number,
  thin: number,
  affordable: number,
): number | null {
  const effective = fewestEffective(worst);
  if (effective > 0.7 * draws || draws < LEAST_EFFECTIVE_DRAWS) return null;
  const wanted = thin * Math.min(Math.max(Math.ceil(3 * LEAST_EFFECTIVE_DRAWS / effective), 2), 8);
  const next = Math.min(wanted, MOST_AUTOMATIC_THIN, Math.floor(affordable));
  return next >= 2 * thin ? next : null;
}

export function* runChains<Shared>(
  sampler: Sampler<Shared>,
  starts: readonly Mixture[],
  settings: ChainSettings & { draws: number },
): Plan<Sampled> {
  const { chains, draws, thin, seed } = settings;
  const team = new Team(sampler, starts, seed);
  team.planned = (settings.burnIn ?? DEFAULT_BURN_IN) + draws * (thin ?? 1);
  let sampled = (yield* burnIn(team, settings)) ?? (yield* keepDraws(team, draws, thin ?? 1));
  while (thin === undefined && !team.cutShort && !sampled.verdict.converged) {
    // What was kept becomes burn-in, and teaches the jumps.
    team.learn(sampled);
    const affordable = (SECONDS_FOR_LONGER_RUNS / team.secondsPerSweep - team.done) / draws;
    const next = longerThin(sampled.verdict, chains * draws, sampled.run.thin, affordable);
    if (next === null) break;
    const longer = yield* keepDraws(team, draws, next);
    const isWorthLess = longer.run.draws * next < draws * sampled.run.thin;
    sampled = isWorthLess ? { ...sampled, cutShort: true } : longer;
  }
  return sampled;
}

/** Gives a plan's batches only a small part of the progress bar. */
export function* asPrelude<T>(plan: Plan<T>): Plan<T> {
  let step = plan.next();
  while (!step.done) step = plan.next(yield { ...step.value, share: step.value.share / 50 });
  return step.value;
}
