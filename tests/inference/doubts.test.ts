import assert from "node:assert/strict";
import { suspectCodeWarnings, suspectColumnWarnings } from "../../lib/inference/doubts.ts";
import { autocorrelation, bias, diagnose, shape, spreadTrend } from "../../lib/inference/residuals.ts";
import { criticalValue, uncertaintyOf, varianceAlong } from "../../lib/inference/uncertainty.ts";
import { tabulate } from "../../lib/numeric/arrays.ts";
import { createRandom } from "../../lib/numeric/random.ts";
import { digamma, studentCdf, trigamma } from "../../lib/numeric/special.ts";
import { assertClose, normalSample } from "../support.ts";

Deno.test("Student's law and the polygamma functions agree with closed forms and R", () => {
  assertClose(studentCdf(1.7, 1), 0.5 + Math.atan(1.7) / Math.PI, 1e-12);
  assertClose([criticalValue(0.95, 4), criticalValue(0.9)], [2.7764451052, 1.644853627], 1e-8);
  assertClose([digamma(1), trigamma(0.5)], [-0.5772156649015329, Math.PI ** 2 / 2], 1e-12);
});

Deno.test("the delta method gives the inverse information", () => {
  const uncertainty = uncertaintyOf([3, -2], [[4, 1.5], [1.5, 2]]);
  const variance = (2 * 0.7 ** 2 - 2 * 1.5 * 0.7 * 1.3 + 4 * 1.3 ** 2) / (8 - 1.5 ** 2);
  assertClose(varianceAlong(uncertainty, [0.7, 1.3]), variance, 1e-12);
  assert.equal(uncertaintyOf([0, 0], [[1, 1], [1, 1]]), null);
});

function findings(n, make, seed) {
  const random = createRandom(seed);
  const along = tabulate(n, (i) => i / n);
  let last = 0;
  const scores = along.map((x) => last = make(x, random, last));
  const diagnostics = diagnose(scores, { title: "x", values: along });
  return {
    bias: bias(diagnostics),
    spread: spreadTrend(diagnostics),
    ...shape(scores),
    serial: autocorrelation(scores),
  };
}

Deno.test("normal scores give each check its nominal size", () => {
  const runs = tabulate(1000, (seed) => findings(60, (_, random) => random.normal(), seed));
  for (const name of ["bias", "spread", "skewness", "tails"]) {
    assertClose(runs.filter((run) => run[name].pValue < 0.05).length / 1000, 0.05, 0.025, name);
  }
  assert.ok(runs.filter((run) => Object.values(run).some(({ stands }) => stands)).length <= 30);
});

Deno.test("each fault is found, but not when it is slight, however many the rows", () => {
  const faults = {
    bias: (size) => (x, random) => size * Math.sin(6 * x) + random.normal(),
    spread: (size) => (x, random) => Math.exp(size * (x - 0.5)) * random.normal(),
    skewness: (size) => (_, random) => Math.exp(0.4 * size * random.normal()),
    tails: (size) => (_, random) => random.normal() * Math.exp(0.6 * size * random.normal()),
    serial: (size) => (_, random, last) => 0.5 * size * last + random.normal(),
  };
  for (const [name, fault] of Object.entries(faults)) {
    assert.ok(findings(400, fault(1), 1)[name].stands, name);
    const slight = findings(40_000, fault(0.25), 1)[name];
    assert.ok(slight.pValue < 1e-3 && !slight.stands, name);
  }
});

Deno.test("a repeated code far from the rest is suspect, and a 99 among its neighbours is not", () => {
  const warn = (values) => suspectCodeWarnings([{ name: "bmi", values }]).map(({ message }) => message);
  assert.match(warn([...normalSample(50, 25, 4), -999, NaN, -999])[0], /-999 in 2 rows.*--missing bmi:-999/);
  assert.deepEqual(warn([...normalSample(50, 80, 8), 99, 99]), []);
  assert.deepEqual(warn([...normalSample(50, 25, 4), 999]), []);
});

Deno.test("row numbers and ids are suspect, and years are not", () => {
  const columns = {
    n: (i) => i + 1,
    patient_id: (i) => 7 * i % 31,
    year: (i) => 1990 + i,
    width: (i) => 7 * i % 31,
  };
  const named = Object.entries(columns).map(([name, make]) => ({ name, values: tabulate(30, make) }));
  assert.deepEqual(suspectColumnWarnings(named).map(({ message }) => message.split('"')[1]), [
    "n",
    "patient_id",
  ]);
});
