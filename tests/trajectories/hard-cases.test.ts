import assert from "node:assert/strict";
import * as fc from "fast-check";
import { createRandom } from "../../lib/inference/mod.ts";
import { formatCsv, loadFit, parseCsv, renderReport } from "../../mod.ts";
import { assertClose, assertRelative, quick, slowTest, warningCodes } from "../support.ts";
import { BRIEF, cohort, fit, LINE, NAMES, oxboys, rowsWhere } from "./cohorts.ts";

const base = fit(oxboys, { ...BRIEF, p0: 150 });
const future = { id: [1, 26, "new"], time: [2, -2, 0.5] };

/** Fits a × time + b against c × y + d, and checks that this is the base fit, transformed. */
function assertTransformed(a, b, c, d, tolerance = 1e-4) {
  const stretch = (times) => times.map((time) => a * time + b);
  const found = fit({ id: oxboys.id, time: stretch(oxboys.time), y: oxboys.y.map((y) => c * y + d) }, {
    ...BRIEF,
    p0: c * 150 + d,
  });
  const { t0, v0, sigmaXi, sigmaTau, sigma } = found.parameters;
  const back = {
    t0: (t0 - b) / a,
    v0: v0 * a / c,
    sigmaXi,
    sigmaTau: sigmaTau / Math.abs(a),
    sigma: sigma / Math.abs(c),
  };
  assertRelative(NAMES.map((name) => back[name]), NAMES.map((name) => base.parameters[name]), tolerance);
  assertClose(found.logLikelihood + 234 * Math.log(Math.abs(c)), base.logLikelihood, 1e-3);
  assertRelative(found.standardErrors.sigmaXi, base.standardErrors.sigmaXi, 1e-3);
  const { prediction } = found.predict({ ...future, time: stretch(future.time) });
  assertClose(prediction.map((y) => (y - d) / c), base.predict(future).prediction, 1e-3);
  // The boys' growth speeds up, which a line cannot follow.
  assert.deepEqual([found.converged, warningCodes(found)], [true, ["poor-fit"]]);
}

Deno.test("data times 1e-9, times 1e9 or plus 1e9 give the same fit", () => {
  for (const [scale, offset] of [[1e-9, 0], [1e9, 0], [1, 1e9]]) {
    assertTransformed(1, 0, scale, offset);
    assertTransformed(scale, offset, 1, 0);
    assertTransformed(scale, offset, scale, offset);
  }
});

Deno.test("a declining outcome, and time in days or calendar years, give the same fit", () => {
  assertTransformed(1, 0, -1, 0);
  assertTransformed(365.25, 0, 1, 0);
  assertTransformed(1, 1985, 1, 0);
  const factor = fc.tuple(fc.constantFrom(1, -1), fc.integer({ min: -6, max: 6 })).map(([sign, power]) =>
    sign * 7 ** power
  );
  fc.assert(fc.property(factor, factor, (a, c) => assertTransformed(a, 100 * a, c, -30 * c)), quick(8));
});

Deno.test("dates count as days, in the fit, in forecasts and in simulations", () => {
  const days = oxboys.time.map((age) => Math.round(18_000 + 365.25 * age));
  const iso = (day) => new Date(day * 86_400_000).toISOString().slice(0, 10);
  const byDay = fit({ ...oxboys, time: days }, BRIEF);
  const byDate = loadFit(JSON.stringify(fit(parseCsv(formatCsv({ ...oxboys, time: days.map(iso) })), BRIEF)));
  assert.deepEqual(byDate.parameters, byDay.parameters);
  assert.deepEqual(
    byDate.predict({ id: [3], time: [new Date("2021-01-01")] }),
    byDay.predict({ id: [3], time: [18_628] }),
  );
  assert.equal(byDate.subjects().referenceTime[0], iso(Math.round(byDay.subjects().referenceTime[0])));
  assert.deepEqual(byDate.simulate({ n: 1, times: ["2020-02-29"] }).time, ["2020-02-29"]);
  assert.match(String(byDate), new RegExp(`t0 +${iso(Math.round(byDay.parameters.t0))}`));
  assert.throws(() => byDate.predict({ id: [3], time: [2021] }), /were dates, but "time" holds numbers/);
  assert.throws(
    () => byDay.predict({ id: [3], time: ["2021-01-01"] }),
    /were numbers, but "time" holds dates/,
  );
});

Deno.test("rows in another order give the same maximum", () => {
  fc.assert(
    fc.property(fc.integer(), (seed) => {
      const rows = createRandom(seed).permutation(234).map((row) => ({
        id: oxboys.id[row],
        time: oxboys.time[row],
        y: oxboys.y[row],
      }));
      const found = fit(rows, { ...BRIEF, p0: 150 });
      assertRelative(found.parameters, base.parameters, 1e-4);
      assertClose(found.predict(future), base.predict(future), 1e-3);
    }),
    quick(5),
  );
});

Deno.test("missing cells drop their rows with a warning, and forecasts still line up", () => {
  const gappy = { id: oxboys.id.with(0, null), time: oxboys.time.with(10, "NA"), y: oxboys.y.with(20, "") };
  const found = fit(gappy, BRIEF);
  assert.deepEqual(
    found.parameters,
    fit(rowsWhere(oxboys, (row) => ![0, 10, 20].includes(row)), BRIEF).parameters,
  );
  assert.deepEqual([found.n, warningCodes(found)], [231, ["rows-dropped", "poor-fit"]]);
  assert.match(found.warnings[0].message, /3 of 234 rows/);
  const { prediction } = found.predict(gappy);
  assert.deepEqual([...prediction.keys()].filter((row) => prediction[row] === null), [0, 10]);
  assertClose(prediction[20], oxboys.y[20], 2);
});

Deno.test("text, infinity and unknown columns are named", () => {
  assert.throws(
    () => fit({ ...oxboys, y: oxboys.y.with(4, "tall") }),
    (error) => /"y"/.test(error) && /"tall"/.test(error) && /row 5/.test(error),
  );
  assert.throws(() => fit({ ...oxboys, time: oxboys.time.with(6, Infinity) }), /"time".*Infinity.*row 7/);
  assert.throws(() => fit(oxboys, { y: "weight" }), /"id", "time", "y"/);
});

slowTest("a million values fit, and the charts stay small", () => {
  const found = fit(cohort(LINE, { n: 4000, visits: 250 }), { p0: 0, chains: 1, maxIterations: 30 });
  assertRelative(found.parameters, LINE, 0.05);
  for (const view of found.views) assert.ok(JSON.stringify(found.plot(view)).length < 300_000, view);
});

Deno.test("subjects with one visit are kept, and shrunk towards the population", () => {
  const data = cohort(LINE, { n: 60, visits: (subject) => subject % 3 === 0 ? 1 : 5 });
  const found = fit(data, { ...BRIEF, p0: 0 });
  const { visits, logPace, logPaceLower, logPaceUpper } = found.subjects();
  const typical = (values, count) =>
    Math.hypot(...values.filter((_, i) => visits[i] === count)) / Math.sqrt(count === 1 ? 20 : 40);
  const widths = logPaceUpper.map((upper, i) => upper - logPaceLower[i]);
  assert.equal(found.n, data.y.length);
  assert.ok(typical(logPace, 1) < typical(logPace, 5) / 2);
  assertRelative(typical(widths, 1), 2 * 1.96 * found.parameters.sigmaXi, 0.15);
});

Deno.test("one visit each, one subject and a constant outcome are refused", () => {
  assert.throws(() => fit(cohort(LINE, { visits: 1 })), /each of the 30 subjects in "id" has one visit/);
  assert.throws(() => fit(cohort(LINE, { n: 1 })), /only one subject/);
  assert.throws(() => fit({ ...oxboys, y: oxboys.y.map(() => 3) }), /every value of "y" is 3/);
});

Deno.test("two rows with one subject and time are kept, with a warning", () => {
  const found = fit({ ...oxboys, time: oxboys.time.with(1, -1) }, BRIEF);
  assert.deepEqual([found.n, warningCodes(found)], [234, ["repeated-visits", "poor-fit"]]);
  assert.match(found.warnings[0].message, /row 2, subject "1" at -1/);
});

/** Interleaved rows, in which the subject at place i runs 3 i above the first. */
function interleaved(ids) {
  return [0, 1, 2, 3].flatMap((time) =>
    ids.map((id, i) => [id, time, 3 * i + time * (1 + i % 3 / 5) + Math.sin(7 * i + 3 * time) / 10])
  );
}

Deno.test("ids that look alike stay apart, each under its own spelling", () => {
  const ids = ["2", "10", "007", "7", "9007199254740992", "9007199254740993", "constructor"];
  for (const some of [ids, ids.slice(0, -1)]) {
    const table = parseCsv(["id,time,y", ...interleaved(some).map(String)].join("\n"));
    const found = loadFit(JSON.stringify(fit(table, BRIEF)));
    assert.deepEqual(found.subjects().id, some);
    const { prediction, basis } = found.predict({ id: some, time: some.map(() => 0) });
    assertClose(prediction, some.map((_, i) => 3 * i), 0.3);
    assert.ok(basis.every((each) => each === "fitted"));
  }
});

Deno.test("hostile names and ids stay text, and work", async () => {
  const hostile = ["<script>", "a.b[0]", "__proto__", "=1+1", "constructor"];
  const [id, y, time] = hostile;
  const rows = interleaved(hostile).map((row) =>
    Object.fromEntries([id, time, y].map((name, i) => [name, row[i]]))
  );
  const found = loadFit(JSON.stringify(fit(rows, { ...BRIEF, id, time, y })));
  assert.deepEqual(found.subjects().id, hostile);
  assertClose(found.predict(rows).prediction, rows.map((row) => row[y]), 0.3);
  assert.deepEqual(Object.keys(found.simulate()).slice(0, 3), [id, time, y]);
  const page = await renderReport(found);
  assert.ok(!page.includes("<script>"));
  const panels = await found.plot("subjects").toSvg();
  for (const text of ["&lt;script&gt;", ...hostile.slice(1)]) assert.ok(panels.includes(`>${text}`), text);
});

Deno.test("one pace for all gives a usable fit and a boundary warning", () => {
  const noise = [0.3, -0.3, -0.3, 0.3];
  const rows = [-6, -3, -1, 0, 2, 5, 7, 9].flatMap((shift, id) =>
    noise.map((error, time) => ({ id, time, y: 2 * (time - shift) + error }))
  );
  const found = fit(rows, { p0: 0 });
  // This noise is the same bend for every subject.
  assert.deepEqual([found.converged, warningCodes(found)], [true, ["boundary", "poor-fit"]]);
  assert.match(found.warnings[0].message, /sigmaXi cannot be told from 0/);
  assertClose(found.parameters, { t0: 1.625, v0: 2, sigmaXi: 0 }, 0.005);
  assert.ok(found.standardErrors.sigmaXi === null && found.standardErrors.v0 > 0);
  assertClose(found.predict({ id: [0], time: [10] }).prediction, [32], 0.1);
});

Deno.test("a cold chain does not collapse a variance", () => {
  const data = cohort({ ...LINE, sigma: 1 }, { n: 10 });
  const best = fit(data, { p0: 0 });
  assert.ok(best.parameters.sigmaXi > 0.1);
  for (let seed = 1; seed <= 5; seed++) {
    const cold = fit(data, {
      p0: 0,
      seed,
      polish: false,
      chains: 1,
      start: { sigmaXi: 0.01, sigmaTau: 0.01 },
    });
    assertRelative(cold.parameters.sigmaXi, best.parameters.sigmaXi, 0.15);
  }
});

Deno.test("with no trend at all, t0 is reported as not identified", () => {
  for (let seed = 1; seed <= 4; seed++) {
    const random = createRandom(seed);
    const levels = Array.from({ length: 27 }, () => random.normal(10, seed % 2));
    const found = fit({ ...oxboys, y: oxboys.id.map((id) => random.normal(levels[id], 1)) }, BRIEF);
    assert.ok(warningCodes(found).includes("t0-not-identified"));
    assertClose(found.predict({ id: [1], time: [0] }).prediction, [levels[1]], 1.2);
  }
});

Deno.test("subjects who go the other way are pointed out", () => {
  const found = fit({ ...oxboys, y: oxboys.y.map((y, row) => oxboys.id[row] <= 3 ? 300 - y : y) }, BRIEF);
  assert.match(found.warnings.find(({ code }) => code === "opposite-trends").message, /3 subjects of 26/);
});

Deno.test("a poor start and few iterations are not called converged, though the trace is flat", () => {
  const start = { t0: 30, v0: 0.2, sigmaXi: 0.01, sigmaTau: 0.1, sigma: 50 };
  const options = { p0: 150, start, chains: 1, burnIn: 2, maxIterations: 40, stepExponent: 1 };
  const alone = fit(oxboys, { ...options, polish: false });
  const { t0 } = alone.trace.chains[0];
  assertRelative(t0.at(-1), t0.at(-10), 0.01);
  assert.ok(alone.logLikelihood < base.logLikelihood - 100);
  assert.ok(!alone.converged && warningCodes(alone).includes("not-converged"));

  const polished = fit(oxboys, options);
  assertClose(polished.logLikelihood, base.logLikelihood, 1e-3);
  assert.equal(polished.converged, false);
  assert.match(polished.warnings[0].message, /which only the polish reached/);
});

Deno.test("data with no noise at all gives the exact lines", () => {
  const data = cohort({ ...LINE, sigma: 1e-300 }, { n: 12 });
  const found = fit(data, { ...BRIEF, p0: 0 });
  assertClose(found.predict(data).prediction, data.y, 1e-4);
  assert.match(found.warnings.map(({ message }) => message).join(), /sigma cannot be told from 0/);
});

Deno.test("a mistyped value is pointed out", () => {
  const { warnings } = fit({ ...oxboys, y: oxboys.y.with(40, 14_050) }, BRIEF);
  assert.match(warnings.find(({ code }) => code === "far-value").message, /"y" has 14050 in row 41/);
});

Deno.test("scores that jump from 0 to 1 have no maximum, and the fit stops and says so", () => {
  const rows = [0, 1, 2, 3].flatMap((id) =>
    [0, 1, 2, 3, 4, 5].map((time) => ({ id, time, y: Number(time > id) }))
  );
  const found = fit(rows, { ...BRIEF, curve: "logistic" });
  assert.ok(!found.converged && warningCodes(found).includes("steep-curve"));
});
