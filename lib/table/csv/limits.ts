/** The largest input that the reader takes. */
export const LIMITS = {
  bytes: 2 * 1024 ** 3,
  /** JSON and a workbook's XML are parsed as one string, which V8 caps at 512 MiB. */
  wholeBytes: 500 * 1024 ** 2,
  /** Of the formats whose cells are not kept packed: at 16 bytes each, what a default heap holds. */
  cells: 100_000_000,
  rows: 30_000_000,
  columns: 20_000,
  rowCharacters: 4_000_000,
};

export function checkSize(bytes: number): void {
  if (bytes <= LIMITS.bytes) return;
  throw new RangeError(
    `The file is larger than ${LIMITS.bytes / 1024 ** 3} GiB, the most that can be read. ` +
      "Keep only the columns that you need, or a sample of the rows.",
  );
}

export function checkWholeSize(bytes: number): void {
  if (bytes <= LIMITS.wholeBytes) return;
  throw new RangeError(
    `The file holds more than ${
      LIMITS.wholeBytes / 1024 ** 2
    } MiB once unpacked, the most that can be read of ` +
      "JSON or a workbook. Save the table as CSV.",
  );
}

export function tooManyRows(): RangeError {
  return new RangeError(
    `The file has more than ${LIMITS.rows} rows, the most that can be read. Use a sample.`,
  );
}

export function checkShape(rows: number, columns: number): void {
  if (rows > LIMITS.rows) throw tooManyRows();
  if (columns <= LIMITS.columns && rows * columns <= LIMITS.cells) return;
  throw new RangeError(
    `The file has ${rows} rows of ${columns} columns, and at most ${LIMITS.columns} columns and ` +
      `${LIMITS.cells} cells can be read. Keep only the columns that you need.`,
  );
}

export function tooManyColumns(line: number): RangeError {
  return new RangeError(
    `Line ${line} has more than ${LIMITS.columns} columns, the most that can be read. ` +
      "If it is one long list of values, put each on a line of its own.",
  );
}
