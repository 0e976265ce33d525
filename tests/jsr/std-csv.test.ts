// Opt-in, since it needs JSR: deno task test:jsr
import assert from "node:assert/strict";
import { describeRow, parseCsv as parseOwn, readCsv as readOwn, toTable } from "../../lib/table/mod.ts";
import { formatCsv, parseCsv, readCsv } from "../../lib/table/std-csv.ts";
import { datasetPath, warningCodes } from "../support.ts";
import { CLEAN_ROWS, SAVED_FILES } from "../table/saved-files.ts";

Deno.test("every way of saving a table gives the clean rows through @std/csv", async () => {
  for (const [name, file, codes = []] of SAVED_FILES) {
    const table = await parseCsv(file);
    assert.deepEqual(table.rows(), CLEAN_ROWS, name);
    assert.deepEqual(warningCodes(table), codes, name);
  }
});

Deno.test("both tokenizers read Galton's file alike", async () => {
  const path = datasetPath("galton");
  assert.deepEqual((await readCsv(path)).rows(), (await readOwn(path)).rows());
});

Deno.test("lines are counted, so that errors name them and blank ones are missing values", async () => {
  assert.equal(describeRow(await parseCsv('note,y\n"a\n\nb",1\n\nc,2\n'), 1), "row 2 (line 6)");
  assert.deepEqual((await parseCsv("y\n1,5\n\n2,5\n")).column("y"), [1.5, null, 2.5]);
  await assert.rejects(parseCsv('a,y\nb,1\n"c,2\nd,3\n'), /Line 3 has a quote/);
  await assert.rejects(parseCsv("a y\n1 2\n"), /runs of spaces/);
});

Deno.test("what @std/csv writes reads back, with formulas defused", async () => {
  const rows = [{ id: "=1+1", y: -2.5 }, { id: null, y: null }, { id: 'a,"b"', y: null }];
  const text = await formatCsv(rows);
  assert.equal(text, `id,y\r\n'=1+1,-2.5\r\nNA,NA\r\n"a,""b""",\r\n`);
  assert.deepEqual(parseOwn(text).rows(), rows);
});

Deno.test("tables accept what parse and CsvParseStream give", async () => {
  // deno-lint-ignore no-import-prefix
  const { CsvParseStream, parse } = await import("jsr:@std/csv@^1");
  const text = SAVED_FILES[0][1];
  assert.deepEqual(toTable(parse(text, { skipFirstRow: true })).rows(), CLEAN_ROWS);
  const stream = ReadableStream.from([text]).pipeThrough(new CsvParseStream({ skipFirstRow: true }));
  assert.deepEqual(toTable(await Array.fromAsync(stream)).rows(), CLEAN_ROWS);
  assert.deepEqual(toTable(parse("1,2\n3,4\n")).numbers("x2"), [2, 4]);
});
