import assert from "node:assert/strict";
import * as fc from "fast-check";
import { curvatureOf, placesOf } from "../../lib/experts/fitting/newton.ts";
import { irlsStep } from "../../lib/experts/mod.ts";
import { moveGate } from "../../lib/experts/steps/gate.ts";
import { binomial } from "../../lib/families/binomial.ts";
import { poisson } from "../../lib/families/poisson.ts";
import { student } from "../../lib/families/student.ts";
import { expertsPass } from "../../lib/kernels/experts.ts";
import { moments, sum, tabulate } from "../../lib/numeric/arrays.ts";
import { gradient, hessian } from "../../lib/numeric/differences.ts";
import { createRandom } from "../../lib/numeric/random.ts";
import { logistic, logSumExp } from "../../lib/numeric/special.ts";
import { fitExperts, loadFit, readCsv } from "../../mod.ts";
import {
  assertClose,
  assertRelative,
  casePath,
  dataset,
  quick,
  testWithOutsideFile,
  warningCodes,
} from "../support.ts";

const LOG_DENSITIES = {
  t: (y, predictor, _, variance, degrees) =>
    student.logDensity(y, [predictor, Math.sqrt(variance), degrees], 1),
  poisson: (y, predictor, size) => poisson.logDensity(y, [size * Math.exp(predictor)], 1),
  binomial: (y, predictor, size) => binomial.logDensity(y, [logistic(predictor)], size),
};

Deno.test("the kernel's score and information are those of the families' own densities", () => {
  const shapes = {
    kind: fc.constantFrom("t", "poisson", "binomial"),
    k: fc.integer({ min: 1, max: 3 }),
    seed: fc.nat(),
  };
  fc.assert(
    fc.property(fc.record({ ...shapes, n: fc.constantFrom(7, 131) }), ({ kind, k, n, seed }) => {
      const random = createRandom(seed);
      const column = (draw) => Float64Array.from(tabulate(n, draw));
      const design = [column(() => 1), column(() => random.normal())];
      const sizes = column(() => 3 + random.integer(4));
      const values = column(() => kind === "t" ? random.normal(0, 2) : random.integer(4));
      const weights = column(() => 0.5 + random.uniform());
      const outcome = { values, sizes: kind === "t" ? undefined : sizes };
      const problem = { kind, y: values, outcome, weights, design, gateDesign: design, equalVariance: false };
      const rows = () => tabulate(k, () => [random.normal(0, 0.5), random.normal(0, 0.5)]);
      const at = kind === "t"
        ? {
          coefficients: rows(),
          gate: rows(),
          variances: tabulate(k, (j) => 0.7 + j),
          degreesOfFreedom: 2.6,
        }
        : { coefficients: rows(), gate: rows(), variances: tabulate(k, () => 1) };
      const { size, variance, gateStart } = placesOf(problem, k);
      const direct = (move) => {
        const coefficients = moveGate(at.coefficients, move, 1);
        const gate = moveGate(at.gate, move.slice(gateStart, gateStart + 2 * (k - 1)), 1);
        return sum(weights.map((weight, i) => {
          const logits = gate.map(([a, b]) => a + b * design[1][i]);
          const joint = coefficients.map(([a, b], j) => {
            const spread = [at.variances[j] * Math.exp(move[variance(j)]), 2.6 * Math.exp(move.at(-1))];
            return logits[j] + LOG_DENSITIES[kind](values[i], a + b * design[1][i], sizes[i], ...spread);
          });
          return weight * (logSumExp(joint) - logSumExp(logits));
        }));
      };
      const origin = new Array(size).fill(0);
      const curvature = curvatureOf(problem, at, expertsPass(problem, at, "information"));
      assertClose(curvature.gradient, gradient(direct, origin), 1e-4);
      const lower = hessian(direct, origin).flatMap((row, i) => row.map((entry, j) => j <= i ? -entry : 0));
      assertClose(curvature.observed, lower, 1e-3);
    }),
    quick(8),
  );
});

const discoveries = await dataset("discoveries");
const year = discoveries.numbers("year");
const counts = {
  year,
  count: discoveries.numbers("count"),
  e: year.map((at) => 1 + at % 3),
  total: year.map((at) => 13 + at % 3),
};

Deno.test("one Poisson or binomial expert is R's glm, and a fixed point of IRLS", () => {
  const references = [
    [
      { family: "poisson", exposure: "e" },
      [10.966844567736, -0.005517487629],
      [3.796297, 0.001992526],
      -236.4958941,
    ],
    [
      { family: "binomial", trials: "total" },
      [11.959250189301, -0.006926785641],
      [4.296977, 0.002253815],
      -224.8847859,
    ],
  ];
  for (const [options, coefficients, errors, logLikelihood] of references) {
    const fit = fitExperts(counts, { x: "year", y: "count", k: 1, ...options });
    assertRelative(fit.parameters.coefficients[0], coefficients, 1e-6);
    assertRelative(fit.standardErrors.coefficients[0], errors, 1e-4);
    assertClose(fit.logLikelihood, logLikelihood, 1e-6);
    const noise = { family: options.family, sizes: counts[options.exposure ?? options.trials] };
    assertRelative(
      irlsStep({ y: counts.count, design: year.map((at) => [1, at]) }, coefficients, noise),
      coefficients,
      1e-6,
    );
  }
});

Deno.test("every verb of every family agrees with the fit, after saving too, and stays in the support", () => {
  for (
    const options of [{ family: "t" }, { family: "poisson", exposure: "e" }, {
      family: "binomial",
      trials: "total",
    }]
  ) {
    const fit = loadFit(JSON.stringify(fitExperts(counts, { x: "year", y: "count", starts: 5, ...options })));
    assert.ok(fit.trace.every((value, i) => i === 0 || value >= fit.trace[i - 1] - 1e-9));
    assertClose(sum(fit.predict(counts, { logDensity: true }).logDensity), fit.logLikelihood, 1e-6);
    const at = {
      year: new Array(4000).fill(1885),
      e: new Array(4000).fill(2),
      total: new Array(4000).fill(14),
    };
    const drawn = fit.simulate({ at }).count.sort((a, b) => a - b);
    const { prediction, lower, upper } = fit.predict({ year: [1885, 2300], e: [2, 2], total: [14, 14] }, {
      plugIn: true,
    });
    assertClose(prediction[0], moments(drawn).mean, 0.25);
    assertClose([lower[0], upper[0]], [drawn[200], drawn[3800]], 1.001);
    if (options.family === "t") continue;
    assert.ok(
      [...lower, ...upper].every((end) =>
        Number.isInteger(end) && end >= 0 && (!options.trials || end <= 14)
      ),
    );
    assert.throws(() => fit.predict({ year: [1900] }), /needs the column/);
  }
});

Deno.test("counts that their family cannot give are refused by row", () => {
  const fit = (count, options) => () =>
    fitExperts({ ...counts, count: counts.count.with(3, count) }, { x: "year", y: "count", ...options });
  assert.throws(fit(-1, { family: "poisson" }), /row 4.*whole number from 0/);
  assert.throws(fit(1.5, { family: "poisson" }), /row 4.*whole number from 0/);
  assert.throws(fit(20, { family: "binomial", trials: 15 }), /row 4.*more than its trials/);
  assert.throws(fit(1, { family: "poisson", exposure: 0 }), /exposure must be positive/);
  assert.throws(fit(1, { trials: 15 }), /trials is for binomial experts/);
});

Deno.test("t experts keep both lines of the tone data among ten outliers", async () => {
  const tone = await dataset("tone");
  const [x, y] = [["stretchratio", 0], ["tuned", 4]].map((
    [name, wild],
  ) => [...tone.numbers(name), ...new Array(10).fill(wild)]);
  const { coefficients } = fitExperts({ x, y }, { x: "x", y: "y", family: "t" }).parameters;
  assertClose(coefficients.toSorted((a, b) => a[1] - b[1]), [[1.93, 0.04], [0, 1]], 0.05);
});

Deno.test("an outlier, or a response of 0 and 1, earns the advice that finds the change", async () => {
  for (
    const [name, y, family, at] of [["step-outlier", "y", "t", 60.5], [
      "binary-change",
      "event",
      "binomial",
      77.5,
    ]]
  ) {
    const [table, options] = [await readCsv(casePath(name)), { x: "t", y, degree: 0 }];
    assert.match(
      fitExperts(table, options).warnings.find(({ code }) => code === "poor-fit").message,
      RegExp(`--family ${family}`),
    );
    const advised = fitExperts(table, { ...options, family });
    assertClose(advised.changePoints.map((point) => point.at), [at], 0.1);
    assert.deepEqual(warningCodes(advised), []);
  }
});

Deno.test("text and interactions give R's lm, with its confidence and prediction intervals", async () => {
  const options = {
    y: "bodyMass",
    x: ["flipperLength", "species"],
    interactions: ["species:flipperLength"],
    k: 1,
  };
  const penguins = await dataset("penguins");
  const fit = loadFit(JSON.stringify(fitExperts(penguins, options)));
  assert.deepEqual(fit.terms.coefficients.slice(2, 5), [
    "species=Chinstrap",
    "species=Gentoo",
    "flipperLength:species=Chinstrap",
  ]);
  assertRelative(fit.parameters.coefficients[0], [
    -2535.8368022,
    32.831689751,
    -501.358972302,
    -4251.443810594,
    1.741704111,
    21.790812135,
  ], 1e-8);
  assertRelative(fit.intervals.coefficients[0][3], { lower: -7059.0767908, upper: -1443.81083039 }, 1e-7);
  const far = fit.predict({ flipperLength: [260, 200], species: ["Chinstrap", null] });
  assertRelative([far.lower[0], far.upper[0]], [5040.451419, 6863.321841], 1e-7);
  assert.equal(far.prediction[1], null);
  assert.deepEqual(new Set(fit.simulate().species), new Set(["Adelie", "Chinstrap", "Gentoo"]));
  assert.throws(
    () => fitExperts(penguins, { ...options, interactions: ["sex:species"] }),
    /two columns of x/,
  );
  assert.deepEqual(
    fitExperts(penguins, { y: "bodyMass", x: "flipperLength", gate: "sex", starts: 3 }).changePoints,
    [],
  );
});

for (
  const [name, options, flexmix] of [
    ["patent", { y: "Patents", x: "lgRD", gate: "RDS", k: 3, family: "poisson" }, -197.675],
    ["npreg", { y: "yp", x: "x", gateDegree: 0, family: "poisson" }, -440.640],
    [
      "betablocker",
      { y: "Deaths", x: "Treatment", trials: "Total", gateDegree: 0, family: "binomial" },
      -187.898,
    ],
  ]
) {
  testWithOutsideFile(
    `${name} reaches flexmix's likelihood, for five seeds`,
    `experts/${name}.csv`,
    async (path) => {
      const table = await readCsv(path);
      for (let seed = 1; seed <= 5; seed++) {
        assert.ok(fitExperts(table, { ...options, seed }).logLikelihood > flexmix - 1e-3);
      }
    },
  );
}

Deno.test("counts that start with a run of zeros are predicted, and certainty is reported", () => {
  const random = createRandom(1);
  const x = tabulate(60, (i) => i);
  const data = { x, y: x.map((t) => t < 30 ? 0 : random.poisson(5)) };
  const { prediction, upper } = fitExperts(data, { x: "x", y: "y", family: "poisson", starts: 4 }).predict(
    data,
  );
  assertClose([prediction[10], upper[10], prediction[45]], [0, 0, 5], 1);
  const divided = fitExperts({ x, y: x.map((t) => Number(t > 30)) }, {
    x: "x",
    y: "y",
    family: "binomial",
    k: 1,
  });
  assert.deepEqual(warningCodes(divided), ["exact-fit"]);
});
