// Missing codes, censored cells, filters, wide tables and spellings of dates.
import assert from "node:assert/strict";
import { censoredColumn, labelColumn, numericColumn, parseCsv, readTable } from "../../lib/table/mod.ts";
import { casePath, warningCodes } from "../support.ts";

const read = (text, options) => readTable(new TextEncoder().encode(text), options);

Deno.test("a code for one column leaves the others, and NA, as they were", () => {
  const text = "ID,DV,a:b\n99,99.0,NA\n1,2,x\n2,3,y\n";
  assert.deepEqual(parseCsv(text, { missing: ["dv:99", "a:b:x"] }).rows(), [
    { ID: 99, DV: null, "a:b": null },
    { ID: 1, DV: 2, "a:b": null },
    { ID: 2, DV: 3, "a:b": "y" },
  ]);
  assert.deepEqual(warningCodes(parseCsv(text, { missing: ["DVV:99", "99:99"] })), ["missing-unused"]);
});

Deno.test("a censored cell gives its limit and side, or an error that does not call it missing", () => {
  const table = parseCsv("a;b\n<0,8;>5\n1,5;BLQ\n≥ 9;1\n<0,8;2\n");
  const { values, sides } = censoredColumn(table, "a", "y");
  assert.deepEqual([[...values], [...sides]], [[0.8, 1.5, 9, 0.8], [-1, 0, 1, -1]]);
  const counts = censoredColumn(parseCsv("n\n<=5\n7\n≥9\n>9\n"), "n", "y", { whole: true });
  assert.deepEqual([...counts.values], [6, 7, 8, 9]);
  const isCensored = ({ message }) => /censored/.test(message) && !/missing/.test(message);
  assert.throws(() => numericColumn(table, "a", "y"), isCensored);
  assert.throws(() => censoredColumn(table, "b", "y"), isCensored);
  assert.deepEqual(parseCsv("site,<18,>65\nA,1,2\nB,3,4\n").names, ["site", "<18", ">65"]);
});

Deno.test("where compares numbers, dates and labels by value, and explains what it cannot", async () => {
  const text = 'n,x,s,d\n1,0.0,A,2024-01-31\n2,1,"B, C",2024-02-01\n3,,NA,\n4,0,B,2024-03-01\n';
  const kept = {
    "x=0": [1, 4],
    "X == 0.00": [1, 4],
    "x!=0": [2, 3],
    "x>0": [2],
    "x=": [3],
    "s=NA": [3],
    "s='A'": [1],
    "s=A,B": [1, 4],
    "s=B, C": [2],
    "d>=2024-02-01": [2, 4],
    "d=1 Feb 2024": [2],
  };
  for (const [where, rows] of Object.entries(kept)) {
    assert.deepEqual((await read(text, { where })).numbers("n"), rows, where);
  }
  assert.deepEqual((await read(text, { where: ["x=0", "n>1"] })).numbers("n"), [4]);
  const refused = {
    "s=Z": /holds "A", "B, C"/,
    x: /conditions such as/,
    "d<01/02/2024": /needs a date/,
    "q=1": /no column "q"/,
    "x!=zero": /needs a number/,
  };
  for (const [where, message] of Object.entries(refused)) {
    await assert.rejects(read(text, { where }), message);
  }
});

Deno.test("wide takes times from names, numbers or columns, and errors name the file's line", async () => {
  const text = "id,age,m0,last,m3\nA,40,1.5,99,2\nB,50,3,4,oops\n";
  const table = await read(text, { wide: ["m0", "last=age", "m3=0.25"], missing: ["last:99"] });
  assert.deepEqual(table.rows().slice(0, 5).map(Object.values), [
    ["A", 0, 1.5],
    ["A", 40, null],
    ["A", 0.25, 2],
    ["B", 0, 3],
    ["B", 50, 4],
  ]);
  assert.deepEqual(table.warnings, []);
  assert.throws(() => table.numbers("y"), /"oops" in row 6 \(line 3\)/);
  const later = await read(text, { wide: { columns: ["m0", "m3"], y: "kg" }, where: ["time>0", "m0<2"] });
  assert.deepEqual(later.numbers("kg"), [2]);
  await assert.rejects(read(text, { wide: ["m0", "last"] }), /"last" does not tell the visit's time/);
  await assert.rejects(
    read(text, { wide: { columns: ["m0"], time: "age" } }),
    /"age", but that name is taken/,
  );
});

Deno.test("the dates of SAS, Stata and statistical offices are read", () => {
  const dates = {
    "03JAN2023:08:30:00": "2023-01-03T08:30:00.000Z",
    "03JAN23:00:00": "2023-01-03",
    "Jan-2015": "2015-01-01",
    FEB2015: "2015-02-01",
    "2005Q3": "2005-07-01",
    "Q4 2005": "2005-10-01",
    "2005m11": "2005-11-01",
  };
  assert.deepEqual(parseCsv(`d\n${Object.keys(dates).join("\n")}`).column("d"), Object.values(dates));
});

Deno.test("a repeated header is skipped with its title and units, and with a warning", async () => {
  const joined = parseCsv("x,y\n(s),(m)\n1,2\n3,4\nx,y\n(s),(m)\n5,6\n7,8\n9,9\n");
  assert.deepEqual(joined.numbers("x"), [1, 3, 5, 7, 9]);
  assert.deepEqual(parseCsv("y\n1\n2\ny\n3\n4\n").numbers("y"), [1, 2, 3, 4]);
  assert.equal(parseCsv("a\nb\na\n").rowCount, 2);
  const table = await readTable(casePath("nonmem-table"));
  assert.deepEqual([table.names, table.numbers("DV").length], [["ID", "TIME", "DV"], 1000]);
  assert.deepEqual(warningCodes(table), ["lines-skipped", "header-repeated"]);
});

Deno.test("labels that differ in a last period or in full-width letters get the care of letter case", () => {
  for (const other of ["yes.", "ｙｅｓ"]) {
    const text = `s,y\nyes,1\n${other},2\nyes,3\n`;
    assert.throws(() => labelColumn(parseCsv(text), "s", "x"), /differ only in a last period.*letterCase/);
    assert.deepEqual(labelColumn(parseCsv(text, { letterCase: "ignore" }), "s", "x").values, [
      "yes",
      "yes",
      "yes",
    ]);
  }
});
