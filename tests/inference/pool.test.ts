import assert from "node:assert/strict";
import { runAll, runPlan, together } from "../../lib/inference/plan.ts";
import { runPlanAsync } from "../../lib/inference/pool.ts";
import { locate, multiply, spin, unloadable } from "./jobs.ts";

const runOnPool = (plan, options) => runPlanAsync("", plan, options, new URL("jobs.ts", import.meta.url));

function* repeatedly(factor, rounds) {
  let values = [1, 2, 3];
  for (let round = 0; round < rounds; round++) values = yield* runAll(multiply, factor, values);
  return values;
}

const plan = () => together([repeatedly(2, 3), repeatedly(10, 0), repeatedly(3, 1)]);

Deno.test("merged plans give the same results in this thread and on workers", async () => {
  const expected = [[8, 16, 24], [1, 2, 3], [3, 6, 9]];
  assert.deepEqual(runPlan("", plan()), expected);
  for (const workers of [0, 1, 3]) assert.deepEqual(await runOnPool(plan(), { workers }), expected);
});

Deno.test("progress rises to 1", () => {
  const seen = [];
  runPlan("", plan(), { progress: (fraction) => seen.push(fraction) });
  assert.ok(seen.length > 3 && seen.every((fraction, i) => fraction >= (seen[i - 1] ?? 0)));
  assert.equal(seen.at(-1), 1);
});

Deno.test("an error on a worker keeps its type and message", async () => {
  await assert.rejects(
    runOnPool(runAll(multiply, 2, [1, -1]), { workers: 2 }),
    new RangeError("negative item"),
  );
});

Deno.test("a signal stops workers in the middle of a task", async () => {
  const controller = new AbortController();
  const options = {
    workers: 2,
    timeLimit: 60,
    signal: controller.signal,
    progress: () => controller.abort(),
  };
  await assert.rejects(runOnPool(runAll(spin, null, [0, 1]), options), { name: "AbortError" });
  await assert.rejects(runOnPool(plan(), { signal: controller.signal }), { name: "AbortError" });
});

Deno.test("work goes to workers, and runs in place where they cannot start or load it", async () => {
  const options = { workers: 2 };
  assert.deepEqual(await runOnPool(runAll(locate, null, [0, 1]), options), ["worker", "worker"]);
  assert.deepEqual(await runOnPool(runAll(unloadable, null, [0, 1]), options), ["here", "here"]);
  const absent = new URL("absent.ts", import.meta.url);
  assert.deepEqual(await runPlanAsync("", plan(), options, absent), runPlan("", plan()));
});

Deno.test("a job that is not listed is an error, not a slow fit", async () => {
  await assert.rejects(runPlanAsync("", runAll(locate, null, [0]), { workers: 1 }), /locate is not listed/);
});
