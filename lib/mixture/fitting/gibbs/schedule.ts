// How long the chains run: burn-in, the kept draws, and a longer run if those have not mixed.
import type { Plan } from "../../../inference/plan.ts";
import { tabulate } from "../../../numeric/arrays.ts";
import type { Mixture } from "../one-column/components.ts";
import type { Kept } from "./chain.ts";
import type { ChainSettings } from "./options.ts";
import { fewestEffective, LEAST_EFFECTIVE_DRAWS, poolDraws, type Verdict } from "./pooled.ts";
import { acceptanceOf, ChainSet, type Sampled, type Sampler } from "./chains.ts";

const DEFAULT_BURN_IN = 500;
/** Plain sweeps worth this share of as many independent draws need neither jumps nor more burn-in. */
const FAST_MIXING = 0.4;
/** Draws worth this share of their number are as good as thinning can make them. */
const NEARLY_INDEPENDENT = 0.7;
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
  chainSet: ChainSet<Shared>,
  { burnIn: given, accelerate }: ChainSettings,
): Plan<Sampled | null> {
  const total = given ?? DEFAULT_BURN_IN;
  if (total === 0) return null;
  const rounds = [yield* chainSet.advance(Math.min(total, TRIAL_SWEEPS), 1)];
  const trial = chainSet.conclude(rounds, 0, 1);
  if (chainSet.cutShort) return trial;
  const isFast = (trial.verdict.worst.essBulk ?? 0) > FAST_MIXING * trial.orders.length;
  const learns = accelerate ?? !isFast;
  if (isFast && !learns && given === undefined) return null;
  if (learns) chainSet.learn(trial);
  for (const sweeps of divide(total - chainSet.done, LEARNING_ROUNDS)) {
    const [before, thin] = [chainSet.done, Math.ceil(sweeps / DRAWS_TO_LEARN_FROM)];
    rounds.push(yield* chainSet.advance(sweeps, thin));
    if (chainSet.cutShort) {
      const partial = chainSet.conclude(rounds.slice(-1), before, thin);
      return partial.run.draws < trial.run.draws ? { ...trial, cutShort: true } : partial;
    }
    if (learns) chainSet.learn(poolDraws(rounds.slice(rounds.length >> 1), chainSet.sampler.alignTo));
  }
  if (rounds.length > 2 && acceptanceOf(rounds.slice(-2)) < LEAST_USEFUL_ACCEPTANCE) chainSet.proposal = null;
  return null;
}

/** A time limit costs the round that it interrupts, and an abort waits for it, so rounds are kept short. */
function* keepDraws<Shared>(chainSet: ChainSet<Shared>, draws: number, thin: number): Plan<Sampled> {
  const before = chainSet.done;
  chainSet.planned = before + draws * thin;
  const parts = Math.max(
    Math.ceil(draws * thin * chainSet.secondsPerSweep / SECONDS_A_ROUND),
    LEAST_KEPT_ROUNDS,
  );
  const rounds: Kept[][] = [];
  for (const count of divide(draws, Math.min(parts, draws))) {
    if (!chainSet.cutShort) rounds.push(yield* chainSet.advance(count * thin, thin));
  }
  return chainSet.conclude(rounds, before, thin);
}

/** How much to thin the next run, or null if a longer one would not help or would cost too much. */
function longerThin(
  { worst }: Verdict,
  draws: number,
  thin: number,
  affordable: number,
): number | null {
  const effective = fewestEffective(worst);
  if (effective > NEARLY_INDEPENDENT * draws || draws < LEAST_EFFECTIVE_DRAWS) return null;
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
  const chainSet = new ChainSet(sampler, starts, seed);
  chainSet.planned = (settings.burnIn ?? DEFAULT_BURN_IN) + draws * (thin ?? 1);
  let sampled = (yield* burnIn(chainSet, settings)) ?? (yield* keepDraws(chainSet, draws, thin ?? 1));
  while (thin === undefined && !chainSet.cutShort && !sampled.verdict.converged) {
    // What was kept becomes burn-in, and teaches the jumps.
    chainSet.learn(sampled);
    const affordable = (SECONDS_FOR_LONGER_RUNS / chainSet.secondsPerSweep - chainSet.done) / draws;
    const next = longerThin(sampled.verdict, chains * draws, sampled.run.thin, affordable);
    if (next === null) break;
    const longer = yield* keepDraws(chainSet, draws, next);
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
