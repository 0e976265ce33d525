// Reads JSON and JSON Lines, in the layouts that pandas, R and web services write.
import { isRecord } from "../../schema/values.ts";
import { Decoder } from "../csv/decoder.ts";
import { checkShape, checkWholeSize } from "../csv/limits.ts";
import { contentsOf, Table, tableOf } from "../table.ts";
import type { CellOptions } from "../types.ts";
import { quoteList } from "../wording.ts";
import { tableOfColumns } from "./typed-columns.ts";

type Json = Record<string, unknown>;

/** Records nested deeper than this stay whole, as text. */
const DEEPEST_NAME = 8;

/** Python writes NaN and Infinity, which JSON lacks, and a long id would be rounded: all become text. */
function parse(text: string): unknown {
  if (!/NaN|Infinity|(?<![.\d])\d{16}/.test(text)) return JSON.parse(text);
  return JSON.parse(text.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|NaN|-?Infinity|-?\d[\d.eE+-]*/g, (token) => {
    const isLong = /^-?\d{16,}$/.test(token) && !Number.isSafeInteger(Number(token));
    return isLong || /^-?[NI]/.test(token) ? `"${token}"` : token;
  }));
}

function parseDocument(written: string): unknown {
  // No line of JSON starts so. Comments and the fence of a copied block are blanked, and lines keep their numbers.
  const text = written.replace(/(?<=^|[\r\n])[ \t]*(?:```|\/\/|#)[^\r\n]*/g, "");
  const lines = text.split(/\r\n?|\n/);
  const [first, second] = lines.filter((line) => line.trim() !== "");
  const isLines = second !== undefined && /^\s*[[{].*[\]}]\s*$/s.test(first) && /^\s*[[{]/.test(second);
  const attempt = (part: string, place: string): unknown => {
    try {
      return parse(part);
    } catch (error) {
      throw new SyntaxError(`${place} is not valid JSON, or is cut short: ${(error as Error).message}`);
    }
  };
  if (!isLines) return attempt(text, "The file");
  return lines.flatMap((line, index) => line.trim() === "" ? [] : [attempt(line, `Line ${index + 1}`)]);
}

/** A field of a nested record becomes the column "outer.inner". */
function fromRecords(records: readonly unknown[], options: CellOptions): Table {
  const columns = new Map<string, unknown[]>();
  const add = (record: Json, row: number, path: string, depth: number): void => {
    for (const [key, value] of Object.entries(record)) {
      const name = path + key;
      if (isRecord(value) && depth < DEEPEST_NAME) add(value, row, `${name}.`, depth + 1);
      else {
        if (!columns.has(name)) checkShape(records.length, columns.set(name, []).size);
        const values = columns.get(name)!;
        if (row in values) throw new RangeError(`Row ${row + 1} has two values for ${quoteList([name])}.`);
        values[row] = value;
      }
    }
  };
  records.forEach((record, row) => {
    if (!isRecord(record)) throw new TypeError(`Row ${row + 1} is not a record, as other rows are.`);
    add(record, row, "", 0);
  });
  return tableOfColumns(columns, records.length, options);
}

function fromRows(rows: unknown[], names: unknown[] | undefined, options: CellOptions): Table {
  const table = new Table(rows as unknown[][], names ? {} : options);
  if (!names) return table;
  if (new Set(names.map(String)).size !== table.names.length || names.length !== table.names.length) {
    throw new RangeError(`The rows have ${table.names.length} values, which need as many different names.`);
  }
  const columnOf = (column: number): unknown[] => rows.map((row) => (row as unknown[])[column]);
  return tableOfColumns(names.map((name, column) => [String(name), columnOf(column)]), rows.length, options);
}

function fromList(list: unknown[], options: CellOptions): Table {
  if (list.some(isRecord)) return fromRecords(list, options);
  const [first, ...rest] = list;
  const isHeader = Array.isArray(first) && first.every((cell) => typeof cell === "string") &&
    rest.some((row) => Array.isArray(row) && row.some((cell) => typeof cell === "number"));
  return isHeader ? fromRows(rest, first, options) : fromRows(list, undefined, options);
}

/** pandas writes `{ column: { index: value } }` by default, and `{ index: { column: value } }` on request. */
function fromNested(document: Record<string, Json>, options: CellOptions): Table {
  const areCounts = (keys: string[]): boolean => keys.every((key) => /^\d+$/.test(key));
  const index = [...new Set(Object.values(document).flatMap(Object.keys))];
  if (areCounts(Object.keys(document)) && !areCounts(index)) {
    return fromRecords(Object.values(document), options);
  }
  checkShape(index.length, Object.keys(document).length);
  const columns = Object.entries(document).map(([name, cells]): [string, unknown[]] => [
    name,
    index.map((key) => Object.hasOwn(cells, key) ? cells[key] : null),
  ]);
  return tableOfColumns(areCounts(index) ? columns : [["", index], ...columns], index.length, options);
}

function fromDocument(document: Json, options: CellOptions): Table {
  const { columns, data, format, kind } = document;
  if (format !== undefined && kind !== undefined && "parameters" in document) {
    throw new TypeError(
      "The file is a saved fit, not data. For predict, the fit comes first and the data second.",
    );
  }
  if (Array.isArray(columns) && Array.isArray(data) && Array.isArray(data[0])) {
    return fromRows(data, columns, options);
  }
  const entries = Object.entries(document);
  const lists = entries.filter((entry): entry is [string, unknown[]] => Array.isArray(entry[1]));
  const tables = lists.filter(([, list]) => list.some((item) => typeof item === "object" && item !== null));
  if (tables.length === 1) return fromList(tables[0][1], options);
  if (tables.length > 1) {
    throw new TypeError(
      `The JSON holds several tables, ${quoteList(tables.map(([name]) => name))}. Keep one.`,
    );
  }
  if (lists.length > 0) {
    // Checks that the columns are of one length.
    const { rowCount } = new Table(Object.fromEntries(lists) as Record<string, number[]>);
    return tableOfColumns(lists, rowCount, options);
  }
  const isNested = entries.every(([, value]) => isRecord(value));
  return isNested ? fromNested(document as Record<string, Json>, options) : fromRecords([document], options);
}

export function read(bytes: Uint8Array, options: CellOptions): Table {
  checkWholeSize(bytes.length);
  const decoder = new Decoder(undefined);
  const document = parseDocument(decoder.decode(bytes, true).replace(/^\ufeff/, ""));
  const table = Array.isArray(document)
    ? fromList(document, options)
    : fromDocument(document as Json, options);
  return tableOf({ ...contentsOf(table), warnings: decoder.warnings });
}
