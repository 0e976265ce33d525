import { createRandom } from "../../lib/numeric/random.ts";
import { tabulate } from "../../lib/numeric/arrays.ts";

/** t = 1..40, with a jump of 10 after t = 20. */
export const jump = tabulate(40, (i) => ({ t: i + 1, y: 0.3 * Math.sin(7 * (i + 1)) + (i >= 20 ? 10 : 0) }));

export const TWO_LINES = {
  coefficients: [[1, 2], [4, -1]],
  gate: [[1.5, -2], [0, 0]],
  variances: [0.09, 0.36],
};

/** Rows from experts and a gate that are linear in one x, uniform on (−2, 3). Uses none of the library's model. */
export function drawRows(n, seed, { coefficients, gate, variances } = TWO_LINES) {
  const random = createRandom(seed);
  return tabulate(n, () => {
    const x = 5 * random.uniform() - 2;
    const j = random.categorical(gate.map(([a, b]) => Math.exp(a + b * x)));
    return { x, y: random.normal(coefficients[j][0] + coefficients[j][1] * x, Math.sqrt(variances[j])) };
  });
}

/** The log-likelihood of such a model, straight from its definition. */
export function directLogLikelihood(rows, { coefficients, gate, variances }) {
  return rows.reduce((total, { x, y }) => {
    const odds = gate.map(([a, b]) => Math.exp(a + b * x));
    const density = odds.reduce((sum, own, j) => {
      const residual = y - coefficients[j][0] - coefficients[j][1] * x;
      return sum +
        own * Math.exp(-(residual ** 2) / (2 * variances[j])) / Math.sqrt(2 * Math.PI * variances[j]);
    }, 0);
    return total + Math.log(density / odds.reduce((a, b) => a + b));
  }, 0);
}

export const XY = { x: "x", y: "y" };
