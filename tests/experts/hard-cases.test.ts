import assert from "node:assert/strict";
import * as fc from "fast-check";
import { tabulate } from "../../lib/numeric/arrays.ts";
import { createRandom } from "../../lib/numeric/random.ts";
import { fitExperts, loadFit, parseCsv } from "../../mod.ts";
import { assertClose, assertRelative, quick, slowTest, warningCodes } from "../support.ts";
import { drawRows, jump, TWO_LINES, XY } from "./support.ts";

const rows = drawRows(120, 2);
const fit = fitExperts(rows, XY);
const noise = (seed) => {
  const random = createRandom(seed);
  return (size) => random.normal(0, size);
};

Deno.test("data times 1e-9, times 1e9 or plus 1e9 gives the same fit, transformed", () => {
  for (const [factor, shift, tolerance] of [[1e-9, 0, 1e-6], [1e9, 0, 1e-6], [1, 1e9, 1e-4], [-1, 0, 1e-6]]) {
    const moved = rows.map(({ x, y }) => ({ x: x * factor + shift, y: y * factor + shift }));
    const found = fitExperts(moved, XY);
    const order = (list) => factor < 0 ? list.toReversed() : list;
    assertClose(found.logLikelihood + 120 * Math.log(Math.abs(factor)), fit.logLikelihood, tolerance);
    assertRelative(
      order(found.parameters.variances).map((v) => v / factor ** 2),
      fit.parameters.variances,
      tolerance,
    );
    assertClose(
      found.predict(moved).prediction.map((y) => (y - shift) / factor),
      fit.predict(rows).prediction,
      tolerance,
    );
  }
});

Deno.test("rows in another order give the very same fit", () => {
  fc.assert(
    fc.property(fc.shuffledSubarray(rows, { minLength: rows.length }), (shuffled) => {
      assert.deepEqual(fitExperts(shuffled, XY).toJSON(), fit.toJSON());
    }),
    quick(3),
  );
});

Deno.test("missing cells are dropped and counted, and per-row output lines up", () => {
  const table = parseCsv(`x,y\n,1\n2,NA\n${rows.map(({ x, y }) => `${x},${y}`).join("\n")}`);
  const found = fitExperts(table, XY);
  assertClose([found.n, found.logLikelihood], [120, fit.logLikelihood], 1e-9);
  assert.match(found.warnings[0].message, /2 of 122 rows/);
  const { prediction, component } = found.predict(table);
  assertClose(prediction.slice(0, 2), [null, fit.predict([2]).prediction[0]], 1e-9);
  assert.deepEqual(component, [null, null, ...fit.predict(rows).component]);
});

Deno.test("text, infinity, an unknown or a constant column is an error that names it", () => {
  assert.throws(() => fitExperts(rows.with(4, { x: "oops", y: 1 }), XY), /"x".*"oops".*row 5/);
  assert.throws(() => fitExperts(rows.with(6, { x: 1, y: Infinity }), XY), /"y".*Infinity.*row 7/);
  assert.throws(() => fitExperts(rows, { x: "time", y: "y" }), /"time".*"x", "y"/s);
  assert.throws(() => fitExperts(rows, { x: () => 3, y: "y" }), /"x \(computed\)" is 3 in every row/);
});

slowTest("a million rows are fitted, and the charts and the saved fit stay small", () => {
  const draw = noise(1);
  const x = Float64Array.from({ length: 1e6 }, (_, i) => i);
  const y = x.map((i) => (i > 612_345 ? 8 : 0) + draw(1));
  const found = fitExperts({ x, y }, { ...XY, starts: 5 });
  assertClose(found.changePoints, [{ before: 612_345, after: 612_346, abrupt: true }], 0);
  assert.ok(found.converged);
  for (const part of [found, ...found.views.map((view) => found.plot(view))]) {
    assert.ok(JSON.stringify(part).length < 200_000);
  }
});

Deno.test("a jump after t = 20 is found between 20 and 21", () => {
  for (const equalVariance of [false, true]) {
    const found = fitExperts(jump, { x: "t", y: "y", equalVariance });
    assertClose(
      found.changePoints,
      [{ at: 20.5, before: 20, after: 21, from: 1, to: 2, abrupt: true }],
      1e-6,
    );
    assert.deepEqual(found.segments, [{ regime: 1, first: 1, last: 20, rows: 20 }, {
      regime: 2,
      first: 21,
      last: 40,
      rows: 20,
    }]);
    // The sine that stands for noise is smooth.
    assert.deepEqual([found.converged, warningCodes(found)], [true, ["autocorrelated"]]);
  }
});

Deno.test("cubics in years, timestamps and dates are as accurate as in [0, 1], after saving too", () => {
  const draw = noise(3);
  const y = tabulate(101, (i) => (i < 55 ? 30 * (i / 100) ** 3 : 9 - 8 * (i / 100) ** 2) + draw(0.1));
  const run = (at) => {
    const x = tabulate(101, at);
    const found = fitExperts({ x, y }, { ...XY, degree: 3, starts: 10 });
    return { found, output: loadFit(JSON.stringify(found)).predict({ x, y }) };
  };
  const unit = run((i) => i / 100);
  const day = (i) => new Date(Date.UTC(2024, 0, 1 + i));
  for (
    const at of [(i) => 2000 + i / 4, (i) => 1.7e12 + 10 * i, (i) => day(i).toISOString().slice(0, 10), day]
  ) {
    const { found, output } = run(at);
    assertClose([found.logLikelihood, output], [unit.found.logLikelihood, unit.output], 1e-7);
  }
  const dated = run(day).found;
  assert.equal(dated.changePoints[0].date, "2024-02-24T12:00:00.000Z");
  assert.match(String(dated), /2024-02-24 +2024-02-25/);
  assert.throws(() => dated.predict([2024]), /held dates in the fit/);
});

Deno.test("a start that starves an expert is dropped, and it is an error if all are", () => {
  const start = { ...TWO_LINES, coefficients: [[1, 2], [500, 0]] };
  assert.throws(
    () => fitExperts(rows, { ...XY, start }),
    /leaves an expert with fewer rows than coefficients/,
  );
  assertClose(fitExperts(rows, { ...XY, start, starts: 6 }).logLikelihood, fit.logLikelihood, 1e-6);
  assert.throws(
    () => fitExperts(rows.slice(0, 7), { ...XY, degree: 3 }),
    /7 distinct rows for 8 coefficients/,
  );
  // 39 coefficients for 40 rows: only an exactly even division would feed every expert.
  assert.throws(
    () => fitExperts(jump, { x: "t", y: "y", k: 13, degree: 2, starts: 3 }),
    /every start left an expert/,
  );
  assert.ok(warningCodes(fitExperts(rows.slice(0, 9), { ...XY, k: [1, 5] })).includes("k-skipped"));
});

Deno.test("a few rows on one line do not win, though their likelihood is far higher", () => {
  const planted = [...rows, ...[0, 0.5, 1, 1.5].map((x, i) => ({ x, y: 2 + x / 3 + (i % 2) * 1e-7 }))];
  const start = {
    coefficients: [...TWO_LINES.coefficients, [2, 1 / 3]],
    gate: [...TWO_LINES.gate, [-2, 0]],
    variances: [...TWO_LINES.variances, 1e-10],
  };
  const spike = fitExperts(planted, { ...XY, start });
  assert.deepEqual(warningCodes(spike).slice(0, 1), ["spike"]);
  const sound = fitExperts(planted, { ...XY, start, starts: 15 });
  assert.ok(sound.logLikelihood < spike.logLikelihood - 10);
  assert.ok(Math.min(...sound.parameters.variances) > 1e-4 && !sound.selection[0].degenerate);
});

Deno.test("a rounded response does not give an expert on one of its values", () => {
  const found = fitExperts(rows.map(({ x, y }) => ({ x, y: Math.round(y) })), {
    ...XY,
    k: [2, 3],
    starts: 15,
  });
  assert.ok(Math.min(...found.parameters.variances) > 0.01);
});

Deno.test("a regime without noise is kept, with a warning", () => {
  const draw = noise(5);
  for (const size of [0.3, 0]) {
    const found = fitExperts(tabulate(80, (x) => ({ x, y: x < 30 ? 0 : 2 + x / 10 + draw(size) })), XY);
    assertClose(found.changePoints, [{ before: 29, after: 30 }], 0);
    assert.deepEqual(warningCodes(found), size ? ["exact-fit"] : ["exact-fit", "exact-fit"]);
    assert.ok(found.converged);
  }
});

Deno.test("a copied column, or the square of a 0/1 column, is named and changes nothing", () => {
  const copied = fitExperts(rows.map((row) => ({ ...row, twice: 2 * row.x + 1 })), {
    y: "y",
    x: ["x", "twice"],
  });
  assertClose([copied.bic, copied.parameters.coefficients], [
    fit.bic,
    fit.parameters.coefficients.map((row) => [...row, 0]),
  ], 1e-5);
  assert.match(copied.warnings[0].message, /"twice"/);
  const flagged = fitExperts(rows.map((row, i) => ({ ...row, on: i % 2 })), {
    y: "y",
    x: ["x", "on"],
    degree: 2,
    k: 1,
  });
  assert.match(flagged.warnings[0].message, /"on\^2"/);
});

Deno.test("two experts that are the same have no standard errors", () => {
  const found = fitExperts(rows, {
    ...XY,
    start: { coefficients: [[0, 1], [0, 1]], gate: [[0, 0], [0, 0]], variances: [1, 1] },
  });
  assert.deepEqual([found.standardErrors, warningCodes(found)], [null, ["not-identified", "autocorrelated"]]);
});

Deno.test("zeros far from the other rows get an expert of their own", () => {
  const draw = noise(6);
  const found = fitExperts(tabulate(100, (x) => ({ x, y: x % 5 < 2 ? 0 : 6 + x / 50 + draw(1) })), XY);
  assertClose(found.shares.toSorted(), [0.4, 0.6], 1e-6);
  assert.deepEqual(warningCodes(found), ["exact-fit"]);
});

Deno.test("a wild row is named", () => {
  const spoilt = jump.with(29, { t: 30, y: 9999 }).concat(jump.map(({ t, y }) => ({ t: t + 0.5, y })));
  assert.match(fitExperts(spoilt, { x: "t", y: "y", k: 1 }).warnings[0].message, /"y" = 9999 and "t" = 30/);
});

Deno.test("two regimes of three rows each are found", () => {
  const found = fitExperts({ x: [1, 2, 3, 4, 5, 6], y: [1, 2.1, 2.9, 10, 12.2, 13.9] }, XY);
  assert.deepEqual([found.segments.map(({ rows }) => rows), found.warnings], [[3, 3], []]);
});

Deno.test("a regime too short to show in a sample of the rows is found", () => {
  const draw = noise(7);
  const data = tabulate(8000, (x) => ({ x, y: (x >= 3000 && x < 3012 ? 9 : 0) + draw(1) }));
  const found = fitExperts(data, { ...XY, k: 3, degree: 0, starts: 5 });
  assert.deepEqual(found.changePoints.map(({ after }) => after), [3000, 3012]);
});
