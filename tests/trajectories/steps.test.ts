import assert from "node:assert/strict";
import * as fc from "fast-check";
import { createRandom, diagnoseChains } from "../../lib/inference/mod.ts";
import { moments } from "../../lib/numeric/arrays.ts";
import { gradient, jacobian } from "../../lib/numeric/differences.ts";
import { findPeak, integratePeak } from "../../lib/numeric/peak.ts";
import { smoothQuantile } from "../../lib/numeric/smooth-quantile.ts";
import { normalCdf } from "../../lib/numeric/special.ts";
import { cohortOf } from "../../lib/trajectories/fitting/cohort.ts";
import { marginalOf } from "../../lib/trajectories/fitting/marginal.ts";
import * as steps from "../../lib/trajectories/mod.ts";
import { LatentChain, makeKernel } from "../../lib/trajectories/fitting/sampler.ts";
import { fusedIntegrator, gridIntegrator } from "../../lib/trajectories/fitting/score-moments.ts";
import { assertClose, assertRelative, quick } from "../support.ts";
import { cohort, COLUMNS, LINE, NAMES, SCORES } from "./cohorts.ts";
import { curveValue, exactLogLikelihood } from "./exact.ts";

const TRUTHS = { linear: LINE, logistic: SCORES };
const named = (point) => Object.fromEntries(NAMES.map((name, i) => [name, point[i]]));

function modelOf(curve, design, options = {}) {
  const data = cohort(TRUTHS[curve], { ...design, curve });
  return steps.trajectoryModel(data, { ...COLUMNS, curve, p0: TRUTHS[curve].p0, ...options }).model;
}

const PRIOR = {
  t0: { mean: 68, sd: 0.7 },
  v0: { mean: 1.5, sd: 0.1 },
  sigmaXi: { scale: 0.5, weight: 3 },
  sigmaTau: { scale: 2, weight: 5 },
  sigma: { scale: 1, weight: 7 },
};
const informed = modelOf("linear", { n: 3 }, { prior: PRIOR, latentSd: { t0: 0.5, v0: 0.2 } });
const latent = { t0: 71, v0: 0.9, logPaces: [0.2, -0.1, 0.5], shifts: [1, -3, 4] };
const logPosterior = (draw, parameters) =>
  steps.completeLogLikelihood(informed, draw, parameters) + steps.logPrior(PRIOR, parameters);
const maximizer = (draw) => steps.maximizationStep(informed, steps.sufficientStatistics(informed, draw));

Deno.test("both curves pass through p0 at t0 + shift, with slope v0 × pace", () => {
  for (const [curve, truth] of Object.entries(TRUTHS)) {
    const at = ([time]) => steps.trajectoryAt(curve, truth, time, { logPace: Math.log(2), shift: 3 });
    assertClose([at([73]), gradient(at, [73])[0]], [truth.p0, 2 * truth.v0], 1e-8);
    assertClose(at([80]), curveValue(curve, truth.p0, 14 * truth.v0), 1e-12);
  }
});

Deno.test("the barycentres zero the gradient of the complete log-posterior", () => {
  const best = maximizer(latent);
  assertClose(gradient((point) => logPosterior(latent, named(point)), NAMES.map((name) => best[name])), [
    0,
    0,
    0,
    0,
    0,
  ], 1e-6);
});

Deno.test("recentring changes no trajectory, and maximises the complete log-posterior under a strong prior", () => {
  const before = steps.sufficientStatistics(informed, latent);
  const moved = steps.recenter(informed, latent, before, LINE);
  assertClose(steps.sufficientStatistics(informed, moved.latent), moved.statistics, 1e-10);
  const along = ([shift, logPace]) => {
    const draw = {
      t0: moved.latent.t0 + shift,
      v0: moved.latent.v0 * Math.exp(logPace),
      logPaces: moved.latent.logPaces.map((value) => value - logPace),
      shifts: moved.latent.shifts.map((value) => value - shift),
    };
    const { t0, v0 } = maximizer(draw);
    return logPosterior(draw, { ...LINE, t0, v0 });
  };
  assertClose(gradient(along, [0, 0]), [0, 0], 1e-6);
});

const anyCase = fc.record({
  curve: fc.constantFrom("linear", "logistic"),
  n: fc.integer({ min: 2, max: 9 }),
  seed: fc.integer({ min: 1, max: 1e6 }),
});
const ragged = (subject) => 2 + (subject * 3) % 5 - Number(subject % 5 === 0 && subject > 0);

Deno.test("the kernel's sweep equals the readable update, given the same draws", () => {
  fc.assert(
    fc.property(anyCase, ({ curve, n, seed }) => {
      const model = modelOf(curve, { n, seed, visits: ragged });
      const truth = TRUTHS[curve];
      const [fused, readable] = [0, 1].map(() =>
        new LatentChain(cohortOf(model), model.latentSd, "block", truth)
      );
      const kernel = makeKernel(cohortOf(model));
      const random = createRandom(seed);
      const first = fused.shifts.slice();
      for (let sweep = 0; sweep < 20; sweep++) {
        const [before, accepted] = [fused.logPaces.slice(), new Float64Array(n).fill(sweep)];
        const sums = Array.from(kernel.sweep(fused, truth, fused.scales, accepted, 1, random).sums);
        assert.deepEqual(accepted, before.map((logPace, i) => sweep + Number(logPace !== fused.logPaces[i])));
        const [paceNoise, shiftNoise, uniforms] = kernel.lastNoise();
        for (let i = 0; i < n; i++) {
          const normals = [paceNoise[i], shiftNoise[i]];
          readable.updateSubject(i, truth, { normal: () => normals.shift(), uniform: () => uniforms[i] });
        }
        for (const chain of [fused, readable]) chain.recenter({ shift: 0.1, logPace: -0.01 });
        assertClose([fused.logPaces, fused.shifts], [readable.logPaces, readable.shifts], 1e-9);
        assertClose([fused.paces, readable.paces], Array(2).fill(readable.logPaces.map(Math.exp)), 1e-9);
        for (const chain of [fused, readable]) chain.recenter({ shift: -0.1, logPace: 0.01 });
        const { squaredResidual, squaredLogPace, squaredShift, logPace, shift } = steps.sufficientStatistics(
          model,
          readable,
        );
        const visits = model.subjects.flatMap(({ times }) => times).length;
        assertClose(sums, [
          visits * squaredResidual,
          ...[squaredLogPace, squaredShift, logPace, shift].map((mean) => n * mean),
        ], 1e-8);
      }
      assert.notDeepEqual(fused.shifts, first);
    }),
    // These run on into the kernel's second page.
    { ...quick(), examples: ["linear", "logistic"].map((curve) => [{ curve, n: 1003, seed: 1 }]) },
  );
});

Deno.test("the kernel draws independent uniform noise, with steps of variance 1", () => {
  const model = modelOf("linear", { n: 10_000, visits: 2 });
  const chain = new LatentChain(cohortOf(model), model.latentSd, "block", LINE);
  const kernel = makeKernel(cohortOf(model));
  kernel.sweep(chain, LINE, chain.scales, new Float64Array(10_000), 3, createRandom(1));
  const [first, second, uniform] = kernel.lastNoise();
  const toUnit = (step) => 0.5 + step / Math.sqrt(12);
  for (const draws of [first.map(toUnit), second.map(toUnit), uniform.slice()]) {
    // Kolmogorov's statistic, at the 0.1% level.
    assertClose(draws.sort(), draws.map((_, i) => (i + 0.5) / draws.length), 1.95 / Math.sqrt(draws.length));
  }
  assertClose(moments(first.map((z, i) => z * z * (uniform[i] - 0.5))).mean, 0, 0.015);
  assertClose(moments(first.map((z, i) => z * second[i])).mean, 0, 0.03);
});

for (const curve of ["linear", "logistic"]) {
  Deno.test(`${curve}: the three samplers draw from the posterior that quadrature gives`, () => {
    const model = modelOf(curve, { n: 2, visits: 3 }, { latentSd: { t0: 1e-6, v0: 1e-8 } });
    const exact = marginalOf(cohortOf(model), TRUTHS[curve]);
    for (const sampler of ["block", "one-by-one", "all-at-once"]) {
      const { draws, acceptance } = steps.sampleLatent(model, TRUTHS[curve], {
        sampler,
        draws: 12_000,
        burnIn: 1500,
      });
      for (const name of ["logPaces", "shifts"]) {
        const chain = draws.map((draw) => draw[name][1]);
        const { mean, variance } = moments(chain);
        const error = Math.sqrt(variance / diagnoseChains([chain]).essBulk);
        assertClose(mean, exact[name][1], 4 * error, `${sampler} ${name}`);
      }
      const target = { "block": 0.35, "one-by-one": 0.44, "all-at-once": 0.234 }[sampler];
      assertClose(Object.values(acceptance), [target, target, target, target], 0.12, sampler);
    }
  });

  Deno.test(`${curve}: the marginal score and Hessian are the derivatives of the exact likelihood`, () => {
    const truth = TRUTHS[curve];
    const model = modelOf(curve, { n: 2, visits: 3 });
    const moved = (point) => ({
      ...truth,
      ...named(point.map((x, i) => i === 0 ? truth.t0 + x : truth[NAMES[i]] * Math.exp(x))),
    });
    const origin = [0, 0, 0, 0, 0];
    const { score, hessian, logLikelihood } = marginalOf(cohortOf(model), truth);
    assertClose(
      [logLikelihood, steps.marginalLogLikelihood(model, truth)],
      Array(2).fill(exactLogLikelihood(model.subjects, curve, truth)),
      1e-5,
    );
    assertClose(
      score,
      gradient((point) => exactLogLikelihood(model.subjects, curve, moved(point)), origin, 0.01),
      1e-4,
    );
    assertClose(
      hessian,
      jacobian((point) => marginalOf(cohortOf(model), moved(point)).score, origin, 0.01).flat(),
      1e-3,
    );
  });
}

Deno.test("the logistic likelihood is exact when fast subjects are steps between their visits", () => {
  const steep = { p0: 0.35, t0: 68, v0: -0.07, sigmaXi: 1.5, sigmaTau: 13, sigma: 0.023 };
  for (const values of [[0.98, 1, 1], [-0.01, -0.02, -0.04], [1.01, 0.01, 0], [0.99, 0.6, 0.02]]) {
    const subjects = [{ times: [66.9, 68.5, 70], values }];
    const ours = steps.marginalLogLikelihood({ subjects, curve: "logistic", p0: steep.p0 }, steep);
    assertClose(ours, exactLogLikelihood(subjects, "logistic", steep), 1e-4, String(values));
  }
});

Deno.test("a peak is found and integrated, however narrow, skewed or far from the start", () => {
  fc.assert(
    fc.property(fc.integer({ min: -6, max: 3 }), fc.integer({ min: -40, max: 40 }), (power, away) => {
      const width = 10 ** power;
      // The Gumbel density, which has a cliff on one side and a long tail on the other.
      const logDensity = (x) => -(x / width - away) - Math.exp(-(x / width - away));
      const peak = findPeak(logDensity, [0], 30 * width);
      const { integral } = integratePeak(
        (x, stretch) => stretch * Math.exp(logDensity(x) - peak.height),
        peak,
        {
          spacing: 0.7,
          cutoff: 1e-9,
        },
      );
      assertRelative(integral * Math.exp(peak.height), width, 1e-5);
    }),
    quick(100),
  );
});

Deno.test("quantiles of a normal mixture invert its distribution function", () => {
  const mixture = { weights: [0.7, 0.3], means: [0, 10], sds: [1, 0.1] };
  for (const probability of [0.001, 0.3, 0.71, 0.95]) {
    const at = smoothQuantile(mixture, probability, 3, Math.sqrt(21.703));
    assertClose(0.7 * normalCdf(at) + 0.3 * normalCdf((at - 10) / 0.1), probability, 1e-5);
  }
});

Deno.test("the fused quadrature of a line gives the moments of the readable grid", () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 9 }), fc.nat(), (n, seed) => {
      const random = createRandom(seed);
      const data = cohort(LINE, { n, visits: () => 1 + random.integer(6), seed });
      const subjects = [...Map.groupBy(data.id.keys(), (row) => data.id[row]).values()].map((rows) => ({
        times: rows.map((row) => data.time[row]),
        values: rows.map((row) => data.y[row]),
      }));
      const packed = cohortOf({ subjects, curve: "linear", p0: LINE.p0 });
      // Far from the truth the posteriors are skewed, and the grid has to be refined.
      const estimates = named(
        NAMES.map((name) => LINE[name] * Math.exp(random.normal(0, name === "t0" ? 0.05 : 1))),
      );
      const [fused, readable] = [fusedIntegrator, gridIntegrator].map((makeIntegrator) => {
        const [integrate, products] = [makeIntegrator(packed, estimates), new Float64Array(25)];
        return { subjects: subjects.map((_, i) => integrate(i, products)), products };
      });
      assertClose(fused.subjects, readable.subjects, 1e-8 * (1 + Math.sqrt(readable.products[24])));
      readable.products.forEach((product, at) =>
        assertClose(fused.products[at], product, 1e-9 * (1 + Math.abs(product)))
      );
    }),
    quick(200),
  );
});
