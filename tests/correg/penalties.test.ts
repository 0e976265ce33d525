import assert from "node:assert/strict";
import * as fc from "fast-check";
import { fitCorreg, penaltyPath } from "../../lib/correg/mod.ts";
import { makeFolds, splitAt } from "../../lib/correg/fitting/folds.ts";
import { designOf } from "../../lib/correg/fitting/design.ts";
import { gramMatrix } from "../../lib/kernels/gram.ts";
import { dot, moments, tabulate } from "../../lib/numeric/arrays.ts";
import { leastSquares } from "../../lib/numeric/least-squares.ts";
import { createRandom } from "../../lib/numeric/random.ts";
import { assertClose, assertRelative, dataset, quick } from "../support.ts";
import { simulateProblem } from "./problems.ts";

// glmnet 4.1-6 on uscrime.csv with thresh = 1e-22: alpha, lambda, then the intercept and the coefficients.
// deno-fmt-ignore
const GLMNET = [
  [1, 100, [433.56867, 0, 0, 0, 5.54725219, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]],
  [1, 20, [-3586.36876, 5.20812629, 22.0098314, 5.71318348, 10.2111511, 0, 0, 1.71816809, 0, 0.0291189861, 0, 1.84181603, 0, 3.49456064, -3009.01866, 0]],
  [1, 2, [-6099.14607, 8.58270295, 27.767643, 16.3609545, 9.92302582, 0, 0, 1.72228461, -0.644668628, 0.15937341, -4.35066568, 14.9076154, 0.685685562, 6.63654142, -3998.70988, -0.0956144298]],
  [0.5, 100, [-692.396929, 1.11028613, 0, 0, 4.26327598, 2.57575503, 0, 0.903967704, 0, 0.110797594, 0, 0, 0, 0.177725113, -1268.16897, 0]],
  [0.5, 20, [-4605.15604, 6.32413798, 58.3123152, 9.76813574, 7.43573907, 2.57909989, 0.223572843, 1.93136431, 0, 0.125868868, -1.46770467, 7.16626449, 0.0255695545, 3.93314728, -3683.19455, 0]],
  [0.5, 2, [-6181.15178, 8.68731978, 24.4274499, 16.6559371, 9.73487564, 0, -0.0547203531, 1.77421285, -0.673686202, 0.204236045, -4.73706423, 15.6717709, 0.76397148, 6.74252258, -4156.8861, -0.608940646]],
  [0, 100, [-4350.92343, 4.96341292, 87.703713, 6.28085655, 4.11347921, 3.72263847, 0.659749102, 2.29262402, 0.31661795, 0.371823219, -1.74925609, 7.10386217, 0.329795244, 2.22082545, -3290.01932, 1.12129692]],
  [0, 20, [-5737.93698, 7.40804523, 72.4844028, 12.4629, 5.84728619, 3.56283699, 0.341645049, 2.22394368, -0.274594535, 0.26648714, -3.64930967, 12.7498078, 0.508267757, 4.82353233, -4097.9672, 0.108397853]],
  [0, 2, [-6200.52587, 8.69627255, 14.5765105, 17.3092284, 11.6142398, -2.44004233, -0.294057184, 1.89225679, -0.668322466, 0.301985832, -5.34135488, 16.4299293, 0.866300661, 6.82380497, -4447.46648, -1.63241761]],
];

Deno.test("lasso, elastic-net and ridge paths match glmnet, zeros included", async () => {
  const crime = await dataset("uscrime");
  for (const [lassoShare, rows] of Map.groupBy(GLMNET, ([alpha]) => alpha)) {
    const { points } = penaltyPath(crime, {
      y: "y",
      lassoShare,
      strengths: rows.map(([, lambda]) => lambda),
    });
    const ours = points.map(({ intercept, coefficients }) => [intercept, ...Object.values(coefficients)]);
    assertRelative(ours, rows.map(([, , expected]) => expected), 1e-6);
  }
});

Deno.test("a fit is the path's point at the strength that it reports", async () => {
  const crime = await dataset("uscrime");
  for (const [penalty, lassoShare] of [["lasso", 1], ["elastic-net", 0.5], ["ridge", 0]]) {
    const fit = fitCorreg(crime, { y: "y", structure: {}, penalty, maxComponents: 1, repeats: 1 });
    const [point] = penaltyPath(crime, { y: "y", lassoShare, strengths: [fit.selection[0].strength] }).points;
    assertRelative(fit.parameters.coefficients, point.coefficients, 1e-7);
  }
});

Deno.test("every solution meets the optimality conditions, for odd and wide shapes too", () => {
  const shapes = fc.record({
    n: fc.integer({ min: 5, max: 40 }),
    p: fc.integer({ min: 1, max: 23 }),
    seed: fc.nat(1e6),
  });
  fc.assert(
    fc.property(shapes, fc.constantFrom(0, 0.3, 1), (shape, lassoShare) => {
      const { data, x } = simulateProblem({ ...shape, rSquared: 0.9999 });
      const scale = Math.sqrt(moments(data.y).variance);
      for (const { intercept, coefficients, strength } of penaltyPath(data, { y: "y", lassoShare }).points) {
        const residuals = data.y.map((y, row) =>
          x.reduce((rest, name) => rest - coefficients[name] * data[name][row], y - intercept)
        );
        for (const name of x) {
          const deviation = Math.sqrt(moments(data[name]).variance);
          const own = coefficients[name] * deviation / scale;
          const pull = dot(residuals, data[name]) / shape.n / deviation - strength * (1 - lassoShare) * own;
          if (own === 0) assert.ok(Math.abs(pull) <= strength * lassoShare + 1e-8);
          else assertClose(pull, strength * lassoShare * Math.sign(own), 1e-8);
        }
      }
    }),
    quick(),
  );
});

Deno.test("the Gram kernel equals plain dot products, for odd sizes and for chosen rows", () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 420 }), fc.integer({ min: 1, max: 13 }), (n, p) => {
      const random = createRandom(n, p);
      const columns = tabulate(p, () => new Float64Array(n).map(() => random.normal()));
      const plain = (all) => all.flatMap((first) => all.map((second) => dot(first, second)));
      assertClose(gramMatrix(columns), plain(columns), 1e-11);
      const rows = random.permutation(n).slice(0, 1 + random.integer(n));
      assertClose(
        gramMatrix(columns, rows),
        plain(columns.map((column) => rows.map((row) => column[row]))),
        1e-11,
      );
    }),
    quick(40),
  );
});

Deno.test("leave-one-out errors equal those of refitting from the rows", () => {
  const { data, x, structure } = simulateProblem({ n: 21, p: 5, seed: 8 });
  const free = x.filter((name) => !structure[name]);
  const regress = (target, columns, weights) => {
    const { coefficients } = leastSquares([target.map(() => 1), ...columns], target, weights);
    return target.map((value, row) =>
      columns.reduce((rest, column, j) => rest - coefficients[j + 1] * column[row], value - coefficients[0])
    );
  };
  const byName = (names) => names.map((name) => data[name]);
  const residualsOf = {
    complete: (weights) => regress(data.y, byName(x), weights),
    explanatory: (weights) => regress(data.y, byName(free), weights),
    predictive: (weights) =>
      regress(
        residualsOf.explanatory(weights),
        Object.entries(structure).map(([name, set]) => regress(data[name], byName(set), weights)),
        weights,
      ),
  };
  const { selection } = fitCorreg(data, { y: "y", structure, penalty: "none", folds: 21 });
  for (const [estimator, residuals] of Object.entries(residualsOf)) {
    const errors = tabulate(21, (out) => residuals(tabulate(21, (row) => +(row !== out)))[out]);
    assertRelative(
      selection.find((each) => each.estimator === estimator).error,
      dot(errors, errors) / 21,
      1e-9,
    );
  }
});

Deno.test("the folds of one pass hold every row once", () => {
  const design = designOf(simulateProblem({ n: 103, p: 4, seed: 1 }).data, undefined, "y");
  const folds = makeFolds(design.columns, 10, 1, 1);
  assert.deepEqual(folds.map(({ count }) => count).sort(), [10, 10, 10, 10, 10, 10, 10, 11, 11, 11]);
  assertClose(
    folds.reduce((sum, { held }) => sum + held.products[1], 0),
    dot(design.columns[0], design.columns[1]),
    1e-10,
  );
  // With all slopes 0 the error is that of the other rows' mean.
  const [{ count, sums, held }] = folds;
  const mean = -sums[4] / (103 - count);
  const expected = held.products[24] - 2 * mean * sums[4] + count * mean * mean;
  assertClose(splitAt(design.correlations, 103, folds[0]).errorOf(new Float64Array(4)), expected, 1e-10);
});
