import assert from "node:assert/strict";
import { runEm } from "../../lib/inference/mod.ts";
import { sum } from "../../lib/numeric/arrays.ts";

/** A quadratic whose EM map shrinks each coordinate at its own rate. The maximum is 0. */
function bowl(rates, withScore = false) {
  return {
    pass: (point) => ({
      logLikelihood: -sum(point.map((x, i) => (1 - rates[i]) * x * x)) / 2,
      next: point.map((x, i) => rates[i] * x),
      score: withScore ? point.map((x, i) => -(1 - rates[i]) * x) : undefined,
    }),
    pack: (point) => point,
    unpack: (point) => point,
  };
}

const RATES = [0.3, 0.9, 0.99, 0.999];

Deno.test("every way of stepping stops on the remaining gain, and never falls", () => {
  const runs = [
    runEm(bowl(RATES), [1, 1, 1, 1], { accelerate: false, tolerance: 1e-6 }),
    runEm(bowl(RATES), [1, 1, 1, 1], { tolerance: 1e-6 }),
    runEm(bowl(RATES, true), [1, 1, 1, 1], { tolerance: 1e-6 }),
  ];
  for (const { status, logLikelihood, trace } of runs) {
    assert.equal(status, "converged");
    assert.ok(logLikelihood > -2e-6, `stopped at ${logLikelihood}`);
    assert.ok(trace.every((value, i) => i === 0 || value >= trace[i - 1]));
    assert.equal(trace.at(-1), logLikelihood);
  }
  assert.ok(runs[1].passes < runs[0].passes / 5 && runs[2].passes < runs[0].passes / 20);
});

Deno.test("running out of iterations or time is not convergence", () => {
  assert.equal(runEm(bowl(RATES), [1, 1, 1, 1], { maxIterations: 2 }).status, "iteration-limit");
  assert.equal(runEm(bowl(RATES), [1, 1, 1, 1], { deadline: 0 }).status, "time-limit");
});

Deno.test("a dead end fails the run and keeps the last good parameters", () => {
  const run = runEm({ pass: (x) => ({ logLikelihood: x < 2 ? x : NaN, next: x + 1 }) }, 0);
  assert.deepEqual([run.status, run.parameters, run.logLikelihood], ["failed", 1, 1]);
});
