import assert from "node:assert/strict";
import { createRandom, runSaem, saemInit, saemStep, saemStepSize } from "../../lib/inference/mod.ts";
import { moments } from "../../lib/numeric/arrays.ts";
import { assertClose, normalSample } from "../support.ts";

const observed = normalSample(200, 5, 2);

/** Latent normal values seen through unit noise: the maximum is the data's mean, and its variance less 1. */
const noisy = {
  simulate(_, { mean, variance }, random) {
    const trust = variance / (variance + 1);
    return observed.map((y) => random.normal(mean + trust * (y - mean), Math.sqrt(trust)));
  },
  statistics: (latent) => [moments(latent).mean, moments(latent.map((z) => z * z)).mean],
  maximize: ([first, second]) => ({ mean: first, variance: second - first * first }),
};
const start = saemInit({ mean: 0, variance: 1 }, []);

Deno.test("SAEM finds a maximum that is known in closed form", () => {
  const run = runSaem(noisy, start, { burnIn: 50, maxIterations: 1500, stepExponent: 0.9 }, createRandom(1));
  const { mean, variance } = moments(observed);
  assertClose(run.parameters, { mean, variance: variance - 1 }, 0.05);
  assert.deepEqual([run.trace.length, run.trace[0], run.trace.at(-1)], [
    1501,
    start.parameters,
    run.parameters,
  ]);
});

Deno.test("the driver is the step, repeated", () => {
  const schedule = { burnIn: 2, maxIterations: 6 };
  const random = createRandom(4);
  let state = start;
  for (let i = 0; i < 6; i++) state = saemStep(noisy, state, schedule, random);
  assert.deepEqual(runSaem(noisy, start, schedule, createRandom(4)).parameters, state.parameters);
});

Deno.test("the steps are 1 through burn-in and then shrink; an exponent outside (1/2, 1] is refused", () => {
  assertClose(
    [1, 10, 11, 12, 110].map((k) => saemStepSize(k, { burnIn: 10 })),
    [1, 1, 1, 0.63728, 0.05012],
    1e-5,
  );
  for (const stepExponent of [0.5, 1.01]) {
    assert.throws(() => saemStepSize(1, { burnIn: 0, stepExponent }), /above 0.5 and at most 1/);
  }
});

Deno.test("recentring acts on the draw and the averages before the maximisation", () => {
  const model = {
    simulate: (latent) => latent + 1,
    statistics: (latent) => [latent],
    recenter: (latent, [average]) => ({ latent: latent + 10, averages: [average + 100] }),
    maximize: ([average]) => average,
  };
  const state = saemStep(model, saemInit(0, 0), { burnIn: 1 }, createRandom(1));
  assert.deepEqual(state, { iteration: 1, parameters: 101, latent: 11, statistics: [101] });
});

Deno.test("a past deadline stops the run, and progress reaches 1 otherwise", () => {
  const seen = [];
  const options = { burnIn: 1, maxIterations: 4, progress: (fraction) => seen.push(fraction) };
  assert.equal(runSaem(noisy, start, { ...options, deadline: 0 }, createRandom(1)).iteration, 0);
  runSaem(noisy, start, options, createRandom(1));
  assert.deepEqual(seen, [0.25, 0.5, 0.75, 1]);
});
