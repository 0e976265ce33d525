/**
 * Reads and writes CSV through `jsr:@std/csv`, for projects that want the standard library's tokenizer.
 * Everything else, from finding the encoding to reading numbers and dates, is shared with the main reader.
 * The package is loaded on first use, so these functions are all async, and need JSR or a cached copy.
 *
 * @module
 */
import { CsvReader, readPath, readWhole, type SplitterMaker } from "./csv/reader.ts";
import { textRows } from "./format-csv.ts";
import { contentsOf, type Data, type Table, toTable } from "./table.ts";
import { trimCell } from "./text.ts";
import type { CsvOptions } from "./types.ts";

interface StandardCsv {
  parse(text: string, options: { separator: string; trimLeadingSpace: boolean }): string[][];
  stringify(rows: string[][]): string;
}

// Not literals in the import: `deno pack` would make one a dependency that npm cannot install. The second
// serves code under node_modules, which cannot import from JSR itself.
const SPECIFIERS = ["jsr:@std/csv@^1", "@std/csv"];

async function loadStandardCsv(): Promise<StandardCsv> {
  const failures: unknown[] = [];
  for (const specifier of SPECIFIERS) {
    try {
      return await import(/* webpackIgnore: true */ /* @vite-ignore */ specifier);
    } catch (error) {
      failures.push(error);
    }
  }
  throw new Error(
    "Cannot load @std/csv. It needs access to JSR and, in an npm project, `npx jsr add @std/csv`. " +
      "The same functions in @latentkit/models need neither.",
    { cause: failures[0] },
  );
}

/** Hands the package one record at a time, since it does not tell on which line a record stands. */
function splitWith({ parse }: StandardCsv): SplitterMaker {
  return (delimiter, firstLine, onRow) => {
    if (delimiter === " ") {
      throw new TypeError("@std/csv cannot split at runs of spaces. Use readCsv of @latentkit/models.");
    }
    // A single column is split at a character that text never holds.
    const options = { separator: delimiter || "\uffff", trimLeadingSpace: delimiter !== "\t" };
    let [line, partial, isInQuotes] = [firstLine, "", false];
    let record: string[] = [];
    const flush = () => {
      const text = record.join("\n");
      let cells: string[];
      try {
        cells = parse(text, options)[0] ?? [""];
      } catch (cause) {
        throw new SyntaxError(`Line ${line} has a quote that is out of place or never closed.`, { cause });
      }
      onRow({
        cells: cells.map(trimCell),
        line,
        lastLine: line + record.length - 1,
        isQuoted: /^\s*"/.test(text),
      });
      line += record.length;
      record = [];
    };
    const push = (piece: string) => {
      const lines = (partial + piece).split("\n");
      partial = lines.pop()!;
      for (const text of lines) {
        record.push(text);
        if (text.split('"').length % 2 === 0) isInQuotes = !isInQuotes;
        if (!isInQuotes) flush();
      }
    };
    return {
      push,
      finish() {
        push("\n");
        if (record.length > 0) flush();
      },
    };
  };
}

/**
 * Reads a file as the main `readCsv` does, with `@std/csv` to split its rows.
 *
 * @example
 * ```ts ignore
 * import { readCsv } from "@latentkit/models/std-csv";
 * import assert from "node:assert/strict";
 *
 * const path = await Deno.makeTempFile({ suffix: ".csv" });
 * await Deno.writeTextFile(path, "name;height\nAda;1,62\n");
 * assert.deepEqual((await readCsv(path)).numbers("height"), [1.62]);
 * await Deno.remove(path);
 * ```
 */
export async function readCsv(path: string | URL, options: CsvOptions = {}): Promise<Table> {
  return await readPath(path, new CsvReader(options, splitWith(await loadStandardCsv())));
}

/**
 * Reads text or bytes as the main `parseCsv` does, with `@std/csv` to split the rows.
 *
 * @example
 * ```ts ignore
 * import { parseCsv } from "@latentkit/models/std-csv";
 * import assert from "node:assert/strict";
 *
 * const table = await parseCsv("id,height\n007,1.62\n");
 * assert.deepEqual(table.rows(), [{ id: "007", height: 1.62 }]);
 * ```
 */
export async function parseCsv(text: string | Uint8Array, options: CsvOptions = {}): Promise<Table> {
  return readWhole(text, new CsvReader(options, splitWith(await loadStandardCsv())));
}

/**
 * Writes data as the main `formatCsv` does, with `@std/csv` to quote the cells. Lines end in CRLF.
 *
 * @example
 * ```ts ignore
 * import { formatCsv } from "@latentkit/models/std-csv";
 * import assert from "node:assert/strict";
 *
 * assert.equal(await formatCsv({ id: ["=1+1"], change: [-2.5] }), "id,change\r\n'=1+1,-2.5\r\n");
 * ```
 */
export async function formatCsv(data: Data): Promise<string> {
  const { stringify } = await loadStandardCsv();
  const { columns, rowCount } = contentsOf(toTable(data));
  // The package cannot quote an empty cell, and a row of bare ones would be skipped on reading.
  const keepRow = (texts: string[]) => texts.every((text) => text === "") ? texts.map(() => "NA") : texts;
  return stringify(Array.from(textRows(columns, rowCount), keepRow));
}
