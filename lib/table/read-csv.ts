import { Table } from "./table.ts";
import type { CsvOptions } from "./types.ts";

export function parseCsv(input: string | Uint8Array, options: CsvOptions = {}): Table {
  const text = typeof input === "string" ? input : new TextDecoder().decode(input);
  const [names, ...rows] = text.trimEnd().split(/\r?\n/).map((line) =>
    line.split(options.delimiter ?? ",").map((cell) => cell.replace(/^"(.*)"$/, "$1"))
  );
  return new Table(Object.fromEntries(names.map((name, index) => [name, rows.map((row) => row[index])])));
}
export async function readCsv(path: string | URL, options: CsvOptions = {}): Promise<Table> {
  return parseCsv(await Deno.readFile(path), options);
}
