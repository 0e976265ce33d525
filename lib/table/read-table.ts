// Reads a table from a file of any format. The format is told from the bytes, never from the name.
import { type Feed, joinPieces, readFilePieces } from "../platform/files.ts";
import { gunzip } from "../platform/gzip.ts";
import { pickOptions, readOptions } from "../schema/options.ts";
import { checkSize, checkWholeSize, LIMITS, tooManyRows } from "./csv/limits.ts";
import { CsvReader } from "./csv/reader.ts";
import { SAMPLED_LINES } from "./csv/sample.ts";
import { type Format, formatOf, SIGNATURE_BYTES } from "./csv/signatures.ts";
import { CELL_OPTIONS, CSV_OPTIONS, SHEET_OPTIONS, TABLE_OPTIONS } from "./options.ts";
import { reshape } from "./reshape.ts";
import type { Table } from "./table.ts";
import type { TableOptions } from "./types.ts";
import { flagName } from "./wording.ts";

/** Deflate packs no tighter than this. */
const BEST_PACKING = 1032;

/** For each format: what to call it, the options that apply, and its reader, which is loaded on first use. */
const READERS = {
  workbook: ["a workbook", SHEET_OPTIONS, () => import("./formats/workbook.ts")],
  parquet: ["a Parquet file", CELL_OPTIONS, () => import("./formats/parquet.ts")],
  json: ["JSON", CELL_OPTIONS, () => import("./formats/json.ts")],
} as const;

/** The options of a format. One that would do nothing is refused. */
function optionsFor(kind: string, declared: typeof CELL_OPTIONS, options: TableOptions): TableOptions {
  const idle = Object.entries(options).find(([name, value]) => value !== undefined && !(name in declared));
  if (!idle) return pickOptions(declared, options);
  throw new TypeError(`The file is ${kind}, to which ${idle[0]} (--${flagName(idle[0])}) does not apply.`);
}

async function readGzip(bytes: Uint8Array, options: TableOptions): Promise<Table> {
  // Unpacking is far quicker than reading, so a first pass refuses what is too large in a moment.
  if (bytes.length * BEST_PACKING > LIMITS.rows) await gunzip(bytes, sizeChecker());
  return await readFeed((take) => gunzip(bytes, take), options, true);
}

function sizeChecker(): (piece: Uint8Array) => void {
  let [size, lines] = [0, 0];
  return (piece) => {
    checkSize(size += piece.length);
    for (let at = piece.indexOf(10); at >= 0; at = piece.indexOf(10, at + 1)) lines++;
    if (lines > LIMITS.rows + SAMPLED_LINES) throw tooManyRows();
  };
}

/** Text is read piece by piece. The other formats need all their bytes at once. */
async function readFeed(feed: Feed, options: TableOptions, isUnpacked = false): Promise<Table> {
  const pieces: Uint8Array[] = [];
  let size = 0;
  let format: Format | undefined;
  let text: CsvReader | undefined;
  const decide = (): void => {
    format = formatOf(joinPieces(pieces));
    // A file that is packed twice is left to the reader of text, which says so.
    if (format && !(format === "gzip" && isUnpacked)) return;
    text = new CsvReader(optionsFor("text", CSV_OPTIONS, options));
    text.push(joinPieces(pieces));
  };
  await feed((piece) => {
    if (text) return text.push(piece);
    pieces.push(new Uint8Array(piece));
    (format === "json" ? checkWholeSize : checkSize)(size += piece.length);
    if (!format && size >= SIGNATURE_BYTES) decide();
  });
  if (!format && !text) decide();
  if (text) return text.finish();
  const bytes = joinPieces(pieces.splice(0));
  if (format === "gzip") return await readGzip(bytes, options);
  const [kind, declared, load] = READERS[format!];
  return await (await load()).read(bytes, optionsFor(kind, declared, options));
}

/** As `readTable`, from any source of bytes. */
export async function readTableFrom(feed: Feed, options: TableOptions): Promise<Table> {
  const { where, wide, ...reading } = readOptions("readTable", TABLE_OPTIONS, options);
  return reshape(await readFeed(feed, reading), { where, wide });
}

/**
 * Reads a table from a path, a `file:` URL or a file's bytes: delimited text as `readCsv` reads it, a
 * workbook (.xlsx, .xls, .xlsb, .ods), JSON, JSON Lines or Parquet, each also inside gzip.
 *
 * @example
 * ```ts
 * import { readTable } from "@latentkit/models";
 * import assert from "node:assert/strict";
 *
 * const bytes = new TextEncoder().encode('{"id":1,"m0":80,"m6":77}\n{"id":2,"m0":91,"m6":90}\n');
 * const visits = await readTable(bytes, { where: "id=2", wide: ["m0", "m6"] });
 * assert.deepEqual(visits.rows(), [{ id: 2, time: 0, y: 91 }, { id: 2, time: 6, y: 90 }]);
 * ```
 */
export async function readTable(
  source: string | URL | Uint8Array | ArrayBuffer,
  options: TableOptions = {},
): Promise<Table> {
  if (typeof source === "string" && source.includes("\n")) {
    throw new TypeError("readTable takes a path or bytes. Read text with parseCsv.");
  }
  const file = source instanceof ArrayBuffer ? new Uint8Array(source) : source;
  return await readTableFrom(
    (take) => file instanceof Uint8Array ? take(file) : readFilePieces(file, take, checkSize),
    options,
  );
}
