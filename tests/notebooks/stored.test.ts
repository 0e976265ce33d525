// The notebooks as committed, which is how most people read them.
import assert from "node:assert/strict";
import { join } from "node:path";
import { MOST_BYTES, notebookNames, NOTEBOOKS, readNotebook, textOf } from "./notebook.ts";

const STEP_COUNTS = { M: 14, E: 7, T: 8, C: 14 };
const STEPS = Object.entries(STEP_COUNTS).flatMap(([model, count]) =>
  Array.from({ length: count }, (_, index) => `${model}${index + 1}`)
);

const ADDED_STEP = /^(G[1-4]|[FX][1-3])$/;

const stepsOf = (cell) =>
  (cell.metadata.tags ?? []).filter((tag) => tag.startsWith("step:")).map((tag) => tag.slice(5));
const showsCheck = (cell) => (cell.outputs ?? []).some((output) => /^✓ /m.test(textOf(output.text)));

/** The steps of a notebook that show a passed check before the next step begins. */
function checkedSteps({ cells }) {
  return cells.flatMap((cell, start) => {
    const next = cells.findIndex((later, index) =>
      index > start && stepsOf(later).some((step) => !stepsOf(cell).includes(step))
    );
    return cells.slice(start, next < 0 ? undefined : next).some(showsCheck) ? stepsOf(cell) : [];
  });
}

Deno.test("each of the 43 derivation steps is tagged in a notebook and followed by a check", () => {
  const checked = new Set(notebookNames().map(readNotebook).flatMap(checkedSteps));
  assert.equal(STEPS.length, 43);
  assert.deepEqual(STEPS.filter((step) => !checked.has(step)), [], "steps that no notebook checks");
  assert.deepEqual(
    [...checked].filter((step) => !STEPS.includes(step) && !ADDED_STEP.test(step)),
    [],
    "tags that name no step",
  );
});

for (const name of notebookNames()) {
  Deno.test(`${name} is stored executed, with a picture, under 1 MB`, () => {
    const code = readNotebook(name).cells.filter((cell) => cell.cell_type === "code");
    const outputs = code.flatMap((cell) => cell.outputs);
    assert.ok(Deno.statSync(join(NOTEBOOKS, name)).size < MOST_BYTES, "too large");
    assert.deepEqual(code.map((cell) => cell.execution_count), code.map((_, index) => index + 1));
    assert.deepEqual(
      outputs.filter((output) => output.output_type === "error" || output.name === "stderr"),
      [],
    );
    assert.ok(JSON.stringify(outputs).includes("image/svg+xml"), "no chart");
    const hidden = outputs.filter(({ data }) => data?.["image/svg+xml"] && !data["text/html"]);
    assert.equal(
      hidden.length,
      0,
      `JupyterLab would hide its charts: run deno task notebooks --write ${name}`,
    );
    assert.doesNotMatch(
      JSON.stringify(outputs),
      /file:\/\/\/|"\/(home|tmp|Users)\//,
      "a local path in the output",
    );
  });
}
