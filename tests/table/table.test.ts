import assert from "node:assert/strict";
import * as fc from "fast-check";
import { Matrix } from "ml-matrix";
import {
  completeRows,
  describeRow,
  formatCsv,
  hasColumn,
  labelColumn,
  numericColumn,
  parseCsv,
  pickRows,
  rowsToPredict,
  spreadRows,
  Table,
  toTable,
  weightColumn,
} from "../../lib/table/mod.ts";
import { quick } from "../support.ts";

const values = (data, selector, options) => [...numericColumn(toTable(data), selector, "y", options).values];

Deno.test("every shape of data gives the same table", () => {
  const expected = [{ x1: 1, x2: 2 }, { x1: 3, x2: 4 }];
  const shapes = [
    expected,
    [{ x1: "1", x2: "2" }, { x2: " 4", x1: 3n }],
    [[1, 2], new Float32Array([3, 4])],
    { x1: new Int8Array([1, 3]), x2: [2, 4] },
    new Matrix([[1, 2], [3, 4]]),
  ];
  for (const data of shapes) assert.deepEqual(toTable(data).rows(), expected);
  assert.deepEqual(toTable([1, null]).rows(), [{ value: 1 }, { value: null }]);
});

Deno.test("what is no data is refused with the remedy", () => {
  const cases = [
    ["data.csv", /readCsv/],
    [Promise.resolve([]), /await/],
    [undefined, /is undefined/],
    [new Set([1]), /Array.from/],
    [{ a: 1 }, /"a" is not an array/],
    [{ a: [1, 2], b: [1] }, /"b" has 1 value but column "a" has 2/],
    [[[1, 2], [3]], /Row 2/],
    [[{ a: 1 }, null], /Row 2 is not a record/],
  ];
  for (const [data, message] of cases) assert.throws(() => toTable(data), message);
  assert.throws(() => values([{ a: 1 }, { a: [2] }], "a"), /Row 2 of column "a" is not a single value/);
});

Deno.test("a column is a name, an array or a function", () => {
  const table = parseCsv("Height,w\n1.5,2\n2.5,3\n");
  assert.equal(numericColumn(table, " height", "y").name, "Height");
  assert.deepEqual(values(table, [7, true]), [7, 1]);
  assert.deepEqual(values(table, (row, index) => row.Height * row.w + index), [3, 8.5]);
  assert.deepEqual(values([{ a: { b: 4 } }], (row) => row.a.b), [4]);
  assert.deepEqual(values([new Date(5), null], undefined, { dates: true }), [5, NaN]);
  assert.throws(() => values(table, "heigth"), /Did you mean "Height"\? The columns are "Height", "w"/);
  assert.throws(() => values(table, undefined), /Choose a column for y/);
  assert.throws(() => values(table, [1]), /y has 1 value but the data has 2 rows/);
  assert.deepEqual(values({ a: [1], A: [2] }, "A"), [2]);
});

Deno.test("text, infinity and negative weights are refused with column, row and value", () => {
  assert.throws(() => values({ a: [1, "two", 3] }, "a"), {
    name: "TypeError",
    message: /"a" has "two" in row 2/,
  });
  assert.throws(() => values(Float64Array.of(1, -Infinity)), {
    name: "RangeError",
    message: /"-Infinity" in row 2/,
  });
  assert.throws(() => weightColumn(parseCsv("a,w\n1,1\n\n1,-2\n"), "w"), /"w" has -2 in row 2 \(line 4\)/);
  assert.throws(() => toTable({ a: [1, null] }).numbers("a"), /no value in row 2/);
});

Deno.test("missing values are never 0: rows are dropped, counted, and lined up again", () => {
  const table = toTable({ y: [1, "", "NA", null, undefined, NaN, 7, 8], id: [..."abcdefg", null] });
  const [y, id] = [numericColumn(table, "y", "y"), labelColumn(table, "id", "id")];
  const kept = completeRows(table, [y, id]);
  assert.deepEqual([[...pickRows(y.values, kept)], pickRows(id.values, kept)], [[1, 7], ["a", "g"]]);
  assert.match(kept.warnings[0].message, /^6 of 8 rows .* "y", "id"; the first is row 2/);
  assert.deepEqual(spreadRows([10, 70], kept), [10, null, null, null, null, null, 70, null]);

  const empty = toTable({ y: [null] });
  assert.throws(() => completeRows(empty, [numericColumn(empty, "y", "y")]), /every value of "y" is missing/);
  assert.deepEqual(spreadRows([], rowsToPredict(empty, [numericColumn(empty, "y", "y")])), [null]);
});

Deno.test("a million values are used in place", () => {
  const data = new Float64Array(1e6);
  const table = toTable(data);
  const column = numericColumn(table, undefined, "y");
  assert.ok(pickRows(column.values, completeRows(table, [column])) === data);
  assert.ok(Deno.inspect(table).length < 1000);
});

Deno.test("a filter keeps the file's lines and its spelling, and reads only the columns that it needs", () => {
  const table = parseCsv(
    "y;day;vague\n1,250;01/02/2024;1/2/24\noops;13/02/2024;1/2/24\n2,5;14/02/2024;1/2/24\n",
  );
  const numeric = table.filter((row) => typeof row.y === "number");
  assert.deepEqual([numeric.numbers("y"), describeRow(numeric, 1)], [[1.25, 2.5], "row 2 (line 4)"]);
  const first = numeric.filter((_, index) => index === 0);
  assert.deepEqual([first.numbers("y"), first.column("day")], [[1.25], ["2024-02-01"]]);
  assert.deepEqual(new Table(first, { dateOrder: "mdy" }).column("vague"), ["2024-01-02"]);
});

Deno.test("hostile names stay text", () => {
  const names = ["__proto__", "constructor", "a.b[0]", "<script>", "=1+1"];
  const table = parseCsv(`${names}\n1,2,3,4,5\n`);
  assert.deepEqual(Object.entries(table.rows()[0]), names.map((name, index) => [name, index + 1]));
  assert.deepEqual(values(table, (row) => row["__proto__"] + { ...row }.constructor), [3]);
  assert.deepEqual(parseCsv(formatCsv(table.rows())).names, names);
  assert.deepEqual(toTable([{ constructor: 1 }, {}]).column("constructor"), [1, null]);
  assert.equal(hasColumn(table, "toString"), false);
  assert.doesNotMatch(table[Symbol.for("Jupyter.display")]()["text/html"], /<script>/);
});

Deno.test("formatCsv defuses formulas and leaves numbers alone", () => {
  const cells = ["=1+1", "+A1", "-2+3", "@x", " =1", "a;=1", "-2.5", "-1e-3", "-1,5", "+5", "-", -3, null];
  const lines = [
    "'=1+1",
    "'+A1",
    "'-2+3",
    "'@x",
    "' =1",
    '"a;=1"',
    "-2.5",
    "-1e-3",
    '"-1,5"',
    "+5",
    "-",
    "-3",
    '""',
  ];
  assert.deepEqual(formatCsv({ "=y": cells }).split("\n"), ["'=y", ...lines, ""]);
});

Deno.test("what formatCsv writes, parseCsv reads back", async () => {
  const word = fc.stringMatching(/^[a-z=@é][a-z,;"|<>' ]{0,6}q$/).map((text) => text.replace(/ +/g, " "));
  const row = fc.record({
    id: fc.option(word),
    y: fc.option(fc.double({ min: -1e15, max: 1e15, noNaN: true }).map((value) => value + 0)),
    z: fc.option(fc.integer()),
  }, { noNullPrototype: true });
  await fc.assert(
    fc.property(fc.array(row, { minLength: 1 }), (rows) => {
      assert.deepEqual(parseCsv(formatCsv(rows)).rows(), rows);
    }),
    quick(300),
  );
});

Deno.test("when no row is complete, the error ranks the columns by their gaps", () => {
  const table = toTable({ a: [1, 2, 3], b: [null, 2, 3], c: [1, null, null] });
  const columns = table.names.map((name) => numericColumn(table, name, "x"));
  assert.throws(
    () => completeRows(table, columns),
    /each of the 3 lacks some value \("c" lacks 2, "b" lacks 1\)/,
  );
});
