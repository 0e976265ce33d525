import { type EmModel, type EmState, emStep, gainBetween } from "./em-step.ts";

/** One squared extrapolation (Varadhan and Roland 2008), kept only if it beats a plain step. */
export function squaremStep<P>(model: EmModel<P>, state: EmState<P>): EmState<P> {
  const plain = emStep(model, state);
  if (plain.next === null || !model.pack || !model.unpack) return plain;
  const origin = model.pack(state.parameters);
  const first = model.pack(plain.parameters);
  const second = model.pack(plain.next);
  let speed = 0;
  let bend = 0;
  for (let i = 0; i < origin.length; i++) {
    speed += (first[i] - origin[i]) ** 2;
    bend += (second[i] - 2 * first[i] + origin[i]) ** 2;
  }
  const ideal = bend > 0 ? Math.sqrt(speed / bend) : 1;
  const length = Math.min(Math.max(ideal, 1), state.stepLimit);
  const target: number[] = [];
  for (let i = 0; i < origin.length; i++) {
    target.push(
      origin[i] + length * (2 * (first[i] - origin[i]) + length * (second[i] - 2 * first[i] + origin[i])),
    );
  }
  // A plain step after the leap damps the fast directions, which the leap overshoots.
  const landing = target.every(Number.isFinite) ? model.pass(model.unpack(target)).next : null;
  const trial = landing === null ? null : model.pass(landing);
  const accepted = trial !== null && trial.next !== null && trial.logLikelihood >= plain.logLikelihood &&
    trial.logLikelihood < Infinity;
  const logLikelihood = accepted ? trial.logLikelihood : plain.logLikelihood;
  const slowness = Math.max(Math.min(ideal, 1e6), 0.9 * state.slowness, 1);
  const lastGain = gainBetween(state.logLikelihood, logLikelihood);
  return {
    parameters: accepted ? landing! : plain.parameters,
    logLikelihood,
    next: accepted ? trial.next : plain.next,
    remainingGain: Math.max(lastGain, plain.lastGain * slowness),
    score: accepted ? trial.score : plain.score,
    passes: plain.passes + 2,
    lastGain,
    slowness,
    stepLimit: !accepted
      ? Math.max(1, length / 4)
      : length === state.stepLimit
      ? 4 * length
      : state.stepLimit,
  };
}
