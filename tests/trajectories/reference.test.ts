import assert from "node:assert/strict";
import { maximize } from "../../lib/numeric/optimize.ts";
import { hessian } from "../../lib/numeric/differences.ts";
import { invertPositiveDefinite } from "../../lib/numeric/cholesky.ts";
import { readCsv } from "../../mod.ts";
import { assertClose, assertRelative, testWithOutsideFile } from "../support.ts";
import { cohort, fit, LINE, NAMES, oxboys, SCORES, sleepstudy } from "./cohorts.ts";
import { bySubject, exactLogLikelihood } from "./exact.ts";

// Maxima of the marginal likelihood, found by direct optimisation in SciPy.
const REFERENCES = [
  ["sleepstudy", sleepstudy, 300, -886.778458, [5.26846085, 9.73397645, 0.438176672, 3.99273649, 26.724329]],
  ["oxboys", oxboys, 150, -373.143106, [0.299064313, 6.32024341, 0.259864054, 1.39433666, 0.66240655]],
];

const exactAt = ({ id, time, y }, parameters, curve = "linear") =>
  exactLogLikelihood(bySubject(id, time, y), curve, parameters);

for (const [name, data, p0, maximum, estimates] of REFERENCES) {
  Deno.test(`${name}: 20 seeds reach the maximum, by SAEM alone too, and report the exact likelihood`, () => {
    for (let seed = 1; seed <= 20; seed++) {
      const found = fit(data, { p0, seed });
      const exact = exactAt(data, found.parameters);
      assertClose(exact, maximum, 1e-4, `seed ${seed}`);
      assertClose(found.logLikelihood, exact, 1e-4);
      assertRelative(NAMES.map((each) => found.parameters[each]), estimates, 1e-3);
      assertClose(exactAt(data, { p0, ...found.diagnostics.saemParameters }), maximum, 0.01, "SAEM alone");
      // The boys' growth bends, and the sleepers' noise grows with their reaction time.
      assert.deepEqual([found.converged, found.warnings.map(({ code }) => code)], [true, ["poor-fit"]]);
    }
  });
}

testWithOutsideFile(
  "2,000 subjects: the maximum, and saemix's standard errors",
  "cohort-2000.csv",
  async (path) => {
    const table = await readCsv(path);
    const data = { id: table.column("id"), time: table.numbers("time"), y: table.numbers("value") };
    const found = fit(data, { p0: 0 });
    const exact = exactAt(data, found.parameters);
    assertClose([exact, found.diagnostics.saemLogLikelihood], [-21298.129, -21298.129], 0.05);
    assertClose(found.logLikelihood, exact, 0.001);
    assertRelative(found.standardErrors, {
      v0: 0.0068,
      t0: 0.09,
      sigmaXi: 0.005,
      sigmaTau: 0.064,
      sigma: 0.003,
    }, 0.15);
  },
);

Deno.test("standard errors are those of a numerical Hessian of the exact likelihood", () => {
  const found = fit(sleepstudy, { p0: 300 });
  const at = (point) =>
    exactAt(sleepstudy, { p0: 300, ...Object.fromEntries(NAMES.map((name, i) => [name, point[i]])) });
  const information = hessian(at, NAMES.map((name) => found.parameters[name]), 0.01).map((row) =>
    row.map((x) => -x)
  );
  const errors = invertPositiveDefinite(information).map((row, i) => Math.sqrt(row[i]));
  assertRelative(NAMES.map((name) => found.standardErrors[name]), errors, 2e-3);
  assertClose(found.bic, -2 * found.logLikelihood + 5 * Math.log(180), 1e-9);
});

const AWKWARD = {
  "four subjects": [LINE, { n: 4 }],
  "two visits each": [LINE, { n: 12, visits: 2 }],
  "thirty visits each": [LINE, { n: 5, visits: 30 }],
  "little noise": [{ ...LINE, sigma: 0.01 }, { n: 8 }],
  "much noise": [{ ...LINE, sigma: 3 }, { n: 12 }],
  "widely spread paces": [{ ...LINE, sigmaXi: 1.2 }, { n: 10 }],
  "p0 far from the data": [{ ...LINE, v0: -1 }, { n: 10, entry: 20 }],
};

for (const [name, [truth, design]] of Object.entries(AWKWARD)) {
  Deno.test(`${name}: a general optimiser of the exact likelihood, started at the truth, does no better`, () => {
    const data = cohort(truth, design);
    const found = fit(data, { p0: 0 });
    const at = ([t0, ...logs]) => {
      const [v0, sigmaXi, sigmaTau, sigma] = logs.map((log, i) => truth[NAMES[i + 1]] * Math.exp(log));
      return exactAt(data, { p0: 0, t0: truth.t0 + t0, v0, sigmaXi, sigmaTau, sigma });
    };
    const slope = (point) => {
      const here = at(point);
      return point.map((x, i) => (at(point.with(i, x + 1e-5)) - here) / 1e-5);
    };
    const { value } = maximize(at, [0, 0, 0, 0, 0], slope, 25);
    assertClose(found.logLikelihood, exactAt(data, found.parameters), 1e-3);
    assert.ok(found.logLikelihood > value - 0.01, `${found.logLikelihood} against ${value}`);
    assert.ok(found.converged);
  });
}

Deno.test("a p0 that suits the data badly has two maxima, and the higher is found", () => {
  // The subjects' lines fan out from y = 0, so at p0 = 100 the model can either believe their paces or
  // call them noise. SAEM from the subjects' own lines settles on the first.
  const data = cohort({ ...LINE, v0: -1, sigmaXi: 0.6, sigmaTau: 1, sigma: 0.1 }, {
    n: 150,
    visits: (i) => 1 + i % 4,
  });
  const alone = fit(data, { p0: 100, polish: false });
  const found = fit(data, { p0: 100 });
  assert.ok(exactAt(data, found.parameters) > exactAt(data, alone.parameters) + 20);
  assert.ok(found.converged && found.diagnostics.restarted);
});

Deno.test("the logistic curve recovers the simulated parameters, rising or falling", () => {
  for (const truth of [SCORES, { ...SCORES, p0: 0.6, v0: -0.06 }]) {
    const found = fit(cohort(truth, { n: 250, visits: 6, curve: "logistic" }), {
      curve: "logistic",
      p0: truth.p0,
    });
    for (const name of NAMES) {
      assertClose(found.parameters[name], truth[name], 3 * found.standardErrors[name], name);
      assertRelative(found.parameters[name], truth[name], 0.2, name);
    }
    assertClose(found.diagnostics.saemLogLikelihood, found.logLikelihood, 0.05);
    assert.deepEqual([found.converged, found.warnings], [true, []]);
  }
});

Deno.test("the logistic likelihood is exact for subjects at the floor, at the ceiling or seen once", () => {
  const truth = { ...SCORES, v0: 0.12, sigmaXi: 0.7, sigmaTau: 6, sigma: 0.02 };
  const data = cohort(truth, { n: 12, visits: (i) => 1 + i % 4, span: 4, curve: "logistic" });
  const found = fit(data, { curve: "logistic", p0: truth.p0 });
  assertClose(found.logLikelihood, exactAt(data, found.parameters, "logistic"), 1e-3);
});
