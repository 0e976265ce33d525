// Reads a Parquet file, column by column.
import { parquetMetadata, parquetRead, parquetSchema } from "hyparquet";
import { checkShape, checkSize } from "../csv/limits.ts";
import type { Table } from "../table.ts";
import type { CellOptions } from "../types.ts";
import { tableOfColumns, unreadable } from "./typed-columns.ts";

const BUILT_IN_CODECS = ["UNCOMPRESSED", "SNAPPY"];

async function explained<T>(step: () => T): Promise<Awaited<T>> {
  try {
    return await step();
  } catch (cause) {
    throw unreadable("Parquet file", cause);
  }
}

/** `bytes` must fill its buffer. */
export async function read(bytes: Uint8Array, options: CellOptions): Promise<Table> {
  const file = bytes.buffer as ArrayBuffer;
  const metadata = await explained(() => parquetMetadata(file));
  const fields = parquetSchema(metadata).children.map(({ element }) => element);
  const rowCount = Number(metadata.num_rows);
  const chunks = metadata.row_groups.flatMap((group) =>
    group.columns.flatMap((chunk) => chunk.meta_data ?? [])
  );
  checkShape(rowCount, fields.length);
  checkSize(chunks.reduce((total, chunk) => total + Number(chunk.total_uncompressed_size), 0));
  const { compressors } = chunks.every(({ codec }) => BUILT_IN_CODECS.includes(codec))
    ? { compressors: undefined }
    : await import("hyparquet-compressors");

  const columns = new Map(fields.map(({ name }) => [name, new Array<unknown>(rowCount)]));
  if (columns.size < fields.length) {
    throw new RangeError("The Parquet file repeats a column's name. Rename one.");
  }
  await explained(() =>
    parquetRead({
      file,
      metadata,
      compressors,
      onChunk({ columnName, columnData, rowStart }) {
        const values = columns.get(columnName)!;
        for (let row = 0; row < columnData.length; row++) values[rowStart + row] = columnData[row];
      },
    })
  );
  for (const { name, type, scale } of fields) {
    // The package scales a decimal by multiplying, and a float widens: neither 0.3 nor a code of -99.9 survives.
    const digits = scale ? 15 : type === "FLOAT" ? 7 : 0;
    if (digits === 0) continue;
    const restore = (value: number): number => {
      const short = Number(value.toPrecision(digits));
      return scale || Math.fround(short) === value ? short : value;
    };
    columns.set(name, columns.get(name)!.map((value) => typeof value === "number" ? restore(value) : value));
  }
  return tableOfColumns(columns, rowCount, options);
}
