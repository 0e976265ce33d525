import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import * as fc from "fast-check";
import { LIMITS } from "../../lib/table/csv/limits.ts";
import { PackedCells } from "../../lib/table/csv/packed-cells.ts";
import { CsvReader } from "../../lib/table/csv/reader.ts";
import { formatCsv, parseCsv, readCsv, writeFileAtomically } from "../../lib/table/mod.ts";
import { inScratchFolder } from "../processes.ts";
import { quick } from "../support.ts";

const bytes = (text) => Buffer.from(text, "latin1");

Deno.test("other kinds of file are named, with what to do", () => {
  const cases = [
    [bytes("PK\x03\x04\x14\0\0\0[Content_Types].xml"), /workbook.*Save as/],
    [bytes("\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0"), /Excel workbook.*Save as/],
    [gzipSync("y\n1\n"), /compressed.*Unpack/],
    [bytes("%PDF-1.7\n"), /PDF/],
    [bytes("PAR1\x15\x04"), /Parquet/],
    [Uint8Array.from({ length: 5000 }, (_, index) => index * 37), /binary/],
    [new Uint8Array(new Float64Array([1, 2, 3, 4]).buffer), /binary/],
    [bytes("\xff\xfe\0\0y\0\0\0"), /UTF-32/],
    ["<!DOCTYPE html>\n<title>404</title>", /web page/],
    ['[\n  { "y": 1 }]', /JSON/],
    ["", /empty/],
    ["\ufeff \n\n", /empty/],
  ];
  for (const [file, message] of cases) assert.throws(() => parseCsv(file), message);
});

Deno.test("encodings: Windows-1252 is assumed aloud, and another can be named", () => {
  const mixed = parseCsv(Buffer.concat([Buffer.from("id,y\nZoë,1\n"), bytes("Jos\xe9 \x80,2\n")]));
  assert.deepEqual(mixed.column("id"), ["Zoë", "José €"]);
  assert.match(mixed.warnings[0].message, /"José".*--encoding/);
  assert.deepEqual(parseCsv(bytes("id,y\n\xc4\xe0,1\n"), { encoding: "windows-1251" }).column("id"), ["Да"]);
  assert.throws(() => parseCsv(bytes("id\n\xe9\n"), { encoding: "utf-8" }), /not valid utf-8/);
  assert.throws(() => parseCsv("y\n1\n", { encoding: "ansi" }), /"ansi" is unknown.*windows-1252/);
});

Deno.test("the table does not depend on where the pieces of a file end", async () => {
  const text = `id;y\r\n${'"Zoë ""€""\r\n😀";1,5\r\nb;-2\r\n'.repeat(3000)}`;
  const expected = `id,y\n${'"Zoë ""€""\n😀","1,5"\nb,-2\n'.repeat(3000)}`;
  const files = [Buffer.from(text), Buffer.from(`\ufeff${text}`, "utf16le")];
  const sizes = fc.array(fc.integer({ min: 1, max: 60 }), { minLength: 1 });
  await fc.assert(
    fc.property(fc.constantFrom(...files), sizes, (file, sizes) => {
      const reader = new CsvReader({});
      for (let start = 0, turn = 0; start < file.length; turn++) {
        reader.push(file.subarray(start, start += sizes[turn % sizes.length]));
      }
      assert.ok(formatCsv(reader.finish()) === expected);
    }),
    quick(8),
  );
});

Deno.test("packed cells come back as they went in", async () => {
  const cell = fc.oneof(
    fc.double().map(String),
    fc.string({ unit: "grapheme" }),
    fc.constant("é1".repeat(9000)),
  );
  await fc.assert(
    fc.property(fc.array(cell, { size: "medium" }), (texts) => {
      const cells = new PackedCells();
      for (const text of texts) cells.push(text);
      assert.deepEqual(Array.from({ length: cells.length }, cells.cursor()), texts);
    }),
    quick(),
  );
});

Deno.test("limits are refused, and a file's size before it is read", async () => {
  assert.throws(() => parseCsv(`${"1,".repeat(LIMITS.columns)}1\n`), /more than 20000 columns/);
  assert.throws(() => parseCsv(`y\n1\n${"a".repeat(LIMITS.rowCharacters + 9000)}`), /Line 3 is longer/);
  assert.throws(() => parseCsv(`a,b\n"${"1,2\n".repeat(LIMITS.rowCharacters / 3)}`), /opens in line 2/);
  await inScratchFolder(async (folder) => {
    const path = join(folder, "sparse.csv");
    await Deno.writeTextFile(path, "y\n1\n");
    await Deno.truncate(path, LIMITS.bytes + 1);
    await assert.rejects(readCsv(path), { name: "RangeError", message: /larger than 2 GiB/ });
  });
});

Deno.test("reader options are checked", () => {
  assert.throws(() => parseCsv("y\n1\n", { delimeter: ";" }), /Did you mean "delimiter"/);
  assert.throws(() => parseCsv("y\n1\n", { skip: -1 }), /skip must be a whole number/);
  assert.throws(() => parseCsv("y\n1\n", { text: ["z"] }), /no column "z"/);
});

Deno.test("files are written whole, through links, and errors name the path", () =>
  inScratchFolder(async (folder) => {
    const [path, link] = [join(folder, "é 1.csv"), join(folder, "link.csv")];
    await Deno.writeTextFile(path, "old", { mode: 0o600 });
    await Deno.symlink(path, link);
    await writeFileAtomically(pathToFileURL(link), "y\n1\n");
    assert.deepEqual((await readCsv(pathToFileURL(path))).rows(), [{ y: 1 }]);
    assert.equal((await Deno.stat(path)).mode & 0o777, 0o600);
    await assert.rejects(
      writeFileAtomically(join(folder, "no", "a"), ""),
      /Cannot write .*no such file or folder/,
    );
    await assert.rejects(writeFileAtomically(folder, ""), /it is a folder/);
    await assert.rejects(readCsv(folder), /Cannot read .*it is a folder/);
    await assert.rejects(readCsv(join(folder, "absent.csv")), Deno.errors.NotFound);
    assert.equal([...Deno.readDirSync(folder)].length, 2);
  }));
