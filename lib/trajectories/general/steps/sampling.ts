// Importance sampling of a subject's effects from their Laplace approximation: the likelihood with its Monte
// Carlo error, and the simulation step of SAEM.
import { backSolve, cholesky, choleskyLogDeterminant, choleskySolve } from "../../../numeric/cholesky.ts";
import type { Random } from "../../../numeric/random.ts";
import { SLOTS } from "./design.ts";
import { CLOCK_SUBJECTS, MODE_TOLERANCE } from "./laplace.ts";
import { ModeFinder } from "./mode.ts";
import { FIELDS, type Model, PULL } from "./model.ts";
import { addCellScores, addEffectScores, TERMS } from "./score.ts";

/** One pair of draws in this many comes from a wider law, so that a skewed posterior gets no huge weight. */
export const WIDE_EVERY = 4;
/** The wider law heeds the data this much, and so lies between the Laplace law and the prior's spread. */
const WIDE_TEMPER = 0.2;
/** Keeps a weight finite where a draw finds a far higher peak. */
const MOST_LOG_WEIGHT = 300;
const NEGLIGIBLE_WEIGHT = 1e-8;
const NUDGE = 1e-3;

/** The proposal for one subject at a time: two normal laws about the peak, drawn in opposite pairs. */
export class Proposal {
  readonly model: Model;
  readonly finder: ModeFinder;
  /** The draw, and its offset from the peak. */
  readonly u: Float64Array;
  readonly offset: Float64Array;
  /** Minus the Laplace log-likelihood. Weights are relative to it, so they are near 1. */
  laplace = 0.5;
  /** The wider law's share of the density at the offset. */
  wideShare = 0.5;
  readonly #wide: Float64Array;
  #peak = 0.5;
  #wideHeight = 0.5;
  #logDensity = 0.5;

  constructor(model: Model) {
    const { rank } = model.layout;
    this.model = model;
    this.finder = new ModeFinder(model);
    this.u = new Float64Array(rank);
    this.offset = new Float64Array(rank);
    this.#wide = new Float64Array(rank * rank);
  }

  /** Finds the subject's peak from `finder.u`. */
  centre(subject: number): void {
    const { finder } = this, { rank } = this.model.layout, wide = this.#wide;
    this.#peak = finder.find(subject, MODE_TOLERANCE);
    for (let i = 0; i < wide.length; i++) {
      wide[i] = WIDE_TEMPER * finder.precision[i] + (i % (rank + 1) ? 0 : 1 - WIDE_TEMPER);
    }
    cholesky(wide, rank, 0, wide);
    const logDeterminant = choleskyLogDeterminant(finder.factor, rank);
    this.laplace = this.#peak + logDeterminant / 2;
    this.#wideHeight = Math.exp((choleskyLogDeterminant(wide, rank) - logDeterminant) / 2) / WIDE_EVERY;
  }

  /** Turns the standard normal values in `offset` into an offset from the peak. */
  spread(isWide: boolean): void {
    backSolve(isWide ? this.#wide : this.finder.factor, this.offset.length, this.offset);
    this.measure();
  }

  /** Takes the proposal's density at `offset`. */
  measure(): void {
    const { offset } = this, { factor } = this.finder, rank = offset.length;
    let narrow = 0, plain = 0;
    for (let a = 0; a < rank; a++) {
      let total = 0;
      for (let b = a; b < rank; b++) total += factor[b * rank + a] * offset[b];
      narrow += total * total;
      plain += offset[a] * offset[a];
    }
    const wide = WIDE_TEMPER * narrow + (1 - WIDE_TEMPER) * plain;
    const height = this.#wideHeight + (1 - 1 / WIDE_EVERY) * Math.exp((wide - narrow) / 2);
    this.wideShare = this.#wideHeight / height;
    this.#logDensity = Math.log(height) - wide / 2;
  }

  /** Runs the model's pass at peak + side × offset, and gives that draw's weight. */
  weigh(subject: number, side: number, derivatives: boolean): number {
    const { u, offset } = this;
    for (let a = 0; a < u.length; a++) u[a] = this.finder.u[a] + side * offset[a];
    const logWeight = this.#peak - this.model.misfit(subject, u, derivatives) - this.#logDensity;
    return Math.exp(Math.min(logWeight, MOST_LOG_WEIGHT)) || 0;
  }

  draw(isWide: boolean, random: Random): void {
    for (let a = 0; a < this.offset.length; a++) this.offset[a] = random.normal();
    this.spread(isWide);
  }
}

/** A log-likelihood by importance sampling. */
export interface SampledLikelihood {
  /** The estimate. */
  logLikelihood: number;
  /** Its Monte Carlo standard error. */
  error: number;
}

/** From `groups` × WIDE_EVERY pairs for each subject, with two groups or more. Null if the deadline passes. */
export function sampledLikelihood(
  model: Model,
  modes: Float64Array,
  groups: number,
  random: Random,
  deadline: number = Infinity,
): SampledLikelihood | null {
  const proposal = new Proposal(model), { rank } = model.layout;
  let logLikelihood = 0, variance = 0;
  for (let i = 0; i < model.panel.subjectCount; i++) {
    if (i % CLOCK_SUBJECTS === 0 && Date.now() > deadline) return null;
    for (let a = 0; a < rank; a++) proposal.finder.u[a] = modes[i * rank + a];
    proposal.centre(i);
    let mean = 0, square = 0;
    for (let group = 0; group < groups; group++) {
      let weight = 0;
      for (let pair = 0; pair < WIDE_EVERY; pair++) {
        proposal.draw(pair === 0, random);
        weight += (proposal.weigh(i, 1, false) + proposal.weigh(i, -1, false)) / (2 * WIDE_EVERY);
      }
      mean += weight / groups;
      square += weight * weight / groups;
    }
    const relative = Math.max(square / (mean * mean) - 1, 0) / (groups - 1);
    // The log of a mean is too low by half its relative variance.
    logLikelihood += Math.log(mean) + relative / 2 - proposal.laplace;
    variance += relative;
  }
  return Number.isFinite(logLikelihood) ? { logLikelihood, error: Math.sqrt(variance) } : null;
}

/** Adds `weight` times the gradient of the misfit in the parameters, and if asked in u, after a pass at `u` with derivatives. */
export function completeScorer(
  model: Model,
): (subject: number, u: Float64Array, weight: number, into: Float64Array, inU?: Float64Array) => void {
  const { panel: { offsets }, layout: { rows, rank, rowOf, slots }, cells, outcomes, loadings } = model;
  const noTerms = new Float64Array(model.points.x.length * TERMS);
  const inB = new Float64Array(rows);
  return (subject, u, weight, into, inU) => {
    const base = offsets[subject * outcomes];
    for (let row = 0; row < rows; row++) inB[row] = 0;
    for (let k = 0; k < outcomes; k++) {
      const from = (offsets[subject * outcomes + k] - base) * FIELDS,
        to = (offsets[subject * outcomes + k + 1] - base) * FIELDS;
      for (let s = 0; s < slots.length; s++) {
        let total = 0;
        for (let at = from; at < to; at += FIELDS) total += cells[at + PULL] * cells[at + slots[s]];
        inB[rowOf[k * SLOTS + slots[s]]] += weight * total;
      }
    }
    addCellScores(model, subject, noTerms, weight, into);
    addEffectScores(model, subject, u, inB, into);
    for (let a = 0; inU && a < rank; a++) {
      inU[a] += weight * u[a];
      for (let row = a; row < rows; row++) inU[a] += loadings[row * rank + a] * inB[row];
    }
  };
}

/** The state of every subject's Markov chain, with the gradient of −Q that the last sweep estimated. */
export interface Draws {
  modes: Float64Array;
  u: Float64Array;
  /** Null if the deadline cut the sweep short. */
  gradient: Float64Array | null;
}

/**
 * One sweep of iterated importance resampling. A subject's last draw competes with fresh ones, which leaves
 * their posterior invariant however few those are. The gradient averages over all of them by weight.
 */
export function sweep(
  model: Model,
  last: Draws,
  groups: number,
  random: Random,
  deadline: number = Infinity,
): Draws {
  const proposal = new Proposal(model), { finder, offset } = proposal, { rank, size } = model.layout;
  const addScore = completeScorer(model);
  const [modes, u] = [last.modes.slice(), last.u.slice()];
  const gradient = new Float64Array(size), own = new Float64Array(size), imbalance = new Float64Array(rank);
  for (let i = 0; i < model.panel.subjectCount; i++) {
    if (i % CLOCK_SUBJECTS === 0 && Date.now() > deadline) return { ...last, gradient: null };
    for (let a = 0; a < rank; a++) finder.u[a] = modes[i * rank + a];
    proposal.centre(i);
    for (let a = 0; a < rank; a++) offset[a] = u[i * rank + a] - (modes[i * rank + a] = finder.u[a]);
    proposal.measure();
    // The last draw takes a place of the law that it may have come from.
    const keptIsWide = random.uniform() < proposal.wideShare;
    let total = 0;
    own.fill(0);
    imbalance.fill(0);
    for (let pair = 0; pair < groups * WIDE_EVERY; pair++) {
      if (pair > 0) proposal.draw((pair + (keptIsWide ? 0 : 1)) % WIDE_EVERY === 0, random);
      for (let side = -1; side <= 1; side += 2) {
        const weight = proposal.weigh(i, side, true);
        if (weight < NEGLIGIBLE_WEIGHT) continue;
        addScore(i, proposal.u, weight, own, imbalance);
        total += weight;
        if (random.uniform() * total < weight) {
          for (let a = 0; a < rank; a++) u[i * rank + a] = proposal.u[a];
        }
      }
    }
    if (total === 0) continue;
    // The gradient in u averages 0 over the posterior. What these draws left of it tells how far off they are, and
    // the score's change over that distance is taken out: most of the noise, and none of the mean.
    choleskySolve(finder.factor, rank, imbalance);
    for (let a = 0; a < rank; a++) offset[a] = NUDGE * imbalance[a] / total;
    for (let side = -1; side <= 1; side += 2) {
      proposal.weigh(i, side, true);
      addScore(i, proposal.u, -side * total / (2 * NUDGE), own);
    }
    for (let p = 0; p < size; p++) gradient[p] += own[p] / total;
  }
  return { modes, u, gradient };
}
