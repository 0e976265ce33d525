// Workbooks, Parquet, JSON and gzip, from files that other programs wrote.
import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import * as fc from "fast-check";
import { zipSync } from "fflate";
import { formatCsv, parseCsv, readTable, Table } from "../../lib/table/mod.ts";
import { dataset, quick, slowTest, warningCodes } from "../support.ts";

const fixture = (name) => new URL(`../fixtures/formats/${name}`, import.meta.url);
const bytesOf = (text) => new TextEncoder().encode(text);
const rowsIn = async (source, options) => (await readTable(source, options)).rows();
const ROWS = [
  { id: "007", day: "2024-01-31", dose: 1.234, site: "Köln" },
  { id: "012", day: "2024-02-01", dose: null, site: "a, b" },
  { id: "113", day: "1999-12-31", dose: 250, site: null },
];
const NAMES = Object.keys(ROWS[0]);

for (
  const name of ["openpyxl.xlsx", "xlsxwriter-1904.xlsx", "pyarrow-snappy.parquet", "polars-zstd.parquet"]
) {
  Deno.test(`${name} gives its rows, also from gzip, and is refused when cut short`, async () => {
    const bytes = await Deno.readFile(fixture(name));
    assert.deepEqual(await rowsIn(fixture(name)), ROWS);
    assert.deepEqual(await rowsIn(gzipSync(bytes)), ROWS);
    await assert.rejects(readTable(bytes.subarray(0, -40)), /cannot be read.*cut short/);
    await assert.rejects(readTable(bytes, { delimiter: ";" }), /delimiter \(--delimiter\) does not apply/);
  });
}

Deno.test("a workbook says which sheet, title and total it chose or skipped", async () => {
  const path = fixture("openpyxl.xlsx");
  const { warnings } = await readTable(path);
  assert.match(
    warnings.map(({ message }) => message).join(" "),
    /"Visits" was read, and not "Odd".*Line 1 .*Line 7 /,
  );
  assert.deepEqual((await readTable(path, { sheet: "visits", skip: 2, skipFooter: 1 })).warnings, []);
  assert.deepEqual((await readTable(fixture("xlsxwriter-1904.xlsx"))).warnings, []);
  await assert.rejects(readTable(path, { sheet: "Data" }), /The sheets are "Scratch", "Visits", "Odd"/);
  await assert.rejects(readTable(bytesOf("y\n1\n"), { sheet: 1 }), /text, to which sheet/);
  assert.deepEqual(
    (await readTable(fixture("galton.xlsx"))).numbers("height"),
    (await dataset("galton")).numbers("height"),
  );
});

Deno.test("merged cells, errors, bare formulas, hidden rows and numbers beside text are not misread", async () => {
  const table = await readTable(fixture("openpyxl.xlsx"), { sheet: 3 });
  assert.deepEqual(table.column("subject"), ["A", "A", "B"]);
  assert.deepEqual(table.numbers("mixed"), [1.234, 2.5, 3]);
  assert.throws(() => table.numbers("y"), /"#DIV\/0!" in row 3 \(line 4\)/);
  assert.deepEqual(warningCodes(table), ["formulas-empty", "rows-hidden"]);
});

Deno.test("Parquet's types keep their values", async () => {
  const table = await readTable(fixture("pyarrow-types.parquet"), { missing: ["single:-99.9"] });
  assert.deepEqual(Object.fromEntries(table.names.map((name) => [name, table.column(name)])), {
    long: ["9007199254740993", "9007199254740992"],
    count: [3, null],
    single: [null, 0.3],
    price: [0.3, -1234.57],
    at: ["2024-01-31T08:30:00.000Z", null],
    ok: [1, 0],
    tags: ['["1","2"]', "[]"],
    level: ["a", "b"],
  });
});

Deno.test("JSON is read in each layout of pandas and R, and as lines", async () => {
  const byName = (shape) =>
    Object.fromEntries(NAMES.map((name) => [name, shape(ROWS.map((row) => row[name]))]));
  const values = ROWS.map(Object.values);
  const layouts = [
    ROWS,
    { count: 3, results: ROWS },
    { schema: { fields: [{ name: "id" }] }, data: ROWS },
    byName((column) => column),
    byName((column) => ({ ...column })),
    { ...ROWS },
    { columns: NAMES, index: [0, 1, 2], data: values },
    [NAMES, ...values],
  ];
  const texts = layouts.flatMap((layout) => [JSON.stringify(layout), JSON.stringify(layout, null, 2)]);
  const lines = ROWS.map((row) => JSON.stringify(row)).join("\r\n");
  for (const text of [...texts, `\ufeff${lines}\n\n`, `// note\n${lines}`]) {
    assert.deepEqual(await rowsIn(bytesOf(text)), ROWS, text);
  }
  assert.deepEqual(await rowsIn(bytesOf("[1.5, null]")), [{ value: 1.5 }, { value: null }]);
  assert.deepEqual(await rowsIn(bytesOf('[{"id":9007199254740993,"a":{"b":NaN,"c":0.12345678901234566}}]')), [
    { id: "9007199254740993", "a.b": null, "a.c": 0.12345678901234566 },
  ]);
  assert.deepEqual(await rowsIn(bytesOf("[mg],[ml]\n1,2\n")), [{ "[mg]": 1, "[ml]": 2 }]);
  await assert.rejects(readTable(bytesOf(lines.slice(0, -5))), /Line 3 is not valid JSON/);
  await assert.rejects(readTable(bytesOf('{"a":[{"x":1}],"b":[{"x":2}]}')), /several tables, "a", "b"/);
  await assert.rejects(readTable(bytesOf('{"a":[1,2],"b":[3]}')), /"b" has 1 value but/);
});

Deno.test("gzip is read through all its members, and refused when damaged", async () => {
  const packed = new Uint8Array([...gzipSync("y\n1\n"), ...gzipSync("2\n")]);
  assert.deepEqual(await rowsIn(packed), [{ y: 1 }, { y: 2 }]);
  await assert.rejects(readTable(packed.subarray(0, -6)), /damaged or cut short/);
  await assert.rejects(readTable(packed.with(-6, packed.at(-6) ^ 1)), /damaged or cut short/);
  await assert.rejects(readTable(gzipSync(packed)), /packed twice/);
});

Deno.test("a small file that would unpack to too much is refused by its stated size", async () => {
  await assert.rejects(readTable(fixture("pyarrow-31m-rows.parquet")), /more than 30000000 rows/);
  const workbook = zipSync({ "xl/workbook.xml": bytesOf("<workbook/>") }, { level: 0 });
  const view = new DataView(workbook.buffer);
  view.setUint32(view.getUint32(workbook.length - 6, true) + 24, 2 ** 30, true);
  await assert.rejects(readTable(workbook), /more than 500 MiB once unpacked/);
  await assert.rejects(readTable(zipSync({ "a.csv": bytesOf("y\n1\n") })), /zip archive of "a.csv"/);
});

slowTest("gzip that unpacks to more than 2 GiB is refused", async () => {
  const member = gzipSync(`${"1,".repeat(4095)}1\n`.repeat(8192));
  const packed = new Uint8Array(33 * member.length).map((_, i) => member[i % member.length]);
  await assert.rejects(readTable(packed), /larger than 2 GiB/);
});

Deno.test("frames are known by the methods of Arrow, Arquero and Polars", () => {
  const day = Date.UTC(2024, 0, 31);
  const fields = [{ name: "day", typeId: 8 }, { name: "price", typeId: 7, type: { scale: 2 } }];
  const columns = { day: [new Date(day), null], price: [0.3, null] };
  const frames = [
    { schema: { fields }, getChildAt: (i) => [[day, 30n][i], null] },
    { columnNames: () => Object.keys(columns), array: (name) => columns[name] },
    { getColumns: () => Object.keys(columns).map((name) => ({ name, toArray: () => columns[name] })) },
  ];
  for (const frame of frames) {
    assert.deepEqual(new Table(frame).rows(), [{ day: "2024-01-31", price: 0.3 }, {
      day: null,
      price: null,
    }]);
  }
});

Deno.test("frames as R and pandas print them are read, unless shortened", () => {
  const cars =
    "               mpg cyl\nMazda RX4     21.0   6\nMazda RX4 Wag 21.5   6\nDatsun 710    22.8   4\n";
  assert.deepEqual(parseCsv(cars).rows()[1], { index: "Mazda RX4 Wag", mpg: 21.5, cyl: 6 });
  const pandas =
    "   sepal length    s    n\n0          1.50  a b    1\n1           NaN    c  200\n2         10.25   dd    3";
  assert.deepEqual(parseCsv(`${pandas}\n\n[3 rows x 3 columns]\n`).rows(), parseCsv(pandas).rows());
  assert.deepEqual(parseCsv(pandas).column("sepal length"), [1.5, null, 10.25]);
  assert.deepEqual(parseCsv(pandas).column("s"), ["a b", "c", "dd"]);
  assert.deepEqual(parseCsv("      y\n1 1.234\n2   100\n").names, ["index", "y"]);
  assert.throws(() => parseCsv("     y\n0    0\n..  ..\n99  99\n"), /line 3 shows that it was shortened/);
  assert.throws(() => parseCsv("  a b\n1 1 2\n2 3 4\n  c d\n1 5 6\n2 7 8\n"), /line 4 .* wrapped/);
  assert.deepEqual(parseCsv("   x    y\n1000  2.5\n2000  3.5\n").names, ["x", "y"]);
});

Deno.test("a big-endian mark is followed, and Windows-1252 that is valid UTF-8 by chance is not", () => {
  const wide = new Uint8Array([254, 255, ...[..."y\n1\n"].flatMap((letter) => [0, letter.charCodeAt(0)])]);
  assert.deepEqual(parseCsv(wide, { encoding: "utf-16" }).rows(), [{ y: 1 }]);
  const legacy = (text) =>
    Uint8Array.from(text, (letter) => ({ "„": 0x84, "“": 0x93 })[letter] ?? letter.charCodeAt(0));
  for (const word of ["„Spaß“", "Spaß“", "„CAFÉ“"]) {
    const table = parseCsv(legacy(`w,y\n${word},1\n`));
    assert.deepEqual([table.column("w"), warningCodes(table)], [[word], ["encoding-assumed"]]);
  }
});

Deno.test("one column of text survives formatCsv, whatever delimiters it holds", () => {
  const label = fc.tuple(fc.constantFrom("a", "b"), fc.constantFrom(..."|;, "), fc.constantFrom("1", "c"))
    .map((parts) => parts.join(""));
  fc.assert(
    fc.property(label, fc.array(label, { minLength: 1 }), (name, values) => {
      assert.deepEqual(parseCsv(formatCsv({ [name]: values })).column(name), values);
    }),
    quick(100),
  );
});
