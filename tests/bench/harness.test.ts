import assert from "node:assert/strict";
import { measurePeer } from "./harness.ts";
import { judge, judgeScaling } from "./support/compare.ts";
import { inRounds } from "./support/rounds.ts";

const peer = { name: "peer", script: "absent.py", needs: "no_such_module", install: "pip install it" };
const benchmark = { target: 4, quality: { name: "log-likelihood", within: 0.01 }, peers: [peer] };
const ours = { seconds: 1, quality: -100, peakMegabytes: 60, idleMegabytes: 50 };
const verdicts = (rows) => rows.flatMap((row) => row.met ?? []);

Deno.test("a speed target is met by the ratio of time for each unit of work", () => {
  assert.deepEqual(verdicts(judge(benchmark, ours, [{ seconds: 4.1, quality: -100 }])), [true]);
  assert.deepEqual(verdicts(judge(benchmark, ours, [{ seconds: 3.9, quality: -100 }])), [false]);
  assert.deepEqual(verdicts(judge(benchmark, ours, [{ seconds: 30, units: 10, quality: -100 }])), [false]);
});

Deno.test("speed does not count when our fit is worse, or reports no quality", () => {
  assert.deepEqual(verdicts(judge(benchmark, ours, [{ seconds: 99, quality: -99.9 }])), [false, false]);
  assert.deepEqual(verdicts(judge(benchmark, ours, [{ seconds: 99, quality: -100 }], -99)), [false, false]);
  assert.deepEqual(verdicts(judge(benchmark, { seconds: 1 }, [{ seconds: 99, quality: -100 }])), [
    false,
    false,
  ]);
});

Deno.test("a peer that stops short, a missing peer and a baseline are each labelled", async () => {
  assert.match(judge(benchmark, ours, [{ seconds: 9, quality: -101 }])[1].text, /lower bound/);
  assert.equal(await measurePeer(peer, {}, () => assert.fail("no data is needed")), undefined);
  const rows = judge({ ...benchmark, baselines: [{ name: "old", seconds: 2 }] }, ours, [undefined]);
  assert.match(rows[1].text, /skipped.*pip install it/);
  assert.match(rows[2].text, /stated baseline/);
  assert.deepEqual(verdicts(rows), [false]);
});

Deno.test("scaling is judged on time, on memory above idle and on the stated ceiling", () => {
  const scaled = (seconds, peakMegabytes) =>
    verdicts(judgeScaling({ scaling: { megabytes: 155 } }, ours, { ...ours, seconds, peakMegabytes }));
  assert.deepEqual(scaled(11, 140), [true, true, true]);
  assert.deepEqual(scaled(13, 160), [false, false, false]);
});

Deno.test("a warm case shows its first call's ratio too", () => {
  assert.match(
    judge(benchmark, { ...ours, firstSeconds: 4 }, [{ seconds: 8, quality: -100 }])[2].text,
    /first call 2/,
  );
});

Deno.test("sides take turns and give their medians, and an absent one is asked once", async () => {
  const turns = [];
  const side = (name, times) => () => (turns.push(name), Promise.resolve(times.shift()));
  const sides = [side("a", [9, 1, 4, 2, 3]), side("-", []), side("b", [5, 5, 7, 8, 6])];
  assert.deepEqual(await inRounds(sides, (time) => time), [3, undefined, 6]);
  assert.equal(turns.join(""), "a-babababab");
});
