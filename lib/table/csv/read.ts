// The ways into the CSV reader: a file, a stream, or text in memory.
import { readFilePieces, readPieces } from "../../platform/files.ts";
import type { ByteSource } from "../../platform/streams.ts";
import type { Table } from "../table.ts";
import type { CsvOptions } from "../types.ts";
import { checkSize } from "./limits.ts";
import { CsvReader } from "./reader.ts";

export async function readSource(source: ByteSource, reader: CsvReader): Promise<Table> {
  await readPieces(source, (piece) => reader.push(piece));
  return reader.finish();
}

export async function readPath(path: string | URL, reader: CsvReader): Promise<Table> {
  if (typeof path === "string" && path.includes("\n")) {
    throw new TypeError("readCsv takes a path. Read text with parseCsv.");
  }
  await readFilePieces(path, (piece) => reader.push(piece), checkSize);
  return reader.finish();
}

export function readWhole(input: string | Uint8Array, reader: CsvReader): Table {
  if (typeof input !== "string" && !(input instanceof Uint8Array)) {
    throw new TypeError("parseCsv takes a string or a Uint8Array. Read a file with readCsv.");
  }
  reader.push(input);
  return reader.finish();
}

/**
 * Reads a delimited text file. The encoding, the delimiter, the header and the spelling of numbers and
 * dates are found from the file. Where it could mean two things, an error names the option that settles it.
 *
 * @example
 * ```ts
 * import { readCsv } from "@latentkit/models";
 * import assert from "node:assert/strict";
 *
 * const path = await Deno.makeTempFile({ suffix: ".csv" });
 * await Deno.writeTextFile(path, "name;height\nAda;1,62\nBo;1,8\n");
 * const table = await readCsv(path);
 * await Deno.remove(path);
 * assert.deepEqual(table.numbers("height"), [1.62, 1.8]);
 * ```
 */
export async function readCsv(path: string | URL, options: CsvOptions = {}): Promise<Table> {
  return await readPath(path, new CsvReader(options));
}

/**
 * Reads delimited text, or its bytes, exactly as `readCsv` reads a file.
 *
 * @example
 * ```ts
 * import { parseCsv } from "@latentkit/models";
 * import assert from "node:assert/strict";
 *
 * const table = parseCsv("day,rain\n01/02/2024,3.5\n02/02/2024,NA\n", { dateOrder: "dmy" });
 * assert.deepEqual(table.column("day"), ["2024-02-01", "2024-02-02"]);
 * assert.deepEqual(table.column("rain"), [3.5, null]);
 * ```
 */
export function parseCsv(text: string | Uint8Array, options: CsvOptions = {}): Table {
  return readWhole(text, new CsvReader(options));
}
