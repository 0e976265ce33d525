import assert from "node:assert/strict";
import * as fc from "fast-check";
import { createRandom } from "../../lib/numeric/random.ts";
import { CURVES } from "../../lib/trajectories/general/curves/mod.ts";
import { Objective } from "../../lib/trajectories/general/fitting/objective.ts";
import { readProblem } from "../../lib/trajectories/general/fitting/problem.ts";
import { pooledSketch, startFrom } from "../../lib/trajectories/general/fitting/starts.ts";
import { Model } from "../../lib/trajectories/general/steps/model.ts";
import {
  innovations,
  serialForecasts,
  serialLogLikelihood,
} from "../../lib/trajectories/general/steps/serial.ts";
import { invertPositiveDefinite } from "../../lib/numeric/cholesky.ts";
import {
  fitTrajectories,
  fitTrajectoriesAsync,
  GeneralTrajectoriesFit,
  loadFit,
  readCsv,
  Table,
} from "../../mod.ts";
import { assertClose, assertRelative, casePath, dataset, quick, slowTest, warningCodes } from "../support.ts";

const COLUMNS = { id: "id", time: "time", y: "y" };
const SLEEP = { id: "Subject", time: "Days", y: "Reaction" };
const LINES = { effects: ["level", "slope"] };

/** Logistic growth, in which the treated go 0.7 times as fast; `z` follows `y` two time units later. */
function cohort(n, seed = 1) {
  const random = createRandom(seed), rows = [];
  for (let i = 0; i < n; i++) {
    const pace = Math.exp(random.normal(0, 0.15)) * (i % 2 ? 0.7 : 1), shift = random.normal(0, 0.7);
    for (const time of [0, 2, 4, 6, 8, 10]) {
      const at = (lag) => 20 + 80 / (1 + Math.exp(-0.7 * (pace * (time - 5 - shift) - lag)));
      rows.push({
        id: `s${i}`,
        time,
        y: random.normal(at(0), 1.5),
        z: random.normal(at(2), 1.5),
        arm: i % 2 ? "treated" : "control",
      });
    }
  }
  return rows;
}

Deno.test("the Laplace gradient equals finite differences, for every curve and effect", () => {
  const table = new Table(cohort(5));
  for (const curve of Object.keys(CURVES)) {
    for (const [y, range] of [["y", undefined], [["y", "z"], [0, 120]]]) {
      const { panel } = readProblem(table, { ...COLUMNS, y, range, covariates: ["arm"] });
      const form = {
        curve,
        degrees: 3,
        effects: ["pace", "shift", "size", "level", "slope"],
        sources: 2,
        noise: "power",
        pivot: "early",
      };
      const { model: start } = startFrom(
        panel,
        form,
        pooledSketch(panel, !!range && (curve === "logistic" || curve === "spline")),
      );
      const model = new Model(panel, { ...start.design, progress: null, covariateCount: 1 }),
        objective = new Objective(model);
      const theta = model.theta.map((_, p) => (start.theta[p] ?? 0) + 0.03 * Math.sin(3 * p + 1));
      const { gradient, modes } = objective.at(theta, objective.at(theta, null, false).modes, false);
      gradient.forEach((slope, p) => {
        const at = (step) =>
          objective.at(theta.map((each, q) => each + (q === p ? step : 0)), modes, false).value;
        assertClose(
          slope,
          (at(1e-6) - at(-1e-6)) / 2e-6,
          1e-3 * (1 + Math.abs(slope)),
          `${curve}, ${y}, parameter ${p}`,
        );
      });
    }
  }
});

Deno.test("the filter for lasting noise agrees with the full covariance matrix", () => {
  const law = { lasting: 0.7, fresh: 0.2, effects: 1.3, timescale: 1.6 };
  const [times, z, e] = [[0, 0.7, 2.1, 2.6], [0.4, 1.1, -0.3, 0.8], [0.9, -0.2, 0.5, 1.7]];
  const cells = (from, to) => ({
    rank: 1,
    rows: Float64Array.from(times.slice(from, to).flatMap((_, j) => [z[from + j], e[from + j]])),
    times: Float64Array.from(times.slice(from, to)),
    runs: Int32Array.of(0, to - from),
  });
  const covariance = times.map((s, a) =>
    times.map((t, b) => 1.3 * z[a] * z[b] + 0.7 * Math.exp(-Math.abs(s - t) / 1.6) + (a === b ? 0.2 : 0))
  );
  const last = invertPositiveDefinite(covariance)[3], variance = 1 / last[3];
  const mean = -variance * (last[0] * e[0] + last[1] * e[1] + last[2] * e[2]),
    score = (e[3] - mean) / Math.sqrt(variance);
  const [forecast] = serialForecasts(cells(0, 3), cells(3, 4), law);
  assertClose(forecast.mean, mean, 1e-12);
  assertClose(forecast.variance, variance, 1e-12);
  assertClose(innovations(cells(0, 4), law)[3], score, 1e-12);
  assertClose(
    serialLogLikelihood([cells(0, 4)], law) - serialLogLikelihood([cells(0, 3)], law),
    -(score ** 2 + Math.log(variance)) / 2,
    1e-12,
  );
});

Deno.test("level and slope on a line give lme4's fit of the sleep study", async () => {
  const fit = fitTrajectories(await dataset("sleepstudy"), { ...SLEEP, ...LINES }),
    { spreads, correlations, sigma, outcomes } = fit.parameters;
  assertClose(fit.logLikelihood, -875.9697, 2e-3);
  assertRelative(spreads.level, 23.78, 0.01);
  assertRelative(spreads.slope, 5.717, 0.01);
  assertClose(correlations[0][1], 0.081, 0.02);
  assertRelative(sigma, 25.592, 0.005);
  assertRelative(outcomes.Reaction.curve.intercept, 251.405, 1e-3);
  assertRelative(fit.standardErrors.outcomes.Reaction.curve.slope, 1.502, 0.02);
  assert.ok(fit.converged);
});

Deno.test("subjects who move in opposite directions get their own slopes", async () => {
  const fit = fitTrajectories(await readCsv(casePath("mixed-slopes")), {
    id: "id",
    time: "year",
    y: "kg",
    ...LINES,
  });
  assertClose(fit.logLikelihood, -664.83, 0.01);
  assertClose(fit.predict({ id: ["38"], year: [6] }).prediction[0], 100.9, 0.05);
  assert.deepEqual(warningCodes(fit), []);
});

Deno.test("a learned curve finds the noise of infants' lengths, where a line warns", async () => {
  const [data, columns] = [await readCsv(casePath("infant-growth")), {
    id: "id",
    time: "month",
    y: "length",
  }];
  const fit = fitTrajectories(data, { ...columns, curve: "auto" });
  const spline = fitTrajectories(data, { ...columns, ...LINES, curve: "spline" });
  assertClose(spline.parameters.sigma, 0.54, 0.02);
  assert.ok(fit.bic < spline.bic && fit.parameters.sigma < spline.parameters.sigma);
  assert.deepEqual(warningCodes(fit), []);
  assert.match(
    fitTrajectories(data, { ...columns, ...LINES }).warnings[0].message,
    /curve misses.*--curve auto/,
  );
});

Deno.test("a treatment's pace ratio is found, tested, and used for new subjects", () => {
  const fit = fitTrajectories(cohort(30), { ...COLUMNS, curve: "logistic", covariates: ["arm"] });
  const [pace, shift] = fit.covariateEffects;
  assert.ok(pace.lower < 0.7 && 0.7 < pace.upper && pace.upper < 0.9, pace.text);
  assert.ok(shift.lower < 0 && 0 < shift.upper, shift.text);
  assert.match(pace.text, /arm=treated progresses 0\.\d+ times as fast/);
  assert.deepEqual(fit.covariateTests.map(({ effect, pValue }) => [effect, pValue < 0.001]), [["any", true], [
    "pace",
    true,
  ], ["shift", false]]);
  const { prediction } = fit.predict({
    id: ["a", "b", "c"],
    time: [9, 9, 9],
    arm: ["control", "treated", null],
  });
  assert.ok(prediction[0] > prediction[1] + 3);
  assert.equal(prediction[2], null);
  assert.throws(() => fit.predict({ id: ["a"], time: [9] }), /needs the covariate "arm"/);
});

Deno.test("several outcomes with gaps: their order, and forecasts of one from the other", () => {
  const rows = cohort(20).map((row, j) => ({ ...row, y: j % 5 ? row.y : null, z: j % 7 ? row.z : null }));
  const fit = fitTrajectories(rows, { ...COLUMNS, y: ["y", "z"], range: [20, 100] }),
    { y, z } = fit.parameters.outcomes;
  assertClose(z.referenceTime - y.referenceTime, 2 / Math.sqrt(0.7), 0.3);
  const ahead = fit.predict({ id: ["new", "new", "new"], time: [2, 4, 40], y: [44, 68, null] });
  assertClose(ahead["z.prediction"][1], 42, 3);
  assert.ok(ahead["z.upper"][2] <= 100);
  assert.ok(fit.views.includes("outcomes"));
});

Deno.test("a curve of one's own needs no start, and no code once it is saved", () => {
  const curve = {
    name: "mine",
    parameters: ["low", "rise", "middle", "rate"],
    value: (t, p) => p.low + p.rise / (1 + Math.exp(p.rate * (p.middle - t))),
  };
  const [own, builtIn] = [curve, "logistic"].map((curve) =>
    fitTrajectories(cohort(8), { ...COLUMNS, curve, effects: ["pace", "shift"] })
  );
  assertClose(own.logLikelihood, builtIn.logLikelihood, 0.1);
  const asked = { id: ["s1", "new"], time: [13, 5] },
    [loaded, expected] = [loadFit(JSON.stringify(own)), builtIn].map((fit) => fit.predict(asked));
  for (const part of ["prediction", "lower"]) {
    loaded[part].forEach((value, row) => assertClose(value, expected[part][row], 0.3));
  }
});

Deno.test("units and the order of the rows change nothing", () => {
  const rows = cohort(6),
    options = { ...COLUMNS, curve: "asymptotic", effects: ["shift", "size"], noise: "power" };
  const fit = fitTrajectories(rows, options), expected = fit.predict({ id: ["s2"], time: [11] });
  const scale = fc.integer({ min: -6, max: 6 }).map((power) => 3 * 10 ** power);
  fc.assert(
    fc.property(scale, scale, fc.nat(), (timeUnit, unit, seed) => {
      const moved = createRandom(seed).permutation(rows.length).map((j) => ({
        ...rows[j],
        time: (rows[j].time + 50) * timeUnit,
        y: rows[j].y * unit,
      }));
      const other = fitTrajectories(moved, options);
      assertClose(other.logLikelihood + rows.length * Math.log(unit), fit.logLikelihood, 1e-3);
      assertRelative(
        other.predict({ id: ["s2"], time: [61 * timeUnit] }).upper[0],
        expected.upper[0] * unit,
        1e-4,
      );
    }),
    quick(4),
  );
});

Deno.test("saving, loading and workers keep a general fit", async () => {
  const options = {
    ...COLUMNS,
    curve: "spline",
    degrees: 3,
    effects: ["pace", "shift"],
    covariates: ["arm"],
  };
  const fit = fitTrajectories(cohort(8), options),
    loaded = loadFit(JSON.stringify(fit)),
    fresh = fit.simulate({ n: 3 });
  assert.ok(loaded instanceof GeneralTrajectoriesFit);
  assert.deepEqual(loaded.predict(fresh), fit.predict(fresh));
  assert.deepEqual(fit.personalize(cohort(8)), fit.subjects());
  assert.ok(fit.subjects({ plugIn: true }).shiftUpper[0] < fit.subjects().shiftUpper[0]);
  assert.deepEqual(
    (await fitTrajectoriesAsync(cohort(8), { ...options, workers: 1 })).toJSON(),
    fit.toJSON(),
  );
  const damaged = fit.toJSON();
  damaged.general.theta.pop();
  assert.throws(() => loadFit(damaged), /damaged: general.theta/);
});

Deno.test("a general fit saved in format 2 opens and predicts", () => {
  const fit = loadFit(
    Deno.readTextFileSync(new URL("../fixtures/format-2/trajectories-general.json", import.meta.url)),
  );
  // lme4's line for this subject is 254.2 + 19.54 × Days.
  assertClose(fit.predict({ Subject: ["308"], Days: [10] }).prediction[0], 449.6, 0.2);
});

Deno.test("a model too large for its data is reduced, and bad input is refused with the cause", () => {
  const rows = cohort(6), fit = (options, data = rows) => fitTrajectories(data, { ...COLUMNS, ...options });
  assert.match(
    fit({ effects: ["level", "shift"] }).warnings[0].message,
    /shift was left out.*told from level/,
  );
  assert.match(
    fit({ effects: ["pace", "shift", "size"], curve: "logistic" }, cohort(2)).warnings[0].message,
    /2 subjects/,
  );
  assert.throws(() => fit({ covariates: ["z"] }), /"z" changes within the subject "s0"/);
  assert.throws(() => fit({ covariates: ["arm"] }, cohort(3)), /at least 4 subjects/);
  assert.throws(() => fit({ range: [0, 30] }), /far outside the range 0 to 30/);
  assert.throws(() => fit({ range: [30, 0] }), /lower end first/);
  assert.throws(() => fit({ effects: ["speed"] }), /effects must be/);
  assert.throws(() => fit({ curve: "auto", chains: 2 }), /chains belongs to the basic model/);
  assert.throws(
    () => fit({ noise: "power" }, rows.map((row) => ({ ...row, y: row.y - 50 }))),
    /sometimes negative/,
  );
  assert.throws(() => fit({ curve: "auto" }, rows.filter(({ time }) => time === 2)), /one visit/);
});

Deno.test("a time limit gives a fit that says so, and still forecasts", () => {
  const fit = fitTrajectories(cohort(20), {
    ...COLUMNS,
    curve: "auto",
    covariates: ["arm"],
    timeLimit: 1e-6,
  });
  assert.deepEqual([fit.converged, warningCodes(fit)], [false, ["time-limit"]]);
  assert.ok(Number.isFinite(loadFit(JSON.stringify(fit)).predict([5]).upper[0]));
});

slowTest("the automatic choice survives tiny and odd cohorts", () => {
  const visits = fc.array(fc.tuple(fc.nat(4), fc.nat(5), fc.integer({ min: -2, max: 9 })), {
    minLength: 6,
    maxLength: 30,
  });
  fc.assert(
    fc.property(visits, (cells) => {
      let fit;
      try {
        fit = fitTrajectories(cells.map(([id, time, y]) => ({ id, time, y })), { ...COLUMNS, curve: "auto" });
      } catch (error) {
        return assert.match(error.message, /^Cannot fit trajectories: (?!the curve)/);
      }
      const { prediction, lower, upper } = fit.predict({ id: [cells[0][0]], time: [6] });
      assert.ok(lower[0] <= prediction[0] && prediction[0] <= upper[0]);
      assert.ok(String(loadFit(JSON.stringify(fit))).length > 0);
    }),
    quick(100),
  );
});
