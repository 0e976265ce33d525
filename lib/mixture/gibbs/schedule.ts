// Runs the chains in step, a round at a time: burn-in, the kept draws, and a longer run if those mix badly.
import { type Job, type Plan, runAll } from "../../inference/plan.ts";
import { sum, tabulate } from "../../numeric/arrays.ts";
import type { Mixture } from "../components.ts";
import { buildMixture, type Kept, type Stretch } from "./chain.ts";
import { type Coordinates, learnProposal, type Proposal } from "./jumps.ts";
import type { ChainSettings } from "./options.ts";
import {
  fewestEffective,
  judge,
  LEAST_EFFECTIVE_DRAWS,
  poolDraws,
  type Pooled,
  type Verdict,
} from "./pooled.ts";
import type { Aligner } from "./relabel.ts";
import type { SamplerRun } from "./saved.ts";

export interface Sampler<Shared> {
  job: Job<Shared, Stretch, Kept>;
  shared: Shared;
  /** A guess from the size of the work, never a timing: the result must not depend on the machine. */
  secondsPerSweep: number;
  local: boolean;
  /** For each entry of a flat mixture. */
  isFree: boolean[];
  alignTo(reference: Mixture): Aligner;
  /** Given when sweeps are to be followed by jumps. */
  coordinates?: Coordinates;
}

export interface Sampled extends Pooled {
  verdict: Verdict;
  run: SamplerRun;
  /** The share of draws in which some component had no rows. */
  emptyShare: number;
  cutShort: boolean;
}

const BURN_IN_ROUNDS = 8;
const LEAST_KEPT_ROUNDS = 4;
const SECONDS_A_ROUND = 0.5;
const DRAWS_TO_LEARN_FROM = 100;
const LEAST_USEFUL_ACCEPTANCE = 0.005;
const MOST_AUTOMATIC_THIN = 64;
const SECONDS_FOR_LONGER_RUNS = 10;

/** `total` in at most `parts` nearly equal, positive pieces. */
function divide(total: number, parts: number): number[] {
  return tabulate(parts, (i) => Math.floor((total + i) / parts)).filter((piece) => piece > 0);
}

function acceptanceOf(rounds: readonly Kept[][]): number {
  return sum(rounds.flat().map(({ jumps }) => jumps)) / sum(rounds.flat().map(({ sweeps }) => sweeps));
}

function proposalFrom(coordinates: Coordinates, { series, mode }: Pooled): Proposal | null {
  const k = mode.weights.length;
  const draws = tabulate(
    series[0].length,
    (draw) => buildMixture(k, series.length, (index) => series[index][draw]),
  );
  return learnProposal(coordinates, draws, mode);
}

/** How much to thin the next run, or null if a longer one would not help or would cost too much. */
function longerThin(
  { worst, converged }: Verdict,
  draws: number,
  thin: number,
  affordable: number,
): number | null {
  const effective = fewestEffective(worst);
  if (converged || effective > 0.7 * draws || draws < LEAST_EFFECTIVE_DRAWS) return null;
  const wanted = thin * Math.min(Math.max(Math.ceil(3 * LEAST_EFFECTIVE_DRAWS / effective), 2), 8);
  const next = Math.min(wanted, MOST_AUTOMATIC_THIN, Math.floor(affordable));
  return next >= 2 * thin ? next : null;
}

export function* runChains<Shared>(
  sampler: Sampler<Shared>,
  starts: readonly Mixture[],
  { chains, draws, burnIn, thin: givenThin, seed }: ChainSettings & { draws: number },
): Plan<Sampled> {
  const { job, shared, secondsPerSweep, local, isFree, alignTo, coordinates } = sampler;
  const sweepsPerCheck = Math.ceil(1e-3 / secondsPerSweep);
  let states = starts;
  let proposal: Proposal | null = null;
  let thin = givenThin ?? 1;
  let [round, done, planned] = [0, 0, burnIn + draws * thin];
  let cutShort = false;

  function* advance(sweeps: number, every: number): Plan<Kept[]> {
    round++;
    const stretches = states.map((start, chain): Stretch => (
      { start, sweeps, thin: every, stream: [seed, chain, round], proposal, sweepsPerCheck }
    ));
    const seconds = chains * (planned - done) * secondsPerSweep;
    // Room is left on the progress bar for a longer run.
    const share = sweeps / (1.1 * planned - done);
    const results = yield* runAll(job, shared, stretches, { seconds, share, local });
    states = results.map(({ last }) => last);
    cutShort = results.some((result) => result.sweeps < sweeps);
    done += Math.min(...results.map((result) => result.sweeps));
    return results;
  }

  function conclude(rounds: Kept[][], discarded: number, every: number): Sampled {
    const pooled = poolDraws(rounds, alignTo);
    const total = (count: (kept: Kept) => number): number => sum(rounds.flat().map(count));
    const acceptance = proposal && acceptanceOf(rounds);
    return {
      ...pooled,
      verdict: judge(pooled, isFree),
      run: { chains, draws: pooled.orders.length / chains, burnIn: discarded, thin: every, acceptance },
      emptyShare: total(({ withEmpty }) => withEmpty) / total(({ logLikelihoods }) => logLikelihoods.length),
      cutShort,
    };
  }

  const warmUp: Kept[][] = [];
  const windows = divide(burnIn, coordinates ? BURN_IN_ROUNDS : 2);
  for (const sweeps of windows) {
    const every = Math.ceil(windows[0] / DRAWS_TO_LEARN_FROM);
    warmUp.push(yield* advance(sweeps, every));
    if (cutShort) {
      return conclude(warmUp.slice(-2), sum(windows.slice(0, Math.max(0, warmUp.length - 2))), every);
    }
    if (coordinates) {
      proposal = proposalFrom(coordinates, poolDraws(warmUp.slice(warmUp.length >> 1), alignTo));
    }
  }
  if (warmUp.length > 2 && acceptanceOf(warmUp.slice(-2)) < LEAST_USEFUL_ACCEPTANCE) proposal = null;
  let earlier: Sampled | undefined;
  for (;;) {
    const discarded = done;
    const rounds: Kept[][] = [];
    // A time limit costs the round that it interrupts, and an abort waits for it, so rounds are kept short.
    const parts = Math.ceil(chains * draws * thin * secondsPerSweep / SECONDS_A_ROUND);
    for (const count of divide(draws, Math.min(Math.max(parts, LEAST_KEPT_ROUNDS), draws))) {
      if (!cutShort) rounds.push(yield* advance(count * thin, thin));
    }
    if (cutShort && earlier && done - discarded < draws * earlier.run.thin) return { ...earlier, cutShort };
    const sampled = conclude(rounds, discarded, thin);
    if (cutShort || givenThin !== undefined) return sampled;
    const affordable = (SECONDS_FOR_LONGER_RUNS / (chains * secondsPerSweep) - done) / draws;
    const next = longerThin(sampled.verdict, chains * draws, thin, affordable);
    if (next === null) return sampled;
    // What was kept becomes burn-in, and teaches the jumps.
    if (coordinates) proposal = proposalFrom(coordinates, sampled);
    [earlier, thin, planned] = [sampled, next, done + draws * next];
  }
}

/** Gives a plan's batches only a small part of the progress bar. */
export function* asPrelude<T>(plan: Plan<T>): Plan<T> {
  let step = plan.next();
  while (!step.done) step = plan.next(yield { ...step.value, share: step.value.share / 50 });
  return step.value;
}
