import assert from "node:assert/strict";
import * as fc from "fast-check";
import { columnType, labelColumn, numericColumn, parseCsv, Table } from "../../lib/table/mod.ts";
import { quick, warningCodes } from "../support.ts";

/** The cells as column y of a file with this delimiter, beside a column that gives nothing away. */
const file = (cells, delimiter = ",", options = {}) =>
  parseCsv(["id" + delimiter + "y", ...cells.map((cell) => `a${delimiter}"${cell}"`)].join("\n"), options);
const numbers = (...given) => [...numericColumn(file(...given), "y", "y").values];
const times = (
  cells,
  options,
) => [...numericColumn(file(cells, ",", options), "y", "x", { dates: true }).values];

Deno.test("numbers as Intl writes them in eight locales are read back exactly", async () => {
  const locale = fc.constantFrom("en-US", "de-DE", "fr-FR", "de-CH", "sv-SE", "en-IN", "pt-BR", "ru-RU");
  const cents = fc.array(fc.integer({ min: -2e9, max: 2e9 }), { minLength: 1, maxLength: 8 });
  await fc.assert(
    fc.property(locale, cents, (locale, cents) => {
      const values = cents.map((value) => value / 100);
      const { format } = new Intl.NumberFormat(locale, { minimumFractionDigits: 2 });
      assert.deepEqual(numbers(values.map(format), ";"), values);
    }),
    quick(80),
  );
});

Deno.test("1,234 and 1.234 are settled by evidence, or refused", () => {
  assert.deepEqual(numbers(["1,234", "2,5"]), [1.234, 2.5]);
  assert.deepEqual(numbers(["1,234", "0,125"]), [1.234, 0.125]);
  assert.deepEqual(numbers(["1,234", "1,000,000"]), [1234, 1e6]);
  assert.deepEqual(numbers(["1,234", "987"]), [1234, 987]);
  assert.deepEqual(numbers(["3.600", "1.800"]), [3.6, 1.8]);
  assert.deepEqual(numbers(["3.600", "1.800"], "\t"), [3.6, 1.8]);
  assert.deepEqual(parseCsv("a;y\n0,5;1.234\n").numbers("y"), [1234]);
  assert.deepEqual(parseCsv("a;y\n0.5;1.234\n").numbers("y"), [1.234]);
  for (
    const [cells, delimiter] of [[["1,234"], ","], [["1,234"], ";"], [["1.234"], ";"], [
      ["1.234", "987"],
      "\t",
    ]]
  ) {
    assert.throws(() => numbers(cells, delimiter), /row 1 \(line 2\).*decimals or thousands.*--decimal/);
  }
  assert.deepEqual(numbers(["1.234"], ";", { decimal: "," }), [1234]);
  assert.throws(() => numbers(["1.5", "2,5"]), /mixes decimal points and decimal commas/);
  assert.throws(() => numbers(["1.5"], ",", { decimal: "," }), /"1.5".*cannot be read with decimal/);
});

Deno.test("what only resembles a number is refused, with column, row and value", () => {
  for (
    const cell of [
      "0x10",
      "1_000",
      "10²",
      "1,23,4",
      "1 2",
      "--5",
      "1e",
      "<0.5",
      "5 kg",
      "#DIV/0!",
      "1.2.3",
      "Inf",
      "1e999",
    ]
  ) {
    assert.throws(
      () => numbers(["1.5", "2", cell, "4"]),
      ({ message }) => message.startsWith(`Column "y" has "${cell}" in row 3 (line 4)`),
      cell,
    );
  }
});

Deno.test("percent signs are hundredths, aloud", () => {
  const column = numericColumn(file(["7%", "12,5 %", "0"]), "y", "y");
  assert.deepEqual([[...column.values], warningCodes(column)], [[0.07, 0.125, 0], ["percent-as-fraction"]]);
  assert.deepEqual(numbers(["7%", "8"], ",", { percent: "number" }), [7, 8]);
  assert.throws(() => numbers(["7%", "8"]), /mixes units.*--percent/);
  assert.throws(() => numbers(["$7", "€8"]), /mixes units/);
});

Deno.test("missing values: codes can be added, and real categories are kept", () => {
  assert.deepEqual(numbers(["-999.0", "ND", "NA", "1"], ",", { missing: ["-999", "ND"] }), [
    NaN,
    NaN,
    NaN,
    1,
  ]);
  const cells = ["None", "Na", "-", "NA", "", "Some"];
  assert.deepEqual(file(cells).column("y"), ["None", "Na", "-", null, null, "Some"]);
  assert.equal(file(cells, ",", { missing: [] }).column("y")[3], "NA");
});

Deno.test("a stray word does not turn numbers into categories", () => {
  const typeOf = (...given) => columnType(file(...given), "y");
  assert.equal(typeOf(["1.5", "oops", "2"]), "number");
  assert.equal(typeOf(Array.from({ length: 60 }, (_, row) => row % 3 ? "<0.5" : `${row}.5`)), "number");
  assert.equal(typeOf(["2024-01-01", "soon", "2024-01-02"]), "date");
  assert.equal(typeOf(["low", "high", "3"]), "text");
  assert.equal(typeOf(["02134", "10001"]), "text");
  assert.throws(() => numbers(["1", "2", "3+"]), /--text y/);
  assert.equal(typeOf(["1", "2", "3+"], ",", { text: ["y"] }), "text");
  assert.deepEqual(numbers(["TRUE", "false", ""]), [1, 0, NaN]);
});

Deno.test("the usual spellings of a date", () => {
  const day = [
    "2024-03-05",
    "2024/3/5",
    "5.3.2024",
    "5 Mar 2024",
    "05-Mar-24",
    "05MAR2024",
    "Tue, March 5th, 2024",
  ];
  for (const cell of day) assert.deepEqual(times([cell]), [Date.UTC(2024, 2, 5)], cell);
  for (const cell of ["2024-03", "March 2024", "03/2024"]) {
    assert.deepEqual(times([cell]), [Date.UTC(2024, 2)], cell);
  }
  const moment = [
    "2024-03-25T14:30Z",
    "2024-03-25 16:30:00.000+02:00",
    "2024-03-25T09:00-0530",
    "3/25/24 2:30 PM",
  ];
  for (const cell of moment) assert.deepEqual(times([cell]), [Date.UTC(2024, 2, 25, 14, 30)], cell);
  assert.deepEqual(times(["3/25/2024 12:05 am"]), [Date.UTC(2024, 2, 25, 0, 5)]);
  assert.throws(() => times(["2023-02-28", "2023-02-29"]), /"2023-02-29" in row 2.*not a date/);
  assert.throws(() => times(["2023-02-28", "2023-03-01", "45000"]), /"45000" in row 3.*not a date/);
  assert.throws(() => numbers(["2023-02-28"]), /holds dates, but y must be numbers/);
});

Deno.test("the order of day and month is settled by the column, or refused", () => {
  assert.deepEqual(times(["01/02/2024", "13/02/2024"]), [Date.UTC(2024, 1, 1), Date.UTC(2024, 1, 13)]);
  assert.deepEqual(times(["01/02/2024", "01/13/2024"]), [Date.UTC(2024, 0, 2), Date.UTC(2024, 0, 13)]);
  assert.deepEqual(times(["01/01/2024"]), [Date.UTC(2024, 0, 1)]);
  assert.throws(() => times(["01/01/2024", "01/02/2024"]), /"01\/02\/2024" in row 2.*--date-order dmy.*mdy/);
  assert.throws(() => times(["24-01-15"]), /--date-order dmy.*ymd/);
  assert.throws(() => times(["13/01/2024", "01/13/2024"]), /mixes orders/);
  assert.deepEqual(times(["01/02/2024"], { dateOrder: "mdy" }), [Date.UTC(2024, 0, 2)]);
  assert.deepEqual(times(["20240131"], { dateOrder: "ymd" }), [Date.UTC(2024, 0, 31)]);
  assert.deepEqual(warningCodes(numericColumn(file(["20240131"]), "y", "x", { dates: true })), [
    "dates-as-numbers",
  ]);
});

Deno.test("ids stay as written, also through rows()", () => {
  for (
    const ids of [["007", "7", "10"], ["9007199254740992", "9007199254740993"], [
      "2",
      "constructor",
      "__proto__",
    ]]
  ) {
    assert.deepEqual(labelColumn(file(ids), "y", "id").values, ids);
    assert.deepEqual(labelColumn(new Table(file(ids).rows()), "y", "id").values, ids);
  }
  assert.deepEqual(warningCodes(labelColumn(file(["9.0072E+15"]), "y", "id")), ["ids-rounded"]);
});

Deno.test("ids that differ in spaces are one; in letter case, the user says", () => {
  assert.deepEqual(labelColumn(file([" s 1", "s\u00a0 1 "]), "y", "id").values, ["s 1", "s 1"]);
  const ids = ["s1", "S1", "S1"];
  const read = (options) => labelColumn(file(ids, ",", options), "y", "id").values;
  assert.throws(read, /"s1" in row 1 \(line 2\) and "S1" in row 2.*--letter-case ignore/);
  assert.deepEqual(read({ letterCase: "ignore" }), ["S1", "S1", "S1"]);
  assert.deepEqual(read({ letterCase: "keep" }), ids);
  assert.deepEqual(warningCodes(labelColumn(new Table({ ids }), "ids", "id")), ["letter-case"]);
});
