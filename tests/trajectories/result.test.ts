import assert from "node:assert/strict";
import { moments } from "../../lib/numeric/arrays.ts";
import { normalCdf } from "../../lib/numeric/special.ts";
import { loadFit, parseCsv } from "../../mod.ts";
import { assertClose, assertRelative, slowTest } from "../support.ts";
import { BRIEF, cohort, fit, LINE, oxboys, rowsWhere, SCORES } from "./cohorts.ts";
import { curveValue, visitsLogLikelihood } from "./exact.ts";

const boys = fit(oxboys, { ...BRIEF, p0: 150 });
const share = (flags) => flags.filter(Boolean).length / flags.length;

for (const [curve, truth] of [["linear", LINE], ["logistic", SCORES]]) {
  const data = cohort(truth, { n: 1000, visits: 6, span: 12, entry: 64, curve });
  // Two visits in six are held out, the last of them four years past the last that is fitted.
  const isSeen = (row) => row % 6 < 4;
  const found = fit(rowsWhere(data, isSeen), { ...BRIEF, curve, p0: truth.p0 });

  const assertCovers = (rows, kept, basis) => {
    const bands = found.predict({ ...rows, y: rows.y.map((y, row) => kept(row) ? y : null) });
    const inside = rows.y.map((y, row) => bands.lower[row] <= y && y <= bands.upper[row]).filter((_, row) =>
      !kept(row)
    );
    assertClose(share(inside), 0.9, 0.03, basis);
    assert.ok(bands.basis.every((each) => each === basis));
  };

  (curve === "linear" ? Deno.test : slowTest)(
    `${curve}: 90% bands cover 87 to 93% of held-out visits, for fitted, new and unseen subjects`,
    () => {
      assertCovers(rowsWhere(data, (row) => !isSeen(row)), () => false, "fitted");
      const others = cohort(truth, { n: 900, visits: 2, span: 12, curve, seed: 2 });
      const strangers = { ...others, id: others.id.map((id) => `new ${id}`) };
      assertCovers(strangers, (row) => row % 2 === 0, "personalized");
      assertCovers(strangers, () => false, "population");
    },
  );

  Deno.test(`${curve}: 95% intervals cover the subjects' true log-paces and shifts`, () => {
    const subjects = found.subjects();
    for (const name of ["logPace", "shift"]) {
      const inside = subjects.id.map((_, i) =>
        subjects[`${name}Lower`][i] <= data[name][6 * i] && data[name][6 * i] <= subjects[`${name}Upper`][i]
      );
      assertClose(share(inside), 0.95, 0.025, name);
    }
  });

  Deno.test(`${curve}: a subject seen once has the means, intervals and bands of a brute-force posterior`, () => {
    const { parameters } = found;
    const { p0, t0, v0, sigmaXi, sigmaTau, sigma } = parameters;
    const visit = { times: [63], values: [curveValue(curve, p0, -4 * v0)] };
    const axis = Array.from({ length: 500 }, (_, i) => (i - 249.5) / 50);
    const points = axis.flatMap((a) =>
      axis.map((b) => {
        const [logPace, shift] = [a * sigmaXi, b * sigmaTau];
        const weight = Math.exp(
          visitsLogLikelihood(visit, curve, parameters, logPace, shift) - (a * a + b * b) / 2,
        );
        return {
          logPace,
          shift,
          weight,
          value: curveValue(curve, p0, v0 * Math.exp(logPace) * (75 - t0 - shift)),
        };
      }).filter(({ weight }) => weight > 1e-12)
    );
    const mean = (of) => moments(points.map(of), points.map(({ weight }) => weight)).mean;
    const own = found.personalize({ time: visit.times, y: visit.values });
    for (const [name, cell] of [["logPace", sigmaXi / 50], ["shift", sigmaTau / 50]]) {
      assertClose(own[name][0], mean((point) => point[name]), 1e-4, name);
      const below = (limit) => mean((point) => Math.max(0, Math.min(1, 0.5 + (limit - point[name]) / cell)));
      assertClose(
        [below(own[`${name}Lower`][0]), below(own[`${name}Upper`][0])],
        [0.025, 0.975],
        0.002,
        name,
      );
    }
    assertClose([own.pace[0], own.referenceTime[0]], [Math.exp(own.logPace[0]), t0 + own.shift[0]], 1e-12);
    const { prediction, lower, upper } = found.predict({ time: [63, 75], y: [visit.values[0], null] }, {
      level: 0.8,
    });
    assertClose(prediction[1], mean(({ value }) => value), 1e-4);
    assertClose(
      [lower[1], upper[1]].map((limit) => mean(({ value }) => normalCdf((limit - value) / sigma))),
      [0.1, 0.9],
      0.002,
    );
  });
}

Deno.test("predict says what each forecast rests on", () => {
  const rows = parseCsv("id,time,y\n1,2,\n1,0,999\nAda,0,160\nAda,2,\nBob,2,\n,2,\nBob,,");
  const { prediction, basis, pace } = boys.predict(rows);
  assert.deepEqual(basis, ["fitted", "fitted", "personalized", "personalized", "population", null, null]);
  assert.deepEqual(prediction.slice(0, 2), boys.predict({ id: [1, 1], time: [2, 0] }).prediction);
  const { p0, t0, v0, sigmaXi } = boys.parameters;
  assertClose(prediction[4], p0 + v0 * Math.exp(sigmaXi ** 2 / 2) * (2 - t0), 1e-4);
  assertClose(prediction[2], 160, 0.2);
  assert.deepEqual([pace[0], pace[4]].map((value) => value.toFixed(6)), [
    boys.subjects().pace[0].toFixed(6),
    "1.000000",
  ]);
  assert.deepEqual(boys.predict([2]).prediction, [prediction[4]]);
});

Deno.test("a misnamed id column, or an id in the wrong case, is an error and not a population forecast", () => {
  assert.throws(() => boys.predict({ boy: [1], time: [2] }), /"boy", "time"/);
  assert.deepEqual(boys.predict({ boy: [1], time: [2] }, { id: "boy" }).basis, ["fitted"]);
  const named = fit({ ...oxboys, id: oxboys.id.map((id) => `Boy${id}`) }, BRIEF);
  assert.throws(
    () => named.predict({ id: ["BOY1"], time: [2] }),
    /"BOY1" differs from the fitted "Boy1" only in letter case/,
  );
  assert.throws(() => boys.predict({ id: ["1.0"], time: [2] }), /"1.0" differs from the fitted "1"/);
  assert.throws(() => boys.predict([2], { level: 90 }), /level must lie between 0 and 1/);
});

Deno.test("personalize gives the fitted subjects back from their visits, and keeps a subject with none", () => {
  assert.deepEqual(boys.personalize(oxboys), boys.subjects());
  assertClose(boys.subjects().shift, boys.toJSON().subjects.shifts, 1e-5);
  assert.throws(() => boys.personalize({ id: [null], time: [0], y: [150] }), /row 1 has no id/);
  const unseen = boys.personalize({ id: ["Ada"], time: [0], y: [null] }, { plugIn: true });
  assertClose([unseen.visits[0], unseen.shiftUpper[0]], [0, 1.95996 * boys.parameters.sigmaTau], 1e-3);
});

Deno.test("a simulated cohort gives the parameters back, and its subjects are new", () => {
  const simulated = boys.simulate({ n: 2000, seed: 3 });
  const again = fit(simulated, { ...BRIEF, p0: 150 });
  for (const [name, error] of Object.entries(again.standardErrors)) {
    assertClose(again.parameters[name], boys.parameters[name], 3.5 * error, name);
  }
  assertRelative(Math.sqrt(moments(simulated.shift).variance), boys.parameters.sigmaTau, 0.06);
  assert.deepEqual(boys.simulate().time, oxboys.time);
  assert.equal(again.predict(again.simulate({ n: 1 })).basis[0], "personalized");
  assert.throws(() => boys.simulate({ n: 1e9 }), /Cannot simulate more than/);
});

Deno.test("a saved fit behaves as the fit did", () => {
  const loaded = loadFit(JSON.stringify(boys));
  const rows = { id: [1, "Ada", "Bob"], time: [2, 0, 1], y: [null, 140, null] };
  const uses = (
    each,
  ) => [
    each.predict(rows),
    each.subjects(),
    each.simulate(),
    String(each),
    each.views.map((view) => each.plot(view).spec),
  ];
  assert.deepEqual(uses(loaded), uses(boys));
});

Deno.test("a damaged document is refused, with the path of the fault", () => {
  const faults = [
    [(saved) => saved.parameters.sigma = -1, /parameters.sigma/],
    [(saved) => saved.parameters.v0 = 0, /parameters.v0/],
    [(saved) => saved.curve = "cubic", /curve/],
    [(saved) => saved.curve = null, /curve/],
    [(saved) => saved.curve = "logistic", /parameters.p0/],
    [(saved) => saved.curve = { name: "own", scale: 1, values: [1] }, /curve.values/],
    [(saved) => saved.subjects.values.pop(), /subjects.values/],
    [(saved) => saved.subjects.times[3] = null, /subjects.times\[3\]/],
    [(saved) => saved.subjects.visitCounts[0]++, /subjects.visitCounts/],
    [(saved) => saved.subjects.ids[1] = "1", /subjects.ids/],
    [(saved) => saved.trace.chains[0].v0.pop(), /trace.chains\[0\].v0/],
    [(saved) => delete saved.diagnostics, /diagnostics/],
  ];
  for (const [damage, message] of faults) {
    const saved = boys.toJSON();
    damage(saved);
    assert.throws(() => loadFit(saved), { name: "SyntaxError", message });
  }
});

Deno.test("realignment puts the visits on the mean line, and the traces mark the end of burn-in", () => {
  const { p0, t0, v0 } = boys.parameters;
  const scatter = (panel) =>
    Math.sqrt(moments(panel.layer[0].data.values.map(({ x, y }) => y - p0 - v0 * (x - t0))).variance);
  const [before, after] = boys.plot("trajectories").spec.hconcat.map(scatter);
  assert.ok(before > 7 && after < boys.parameters.sigma, `${before}, ${after}`);
  assert.deepEqual(boys.plot("convergence").spec.concat[0].layer[1].data.values, [{ x: 20 }]);
});

Deno.test("the predictive check's bands hold the percentiles of data from the model", () => {
  const bands = fit(cohort(LINE, { n: 300 }), { ...BRIEF, p0: 0 }).plot("predictive-check").spec.data.values;
  assert.equal(bands.length, 30);
  assert.ok(share(bands.map(({ y, lower, upper }) => lower <= y && y <= upper && upper - lower < 5)) > 0.85);
});

Deno.test("a fit saved in format 1 opens whole, and predicts what it did when it was saved", () => {
  const text = Deno.readTextFileSync(new URL("../fixtures/format-1/trajectories.json", import.meta.url));
  const loaded = loadFit(text);
  assert.deepEqual(loaded.toJSON(), JSON.parse(text));
  const rows = { id: [2, "Ada", "Bob"], time: [75, 70, 72], y: [null, 0.5, null] };
  assertClose(loaded.predict(rows), {
    "prediction": [0.55499, 0.495146, 0.567244],
    "upper": [0.621335, 0.564303, 0.820972],
  }, 1e-4);
});
