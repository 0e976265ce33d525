import assert from "node:assert/strict";
import { gradient } from "../../lib/numeric/differences.ts";
import { logPrior } from "../../lib/trajectories/mod.ts";
import { fitTrajectories, fitTrajectoriesAsync, loadFit } from "../../mod.ts";
import { assertClose, assertRelative, warningCodes } from "../support.ts";
import { BRIEF, cohort, COLUMNS, fit, LINE, NAMES, oxboys, SCORES, sleepstudy } from "./cohorts.ts";
import { bySubject, exactLogLikelihood } from "./exact.ts";

const OXBOYS_MAXIMUM = -373.143106;

Deno.test("SAEM alone reaches the maximum with each sampler, given sweeps enough", () => {
  for (const [sampler, sweeps] of [["block"], ["one-by-one"], ["all-at-once", 60]]) {
    const found = fit(oxboys, { p0: 150, polish: false, sampler, sweeps, chains: 2 });
    assertClose(found.logLikelihood, OXBOYS_MAXIMUM, 0.05, sampler);
    assert.equal(found.logLikelihood, found.diagnostics.saemLogLikelihood);
    assert.deepEqual([found.converged, found.diagnostics.polishSteps], [true, null]);
  }
});

Deno.test("the literal algorithm stays near a poor start and says so; recentring does not", () => {
  const options = { p0: 150, start: { t0: 2 }, polish: false };
  const literal = fit(oxboys, { ...options, recenter: false });
  assert.ok(literal.parameters.t0 > 1);
  assert.deepEqual([literal.converged, warningCodes(literal)], [false, ["not-converged"]]);
  assertClose(fit(oxboys, options).parameters.t0, 0.299, 0.02);
});

Deno.test("the literal algorithm does find t0 and v0 when the latent ones may stray far", () => {
  const found = fit(sleepstudy, {
    p0: 300,
    recenter: false,
    latentSd: { t0: 1, v0: 1 },
    maxIterations: 3000,
    sweeps: 3,
    start: { t0: 8 },
  });
  assertClose(found.parameters.t0, 5.27, 0.5);
  assert.equal(found.diagnostics.polishSteps, null);
});

Deno.test("strong priors are honoured, by SAEM and by the polish", () => {
  const prior = {
    t0: { mean: 8, sd: 0.5 },
    v0: { mean: 7, sd: 0.5 },
    sigmaXi: { scale: 0.2, weight: 10 },
    sigmaTau: { scale: 8, weight: 10 },
    sigma: { scale: 20, weight: 100 },
  };
  const found = fit(sleepstudy, { p0: 300, prior });
  const subjects = bySubject(sleepstudy.id, sleepstudy.time, sleepstudy.y);
  const logPosterior = (steps) => {
    const parameters = Object.fromEntries(
      NAMES.map((name, i) => [name, found.parameters[name] + steps[i] * found.standardErrors[name]]),
    );
    return exactLogLikelihood(subjects, "linear", { p0: 300, ...parameters }) + logPrior(prior, parameters);
  };
  assertClose(gradient(logPosterior, [0, 0, 0, 0, 0], 0.01), [0, 0, 0, 0, 0], 1e-3);
  for (const name of NAMES) {
    assertClose(
      found.diagnostics.saemParameters[name],
      found.parameters[name],
      0.15 * found.standardErrors[name],
      name,
    );
  }
  assert.ok(found.parameters.t0 > 7 && found.converged);
});

Deno.test("a prior that pins t0 pins it", () => {
  const found = fit(oxboys, { p0: 150, prior: { t0: { mean: 1, sd: 1e-4 } } });
  assertClose([found.parameters.t0, found.diagnostics.saemParameters.t0], [1, 1], 1e-4);
  assert.ok(found.converged);
});

Deno.test("a prior against the data's direction is obeyed, with a warning", () => {
  const found = fit(oxboys, { ...BRIEF, prior: { v0: { mean: -3, sd: 0.01 } } });
  assertClose(found.parameters.v0, -3, 0.01);
  assert.ok(warningCodes(found).includes("opposite-trends"));
});

Deno.test("p0 defaults to the mean outcome", () => {
  assertClose(fit(oxboys, BRIEF).parameters.p0, oxboys.y.reduce((a, b) => a + b) / 234, 1e-9);
});

Deno.test("a curve of one's own fits as the built-in one does, and survives saving", () => {
  const curve = {
    name: "my sigmoid",
    value: (u, p0) => 1 / (1 + (1 / p0 - 1) * Math.exp(-u / (p0 * (1 - p0)))),
  };
  const data = cohort(SCORES, { n: 10, curve: "logistic" });
  const [own, builtIn] = [curve, "logistic"].map((choice) => fit(data, { ...BRIEF, curve: choice, p0: 0.3 }));
  assertRelative(own.parameters, builtIn.parameters, 1e-4);
  const rows = { id: [1, 2, 99], time: [60, 75, 72] };
  assertClose(own.predict(rows), builtIn.predict(rows), 1e-3);
  assert.deepEqual(loadFit(JSON.stringify(own)).predict(rows), own.predict(rows));
  assert.match(String(own), /my sigmoid curve/);
});

Deno.test("exponential growth, as a curve of one's own, is recovered", () => {
  const curve = { name: "exponential", value: (u, p0) => p0 * Math.exp(u / p0) };
  const truth = { ...LINE, p0: 10, sigma: 0.3 };
  const found = fit(cohort(truth, { n: 25, curve }), { ...BRIEF, curve, p0: 10 });
  for (const name of NAMES) {
    assertClose(found.parameters[name], truth[name], 3 * found.standardErrors[name], name);
  }
});

Deno.test("workers give the very same fit, and another seed other chains", async () => {
  const options = { ...COLUMNS, ...BRIEF, curve: "logistic", seed: 7, progress: false };
  const data = cohort(SCORES, { n: 120, curve: "logistic" });
  const plain = fitTrajectories(data, options);
  assert.deepEqual((await fitTrajectoriesAsync(data, { ...options, workers: 2 })).toJSON(), plain.toJSON());
  assert.notDeepEqual(fitTrajectories(data, { ...options, seed: 8 }).trace, plain.trace);
});

Deno.test("a signal stops a long fit", async () => {
  const options = { ...COLUMNS, maxIterations: 200_000, signal: AbortSignal.timeout(50), progress: false };
  await assert.rejects(fitTrajectoriesAsync(oxboys, options), { name: "TimeoutError" });
});

Deno.test("a time limit returns what there is, with a warning", () => {
  for (const timeLimit of [1e-9, 0.05]) {
    const found = fit(oxboys, { maxIterations: 200_000, timeLimit });
    assert.deepEqual([found.converged, warningCodes(found)], [false, ["time-limit"]]);
    assert.match(String(loadFit(JSON.stringify(found))), /Converged +no/);
  }
});

Deno.test("bad options are refused by name", () => {
  const refusals = [
    [{ id: undefined }, /Choose a column for id/],
    [{ y: "time" }, /three different columns/],
    [{ iterations: 5 }, /no option "iterations"/],
    [{ curve: "cubic" }, /curve must be one of/],
    [{ curve: (u) => u }, /curve must be "linear", "logistic" or/],
    [{ curve: "logistic" }, /scores between 0 and 1, but "y" has 140.5 in row 1/],
    [{ curve: { name: "falls", value: (u, p0) => p0 - u } }, /never fall/],
    [{ curve: { name: "steep", value: (u, p0) => p0 + 2 * u } }, /slope 1 at progress 0, but has 2/],
    [{ curve: { name: "off", value: (u) => u } }, /must equal p0/],
    [{ p0: NaN }, /p0 must be finite/],
    [{ sampler: "gibbs" }, /sampler must be one of/],
    [{ stepExponent: 0.5 }, /above 0.5/],
    [{ burnIn: 50, maxIterations: 50 }, /less than maxIterations/],
    [{ chains: 1000 }, /chains must be a whole number from 1 to 32/],
    [{ start: { sigma: 0 } }, /start.sigma must be positive/],
    [{ start: { v0: 0 } }, /start.v0 must not be 0/],
    [{ prior: { tau: {} } }, /prior has no option "tau"/],
    [{ prior: { t0: { mean: 1 } } }, /prior.t0.sd must be a number/],
    [{ latentSd: { t0: -1 } }, /latentSd.t0 must be positive/],
  ];
  for (const [options, message] of refusals) assert.throws(() => fit(oxboys, options), message);
  assert.throws(
    () => fit(cohort(SCORES, { curve: "logistic" }), { curve: "logistic", p0: 1 }),
    /strictly between 0 and 1/,
  );
});
