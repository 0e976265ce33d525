import { Matrix } from "ml-matrix";
import assert from "node:assert/strict";
import { createRandom } from "../../lib/numeric/random.ts";
import { check, checkAverages, checkThat, dataset, exercise, unanswered } from "../../notebooks/lesson.ts";
import { displayLastValue, formatNotebook, tidy, withSolutions } from "./notebook.ts";

function printedBy(action) {
  const { log } = console;
  const lines = [];
  console.log = (line) => lines.push(line);
  try {
    action();
  } finally {
    console.log = log;
  }
  return lines.join("\n");
}

Deno.test("a check that holds shows both values", () => {
  assert.match(printedBy(() => check("pi", 3.1416, Math.PI, 1e-4)), /✓ pi.*3\.1416\n.*3\.141592654/s);
  assert.match(
    printedBy(() => check("row", new Matrix([[1, 2]]), [Float64Array.of(1, 2)], 0)),
    /\[\[1, 2\]\]/,
  );
});

Deno.test("a check fails on a difference, another shape, a missing value or nothing to compare", () => {
  const pairs = [[1, 1.2], [[[1, 2]], [[1, 3]]], [[1], [1, 1]], [[1], 1], [NaN, NaN], [null, 0], [[], []]];
  for (const [actual, expected] of pairs) {
    assert.throws(() => check("it", actual, expected, 0.1), /Check failed: it/);
  }
  assert.throws(() => check("it", 1, 1), /Check failed/);
  assert.throws(() => checkThat("it", false, "why"), /Check failed: it\s+why/);
});

Deno.test("averages pass within their Monte Carlo error, and fail beyond it or when draws never vary", () => {
  const random = createRandom(1);
  const draws = Array.from({ length: 400 }, () => [random.normal(3, 2)]);
  assert.match(printedBy(() => checkAverages("it", draws, [3])), /^✓ it/);
  for (const [given, exact] of [[draws, [4]], [draws, []], [draws.map(() => [1]), [2]]]) {
    assert.throws(() => checkAverages("it", given, exact), /Check failed/);
  }
});

Deno.test("an exercise marks a right, wrong or missing answer, and hides no other error", () => {
  const marks = [() => 2, () => 3, () => unanswered()].map((answer) =>
    printedBy(() => exercise("it", answer, 2, 0.1))[0]
  );
  assert.deepEqual(marks, ["✓", "✗", "○"]);
  assert.throws(() => exercise("it", () => null.field, 2, 0.1), TypeError);
});

Deno.test("a folded solution replaces the code before its exercise, and must exist", () => {
  const question = { cell_type: "code", source: "const f = () => unanswered();\nexercise(f);" };
  const answer = {
    cell_type: "markdown",
    source: "<details>Why\n```ts\nconst f = () => 2;\n```\n</details>",
  };
  assert.equal(
    withSolutions({ cells: [question, answer] }).cells[0].source,
    "const f = () => 2;\nexercise(f);",
  );
  assert.throws(() => withSolutions({ cells: [question] }), /No folded solution/);
});

Deno.test("every data set loads and has its credit", () => {
  const folder = new URL("../../notebooks/data/", import.meta.url);
  const credits = Deno.readTextFileSync(new URL("README.md", folder));
  for (const { name } of Deno.readDirSync(folder)) {
    if (!name.endsWith(".csv")) continue;
    assert.ok(credits.includes(`\`${name}\``), `${name} has no credit`);
    assert.ok(dataset(name.slice(0, -4)).rowCount > 0, name);
  }
});

Deno.test("a cell displays its last statement only if that is an expression", async () => {
  const AsyncFunction = (async () => {}).constructor;
  let shown = 0;
  const make = () => ({ [Symbol.for("Jupyter.display")]: () => shown++ });
  await new AsyncFunction("make", displayLastValue("const a = 1;\nmake(\n  a,\n); // note"))(make);
  await new AsyncFunction("make", displayLastValue("make();\nconst b = make(\n  2,\n);"))(make);
  assert.equal(shown, 1);
});

Deno.test("a stored notebook loses timings and progress bars, and nothing else", () => {
  const stream = (...text) => ({ output_type: "stream", name: "stdout", text });
  const bar = { output_type: "display_data", data: { "text/plain": [] } };
  const chart = {
    output_type: "execute_result",
    data: { "application/vnd.vegalite.v5+json": { title: "$&" } },
  };
  const cell = {
    metadata: { execution: {}, tags: ["step:M1"] },
    outputs: [stream("a\n"), bar, stream("b\n"), chart],
  };
  assert.deepEqual(JSON.parse(formatNotebook(tidy({ cells: [cell] }))).cells, [
    { metadata: { tags: ["step:M1"] }, outputs: [stream("a\n", "b\n"), chart] },
  ]);
});
