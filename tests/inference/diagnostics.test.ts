import assert from "node:assert/strict";
import { createRandom, diagnoseChains } from "../../lib/inference/mod.ts";
import { assertClose, assertRelative } from "../support.ts";

/** Autoregressive chains from Lehmer's generator, which R can repeat digit for digit. */
function autoregressive({ chains, length, memory, shift = 0, stretch = 0, rounded = false }) {
  let state = 1;
  return Array.from({ length: chains }, (_, chain) => {
    let level = 0;
    return Array.from({ length }, () => {
      state = state * 16807 % 2147483647;
      level = memory * level + (state / 2147483647 - 0.5);
      const value = level * (1 + stretch * chain) + shift * chain;
      return rounded ? Math.floor(3 * value) : value;
    });
  });
}

// rhat, ess_bulk and ess_tail of the R package posterior 1.4.0, on the same chains.
const POSTERIOR = [
  ["independent draws", { chains: 4, length: 1000, memory: 0 }, [1.0003944493, 4009.4982274, 3929.7644403]],
  ["slow chains", { chains: 4, length: 1000, memory: 0.9 }, [1.0201324818, 206.5145606, 418.5067870]],
  ["antithetic chains of odd length", { chains: 4, length: 1001, memory: -0.6 }, [
    1.0002776223,
    14408.2399653,
    3188.1769263,
  ]],
  ["chains with different means", { chains: 3, length: 500, memory: 0.5, shift: 0.2 }, [
    1.1432535895,
    17.0888620,
    220.4591982,
  ]],
  ["chains with different spreads", { chains: 4, length: 400, memory: 0, stretch: 1 }, [
    1.2244444038,
    1517.4377020,
    57.3350570,
  ]],
  ["one chain", { chains: 1, length: 301, memory: 0.7 }, [0.9989698342, 53.1120205, 136.7598527]],
  ["tied draws", { chains: 2, length: 600, memory: 0.6, rounded: true }, [
    1.0019303353,
    343.0867386,
    549.6815734,
  ]],
  ["very slow chains", { chains: 4, length: 2000, memory: 0.998 }, [1.1925132239, 15.6845263, 24.3978652]],
  ["short chains", { chains: 2, length: 20, memory: 0.3 }, [1.0722834670, 24.9216472, 49.5726496]],
  ["very short chains", { chains: 2, length: 12, memory: 0.9 }, [1.1024233704, 13.2802491, 14.7945205]],
];

for (const [name, recipe, [rHat, essBulk, essTail]] of POSTERIOR) {
  Deno.test(`diagnostics match R's posterior on ${name}`, () => {
    assertRelative(diagnoseChains(autoregressive(recipe)), { rHat, essBulk, essTail }, 1e-7);
  });
}

Deno.test("the effective size of an autoregression is n (1 − φ) / (1 + φ)", () => {
  const random = createRandom(1);
  const chains = Array.from({ length: 4 }, () => {
    let level = 0;
    return Float64Array.from({ length: 10_000 }, () => level = 0.5 * level + random.normal());
  });
  assertRelative(diagnoseChains(chains).essBulk, 40_000 / 3, 0.1);
});

Deno.test("effective sizes depend on the ranks alone", () => {
  const chains = autoregressive({ chains: 2, length: 300, memory: 0.8 });
  const { essBulk, essTail } = diagnoseChains(chains);
  assertClose(
    diagnoseChains(chains.map((chain) => chain.map((x) => Math.exp(9 * x)))),
    { essBulk, essTail },
    1e-9,
  );
});

Deno.test("constant or very few draws have no diagnostics, and bad chains are refused", () => {
  const none = { rHat: null, essBulk: null, essTail: null };
  assert.deepEqual(diagnoseChains([new Array(50).fill(0.1), new Array(50).fill(0.1)]), none);
  assert.deepEqual(diagnoseChains([[1, 2, 3, 4, 5]]), none);
  assert.throws(() => diagnoseChains([]), /one or more chains/);
  assert.throws(() => diagnoseChains([[1, 2], [1]]), /equal length/);
  assert.throws(() => diagnoseChains([[1, 2, 3, NaN, 5, 6]]), /finite/);
});
