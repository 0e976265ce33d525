// The chains of one sample, which advance together a round at a time.
import { type Job, type Plan, runAll } from "../../../inference/plan.ts";
import { sum, tabulate } from "../../../numeric/arrays.ts";
import type { Mixture } from "../one-column/components.ts";
import { buildMixture, type Kept, type SweepRequest } from "./chain.ts";
import { type Coordinates, learnProposal, type Proposal } from "./jumps.ts";
import { judge, poolDraws, type Pooled, type Verdict } from "./pooled.ts";
import type { Aligner } from "./relabel.ts";
import type { SamplerRun } from "../../result/gibbs/saved.ts";

export interface Sampler<Shared> {
  job: Job<Shared, SweepRequest, Kept>;
  shared: Shared;
  /** Without a jump. A guess from the size of the work, never a timing: the result must not depend on the machine. */
  secondsPerSweep: number;
  local: boolean;
  /** For each entry of a flat mixture. */
  isFree: boolean[];
  alignTo(reference: Mixture): Aligner;
  /** Given when sweeps may be followed by jumps. */
  coordinates?: Coordinates;
}

export interface Sampled extends Pooled {
  verdict: Verdict;
  run: SamplerRun;
  /** The share of draws in which some component had no rows. */
  emptyShare: number;
  cutShort: boolean;
}

export function acceptanceOf(rounds: readonly Kept[][]): number {
  const sweeps = sum(rounds.flat().map((kept) => kept.sweeps));
  return sum(rounds.flat().map(({ jumps }) => jumps)) / Math.max(1, sweeps);
}

export class ChainSet<Shared> {
  /** The sweeps that each chain has made, and how many the progress bar expects. */
  done = 0;
  planned = 0;
  cutShort = false;
  proposal: Proposal | null = null;
  #states: readonly Mixture[];
  #round = 0;

  constructor(readonly sampler: Sampler<Shared>, starts: readonly Mixture[], readonly seed: number) {
    this.#states = starts;
  }

  /** For one sweep of every chain. A jump takes a second pass over the rows. */
  get secondsPerSweep(): number {
    return this.#states.length * this.sampler.secondsPerSweep * (this.proposal ? 2 : 1);
  }

  *advance(sweeps: number, thin: number): Plan<Kept[]> {
    const { sampler: { job, shared, local, secondsPerSweep }, proposal, seed } = this;
    const round = ++this.#round;
    const sweepsPerCheck = Math.ceil(1e-3 / secondsPerSweep);
    const request = { sweeps, thin, proposal, sweepsPerCheck };
    const requests = this.#states.map((start, c): SweepRequest => ({
      ...request,
      start,
      stream: [seed, c, round],
    }));
    const seconds = (this.planned - this.done) * this.secondsPerSweep;
    // Room is left on the progress bar for a longer run.
    const share = sweeps / (1.1 * this.planned - this.done);
    const results = yield* runAll(job, shared, requests, { seconds, share, local });
    this.#states = results.map(({ last }) => last);
    this.cutShort = results.some((result) => result.sweeps < sweeps);
    this.done += Math.min(...results.map((result) => result.sweeps));
    return results;
  }

  /** Fits the jumps to these draws, if the model has jumps. */
  learn({ series, mode }: Pooled): void {
    const { coordinates } = this.sampler;
    if (!coordinates) return;
    const drawAt = (draw: number): Mixture =>
      buildMixture(mode.weights.length, series.length, (index) => series[index][draw]);
    this.proposal = learnProposal(coordinates, tabulate(series[0].length, drawAt), mode);
  }

  /** The sample that these rounds make, which came after `burnIn` sweeps. */
  conclude(rounds: Kept[][], burnIn: number, thin: number): Sampled {
    const pooled = poolDraws(rounds, this.sampler.alignTo);
    const { chains, orders } = pooled;
    const acceptance = this.proposal && acceptanceOf(rounds);
    const total = (count: (kept: Kept) => number): number => sum(rounds.flat().map(count));
    return {
      ...pooled,
      verdict: judge(pooled, this.sampler.isFree),
      run: { chains, draws: orders.length / chains, burnIn, thin, acceptance },
      emptyShare: total(({ withEmpty }) => withEmpty) / total(({ logLikelihoods }) => logLikelihoods.length),
      cutShort: this.cutShort,
    };
  }
}
