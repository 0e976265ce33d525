import assert from "node:assert/strict";
import { notebookSurface, progressBar, terminalSurface } from "../../lib/display/progress.ts";
import { attempt } from "../processes.ts";

/** Plays [milliseconds, fraction] updates to a bar on a clock of our own, then closes it. */
function play(surface, updates) {
  let time = 0;
  const bar = progressBar("Fitting <y>", () => surface, () => time);
  for (const [milliseconds, fraction] of updates) {
    time = milliseconds;
    bar.update(fraction);
  }
  bar.close();
  time += 1e4;
  bar.update(1);
}

Deno.test("a quick computation shows no bar", () => {
  const written = [];
  play(terminalSurface((text) => written.push(text)), [[0, 0], [999, 1]]);
  assert.deepEqual(written, []);
});

Deno.test("a terminal bar redraws one line at a bounded rate, and clears it", () => {
  const written = [];
  play(terminalSurface((text) => written.push(text)), [[1000, 0.5], [1010, 0.6], [2000, 7]]);
  assert.deepEqual(written, [
    `\rFitting <y> ${"█".repeat(12)}${"░".repeat(12)} 50%\x1b[K`,
    `\rFitting <y> ${"█".repeat(24)} 100%\x1b[K`,
    "\r\x1b[K",
  ]);
});

Deno.test("a notebook bar updates one output, and empties it", () => {
  const sent = [];
  play(notebookSurface((type, content) => void sent.push({ type, ...content })), [[1000, 0.25], [2000, NaN]]);
  assert.deepEqual(sent.map(({ type }) => type), [
    "display_data",
    "update_display_data",
    "update_display_data",
  ]);
  assert.equal(new Set(sent.map(({ transient }) => transient.display_id)).size, 1);
  assert.match(sent[0].data["text/html"], /^Fitting &lt;y&gt; <progress value="0.250"/);
  assert.deepEqual(sent[2].data, { "text/plain": "" });
});

Deno.test("a bar writes nothing to a pipe", async () => {
  const script = `import { progressBar } from "./lib/display/progress.ts";
    let time = 0;
    const bar = progressBar("Fitting", undefined, () => time += 2000);
    bar.update(0.5);
    bar.close();`;
  assert.deepEqual(await attempt(Deno.execPath(), ["eval", "--quiet", script]), {
    success: true,
    stdout: "",
    stderr: "",
  });
});
