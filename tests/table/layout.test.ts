import assert from "node:assert/strict";
import { dataColumnNames, describeRow, numericColumn, parseCsv } from "../../lib/table/mod.ts";
import { warningCodes } from "../support.ts";
import { CLEAN_ROWS, SAVED_FILES } from "./saved-files.ts";

const columns = (text, options) => {
  const table = parseCsv(text, options);
  return Object.fromEntries(table.names.map((name) => [name, table.column(name)]));
};

Deno.test("every way of saving a table gives the clean rows", () => {
  for (const [name, file, codes = []] of SAVED_FILES) {
    const table = parseCsv(file);
    assert.deepEqual(table.rows(), CLEAN_ROWS, name);
    assert.deepEqual(warningCodes(table), codes, name);
  }
});

Deno.test("one column: commas are decimal or group thousands", () => {
  assert.deepEqual(columns("height\n1,5\n2,25\n"), { height: [1.5, 2.25] });
  assert.deepEqual(columns("height\r\n1,5\r\n2\r\n-3,75\r\n"), { height: [1.5, 2, -3.75] });
  assert.deepEqual(columns("1,5\n2\n3,75\n"), { x1: [1.5, 2, 3.75] });
  assert.deepEqual(columns("Height, cm\n1,5\n2\n3,75\n"), { "Height, cm": [1.5, 2, 3.75] });
  assert.deepEqual(columns("income\n1,234.5\n12,000\n"), { income: [1234.5, 12000] });
  assert.deepEqual(columns("income\n1 234,5\n12 000,25\n"), { income: [1234.5, 12000.25] });
  assert.deepEqual(columns("height;\n1,5;\n2,5;\n"), { height: [1.5, 2.5] });
  assert.deepEqual(columns("a,b\n1,5\n2,25\n"), { a: [1, 2], b: [5, 25] });
  assert.equal(parseCsv(`height\n${"1\n".repeat(50_000)}2,5\n`).column("height").at(-1), 2.5);
});

Deno.test("one column: a comma that may be a delimiter is never guessed in silence", () => {
  assert.throws(() => parseCsv("1,5\n2,25\n"), /"1,5" in line 1.*--decimal.*--delimiter/);
  assert.deepEqual(columns("1,5\n2,25\n", { decimal: "," }), { x1: [1.5, 2.25] });
  assert.deepEqual(columns("1,5\n2,25\n", { delimiter: "," }), { x1: [1, 2], x2: [5, 25] });
  assert.deepEqual(warningCodes(parseCsv("Height, cm\n1,5\n2,25\n")), ["delimiter-assumed"]);
  assert.deepEqual(columns("Height, cm\n1,5\n2,25\n", { decimal: "," }), { "Height, cm": [1.5, 2.25] });
});

Deno.test("one column: a blank line between values is a missing one", () => {
  assert.deepEqual(columns("y\n\n1\n\n3\n\n\n"), { y: [null, 1, null, 3] });
  assert.deepEqual(columns('y\n1\n""\n'), { y: [1, null] });
  assert.deepEqual(columns("NA\n1.5\n\n3\n"), { x1: [null, 1.5, null, 3] });
});

Deno.test("bare delimiters between rows are a row of missing values, so that results line up", () => {
  assert.deepEqual(columns("x,y\n1,2\n,\n\n3,4\n,\nTotal,6\n,\n"), { x: [1, null, 3], y: [2, null, 4] });
});

Deno.test("a stray word is not taken for a header or a note", () => {
  for (
    const text of [
      "y\noops\n1\n2\n3\n",
      "y\n1\n2\n3\noops\n",
      "1\n2\n\noops\n3\n4\n",
      "id,y\nm,oops\nb,1\nc,2\n",
    ]
  ) {
    const table = parseCsv(text);
    assert.throws(() => table.numbers(table.names.at(-1)), /"oops" in row/, text);
  }
});

Deno.test("headers: absent, numbered, or named like a missing value", () => {
  assert.deepEqual(columns("a,1.5\nb,2.5\n"), { x1: ["a", "b"], x2: [1.5, 2.5] });
  assert.deepEqual(columns("Na\n1\n2\n"), { Na: [1, 2] });
  assert.deepEqual(parseCsv("country,2019,2020\nChad,1,2\nPeru,3,4\n").names, ["country", "2019", "2020"]);
  assert.deepEqual(parseCsv("dose,10,20\n1,2,3\n4,5,6\n").names, ["dose", "10", "20"]);
  assert.deepEqual(parseCsv("0,1\n0.5,1.5\n2.5,3.5\n").names, ["0", "1"]);
  assert.deepEqual(parseCsv(",0\n0,1.5\n1,3.5\n").names, ["index", "0"]);
  assert.deepEqual(warningCodes(parseCsv("0\n0.5\n2.5\n")), ["header-assumed"]);
  assert.deepEqual(warningCodes(parseCsv("country,2020\nChad,1\nPeru,2\n")), ["header-assumed"]);
  assert.deepEqual(columns("0\n0.5\n2.5\n", { header: true }), { 0: [0.5, 2.5] });
  assert.deepEqual(columns("a,b\nc,d\n", { header: false }), { x1: ["a", "c"], x2: ["b", "d"] });
  assert.deepEqual(columns("a,b\n"), { a: [], b: [] });
  assert.deepEqual(columns("Heights of boys\n\nheight\n1\n2\n"), { height: [1, 2] });
  assert.deepEqual(columns("Rows,2\n\nid,y\na,1\nb,2\n"), { id: ["a", "b"], y: [1, 2] });
});

Deno.test("a title that was taken for the header leads to the option that skips it", () => {
  assert.throws(() => parseCsv("Heights\nheight\n1\n2\n").column("height"), /line 2.*--skip 1/);
  const table = parseCsv('A "title\nheight\n1\nx\n', { skip: 1 });
  assert.deepEqual([table.names, table.warnings, describeRow(table, 1)], [["height"], [], "row 2 (line 4)"]);
});

Deno.test("an index column is kept, but is no data", () => {
  for (
    const text of [
      '"","y"\n"1",5\n"2",7\n',
      ",y\n0,5\n1,7\n",
      "Unnamed: 0,y\n0,5\n1,7\n",
      '"y"\n"1" 5\n"2" 7\n',
      '"y"\n"a",5\n"b",7\n',
    ]
  ) {
    const table = parseCsv(text);
    assert.equal(table.names.length, 2, text);
    assert.deepEqual(dataColumnNames(table), ["y"], text);
    assert.deepEqual([...numericColumn(table, undefined, "y").values], [5, 7], text);
  }
});

Deno.test("columns aligned with spaces", () => {
  assert.deepEqual(columns('  id   y\n "a b"  1,5 \n c\t-2,5\n'), { id: ["a b", "c"], y: [1.5, -2.5] });
  assert.deepEqual(columns("# x y\n1.0 2.5\n3.0 4.5\n"), { x: [1, 3], y: [2.5, 4.5] });
  assert.deepEqual(columns("start time\n2024-01-31 10:00\n"), { "start time": ["2024-01-31T10:00:00.000Z"] });
  assert.deepEqual(columns("Report\nx y\n1 2\n3 4\n"), { x: [1, 3], y: [2, 4] });
  assert.deepEqual(columns("My title\nx, y\n1, 2\n3, 4\n"), { x: [1, 3], y: [2, 4] });
  assert.throws(() => parseCsv("1 234\n12 345\n"), /one number or several.*add a header/);
  assert.deepEqual(columns("full name\nAda King\nBo Li\n"), { "full name": ["Ada King", "Bo Li"] });
});

Deno.test("repeated names are all kept, and must be told apart", () => {
  const table = parseCsv("x,x,x_1,y\n1,2,3,4\n");
  assert.deepEqual(table.rows(), [{ x_2: 1, x_3: 2, x_1: 3, y: 4 }]);
  assert.throws(() => table.column("x"), /2 columns are called "x". Choose one of "x_2", "x_3"/);
});

Deno.test("ragged rows are refused with their line", () => {
  assert.throws(() => parseCsv("a,b\n1,2\n3,4,5\n6,7\n"), {
    name: "SyntaxError",
    message: /Line 3 has 3 cells/,
  });
  assert.throws(() => parseCsv("id,y\n1,2,5\n2,3,75\n"), /Line 2 has 3 cells.*decimal comma/);
  assert.throws(() => parseCsv("a,b,c\n1,2,3\n4,5,6\n7,8"), /Line 4 has 2 cells.*--fill/);
  assert.deepEqual(columns("a,b,c\n1,2\n4,5,6\n", { fill: true }), { a: [1, 4], b: [2, 5], c: [null, 6] });
});

Deno.test("quotes hold delimiters and line ends, and never swallow rows unremarked", () => {
  const table = parseCsv('note,y\n"a,\r\n""b""",1\n5" nail,2\n"Big" Joe,3\n');
  assert.deepEqual(table.column("note"), ['a, "b"', '5" nail', '"Big" Joe']);
  assert.equal(describeRow(table, 1), "row 2 (line 4)");
  assert.throws(() => parseCsv('a,y\nb,1\n"c,2\nd,3\n'), /quote that opens in line 3/);
  assert.throws(() => parseCsv('a,y\nb,1\n"c,2\n"d",3\n'), /quote that opens in line 3/);
  assert.deepEqual(warningCodes(parseCsv('a,y\n"b,1\nc,2\nd",3\ne,4\n')), ["quoted-rows"]);
});

Deno.test("totals are never fitted in silence", () => {
  const rows = "1.5,2\n2.5,3\n1,4\n3,3\n2,5\n";
  assert.throws(() => parseCsv(`a,b\n${rows}10,17\n`), /line 7, holds the sum.*--skip-footer 1/);
  assert.throws(() => parseCsv("a\n1,5\n2,5\n1\n3\n2\n10\n"), /holds the sum/);
  assert.equal(parseCsv(`a,b\n${rows}10,17\n`, { skipFooter: 0 }).rowCount, 6);
  assert.equal(parseCsv(`a,b\n${rows}10,17\n`, { skipFooter: 1 }).rowCount, 5);
  assert.equal(parseCsv(`a,b\n${rows}100,170\n`).rowCount, 6);
  const subtotals = parseCsv("g,y\na,1\nTotal,1\nb,2\nTotal,2\n");
  assert.deepEqual([subtotals.rowCount, warningCodes(subtotals)], [4, ["totals-kept"]]);
  assert.deepEqual(columns("id,y\na,1\nb,2\nc,\n").id, ["a", "b", "c"]);
});
