import * as fc from "fast-check";
import assert from "node:assert/strict";
import { escapeHtml, formatNumber, grid, printable, Summary, thinIndices } from "../../lib/display/mod.ts";
import { quick } from "../support.ts";

const EMPTY = { title: "Fit", facts: [], tables: [], notes: [], warnings: [] };

function tableLines(columns, rows) {
  return new Summary({ ...EMPTY, tables: [{ title: "Table", columns, rows }] }).toString().split("\n").slice(
    3,
  );
}

const cellsOf = (line) => line.trim().split(/\s+/);

Deno.test("formatNumber keeps significant digits and the whole part", () => {
  const cases = [
    [66.760690, "66.761"],
    [0.5, "0.5"],
    [-0, "0"],
    [100, "100"],
    [1234567.8, "1234568"],
    [0.000123456, "0.00012346"],
    [1.5e-9, "1.5e-9"],
    [1e-10, "1e-10"],
    [-2e30, "-2e+30"],
    [9.999996, "10"],
    [null, "n/a"],
  ];
  for (const [value, text] of cases) assert.equal(formatNumber(value), text);
  assert.equal(formatNumber(-2405.25521, 8), "-2405.2552");
  assert.equal(formatNumber(1e20, 1), "1e+20");
});

Deno.test("a formatted number reads back to within half its last digit", () => {
  const doubles = fc.double({ min: -1e300, max: 1e300, noNaN: true });
  fc.assert(
    fc.property(doubles, fc.integer({ min: 1, max: 12 }), (value, digits) => {
      const error = Math.abs(Number(formatNumber(value, digits)) - value);
      assert.ok(error <= 0.501 * 10 ** (1 - digits) * Math.abs(value));
    }),
    quick(500),
  );
});

Deno.test("tables keep the digits that tell numbers apart", () => {
  assert.deepEqual(cellsOf(tableLines(["mean", "sd"], [[1e9 + 0.5, 1]])[2]), ["1000000000.5", "1"]);
  assert.deepEqual(cellsOf(tableLines(["low", "high"], [[1999.99912, 2000.00034]])[2]), ["1999.999", "2000"]);
  assert.deepEqual(tableLines(["x"], [[-2405.2552], [-2405.2557]]).slice(2).flatMap(cellsOf), [
    "-2405.2552",
    "-2405.2557",
  ]);
  assert.deepEqual(cellsOf(tableLines(["a", "b"], [[10 / 3, 10 / 3 + 1e-9]])[2]), ["3.3333", "3.3333"]);
});

Deno.test("columns line up on the decimal point, beside wide characters too", () => {
  assert.deepEqual(tableLines(["name", "value"], [["身長", 1.5], ["e\u0301", -120], ["abc", 0.125]]), [
    "  name     value",
    "  ────  ────────",
    "  身長     1.5",
    "  e\u0301     -120",
    "  abc      0.125",
  ]);
});

Deno.test("users' text stays text in every part of a summary", () => {
  const name = `<script>"\x1b[2J\n`;
  const summary = new Summary({
    title: name,
    facts: [[name, name]],
    tables: [{ title: name, columns: [name], rows: [[name]] }],
    notes: [name],
    warnings: [{ code: "code", message: name }],
  });
  assert.equal(summary.toString().split(`<script>"\\u001b[2J\\n`).length - 1, 8);
  assert.equal(summary.toHtml().split("&lt;script&gt;&quot;\\u001b[2J\\n").length - 1, 8);
  assert.ok(!summary.toHtml().includes("<script"));
});

Deno.test("escaping leaves no markup or control character, and leaves ordinary text alone", () => {
  fc.assert(
    fc.property(
      fc.string({ unit: "binary-ascii" }),
      (text) => assert.doesNotMatch(escapeHtml(text), /[<>"'\p{Cc}]/u),
    ),
    quick(100),
  );
  assert.equal(printable("größe 身長 🙂 a\\b"), "größe 身長 🙂 a\\b");
  assert.equal(printable("a\u202eb\ud800"), "a\\u202eb\\ud800");
});

Deno.test("console.log and a notebook show the summary", () => {
  const summary = new Summary({
    ...EMPTY,
    facts: [["Rows", "3"]],
    warnings: [{ code: "few", message: "Few rows." }],
  });
  assert.equal(Deno.inspect(summary), "Fit\n\n  Rows  3\n\nWarning (few): Few rows.");
  assert.match(summary[Symbol.for("Jupyter.display")]()["text/html"], /Few rows\./);
});

Deno.test("thinning and grids keep both ends", () => {
  assert.deepEqual(thinIndices(3, 10), [0, 1, 2]);
  assert.deepEqual(thinIndices(0, 10), []);
  assert.deepEqual(thinIndices(101, 5), [0, 25, 50, 75, 100]);
  assert.deepEqual(grid(1, 2, 5), [1, 1.25, 1.5, 1.75, 2]);
  assert.equal(grid(0.1, 0.7, 50).at(-1), 0.7);
});
