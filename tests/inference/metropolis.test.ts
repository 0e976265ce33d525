import assert from "node:assert/strict";
import { adaptScale, createRandom, metropolisInit, metropolisStep } from "../../lib/inference/mod.ts";
import { moments } from "../../lib/numeric/arrays.ts";
import { assertClose } from "../support.ts";

function walk(logDensity, start, scales, count) {
  const random = createRandom(3);
  let state = metropolisInit(logDensity, start);
  return Array.from({ length: count }, () => {
    const move = metropolisStep(logDensity, state, scales, random);
    state = move.state;
    return move;
  });
}

const standardNormal = ([x]) => -x * x / 2;

Deno.test("the walk has the moments of a gamma law, and takes NaN for a rejection", () => {
  const draws = walk(([x]) => 2 * Math.log(x) - x, [1], [4], 100_000).map(({ state }) => state.position[0]);
  assert.ok(draws.every((x) => x > 0));
  const { mean, variance } = moments(draws);
  assertClose(mean, 3, 0.06);
  assertClose(variance, 3, 0.2);
});

Deno.test("on a normal law the acceptance rate is (2/π) atan(2/scale)", () => {
  const moves = walk(standardNormal, [0], [3], 50_000);
  const expected = 2 / Math.PI * Math.atan(2 / 3);
  assertClose(moments(moves.map((move) => Number(move.accepted))).mean, expected, 0.01);
  assertClose(moments(moves.map((move) => move.probability)).mean, expected, 0.01);
});

Deno.test("a chain that starts outside the support gets in", () => {
  const { state } = walk(([x]) => Math.log(x) - x, [-1], [1], 200).at(-1);
  assert.ok(state.position[0] > 0 && Number.isFinite(state.logDensity));
});

Deno.test("a scale of 0 holds its coordinate, and a missing scale is refused", () => {
  const [x, y] = walk(standardNormal, [0, 7], [1, 0], 50).at(-1).state.position;
  assert.ok(x !== 0 && y === 7);
  assert.throws(() => walk(standardNormal, [0, 7], [1], 1), /one scale for each of the 2 coordinates/);
});

Deno.test("adaptation finds the scale that gives the target rate, from far below and far above", () => {
  for (let scale of [0.01, 300]) {
    for (let round = 1; round <= 200; round++) {
      scale = adaptScale(scale, 2 / Math.PI * Math.atan(2 / scale), 0.5, round);
    }
    assertClose(scale, 2, 1e-3);
  }
});
