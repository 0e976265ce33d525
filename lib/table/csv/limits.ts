/** The largest input that the reader takes. */
export const LIMITS = {
  bytes: 2 * 1024 ** 3,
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

export function tooManyColumns(line: number): RangeError {
  return new RangeError(
    `Line ${line} has more than ${LIMITS.columns} columns, the most that can be read. ` +
      "If it is one long list of values, put each on a line of its own.",
  );
}
