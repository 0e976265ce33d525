import assert from "node:assert/strict";
import { moments, tabulate } from "../../lib/numeric/arrays.ts";
import { createRandom } from "../../lib/numeric/random.ts";
import { betaCdf, gammaUpperTail, normalCdf } from "../../lib/numeric/special.ts";
import { assertClose } from "../support.ts";

const DRAWS = 20_000;

/** Kolmogorov's statistic passes this once in a million runs. */
const LIMIT = 2.7 / Math.sqrt(DRAWS);

function largestGap(draws, cdf) {
  const sorted = Float64Array.from(draws).sort();
  let largest = 0;
  sorted.forEach((value, i) => {
    if (value !== sorted[i + 1]) largest = Math.max(largest, Math.abs(cdf(value) - (i + 1) / DRAWS));
  });
  return largest;
}

const LAWS = {
  "normal": [(random) => random.normal(3, 2), (x) => normalCdf((x - 3) / 2)],
  "gamma below 1": [(random) => random.gamma(0.3), (x) => 1 - gammaUpperTail(0.3, x)],
  "gamma": [(random) => random.gamma(7), (x) => 1 - gammaUpperTail(7, x)],
  "beta": [(random) => random.beta(2, 5), (x) => betaCdf(x, 2, 5)],
  "Dirichlet": [(random) => random.dirichlet([1, 2, 3])[1], (x) => betaCdf(x, 2, 4)],
  "small Poisson": [(random) => random.poisson(3), (x) => gammaUpperTail(x + 1, 3)],
  "large Poisson": [(random) => random.poisson(900), (x) => gammaUpperTail(x + 1, 900)],
  "binomial": [(random) => random.binomial(500, 0.2), (x) => betaCdf(0.8, 500 - x, x + 1)],
  "categorical": [(random) => random.categorical([1, 0, 3]), (x) => [0.25, 0.25, 1][x]],
  "permutation": [(random) => random.permutation(4)[1], (x) => (x + 1) / 4],
};

for (const [name, [draw, cdf]] of Object.entries(LAWS)) {
  Deno.test(`${name} draws follow their law`, () => {
    const random = createRandom(1);
    assert.ok(largestGap(tabulate(DRAWS, () => draw(random)), cdf) < LIMIT);
  });
}

Deno.test("the first draws of neighbouring seeds and streams are unrelated", () => {
  for (const make of [(i) => createRandom(i), (i) => createRandom(1, i), (i) => createRandom(i * 2 ** 32)]) {
    const firsts = tabulate(DRAWS, (i) => make(i).uniform());
    assert.ok(largestGap(firsts, (x) => x) < LIMIT);
    assertClose(moments(firsts.slice(1).map((value, i) => value * firsts[i])).mean, 0.25, 0.01);
  }
});
