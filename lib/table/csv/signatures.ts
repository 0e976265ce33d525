/** Recognises files that are not delimited text, and says what to do with each. */

const EXPORT = "Export the table as CSV from the program that made it.";
const READ_TABLE = "Read it with readTable.";
const SAVE_AS = 'Read it with readTable, or use "Save as", "CSV UTF-8" in your spreadsheet program.';
const UNPACK = "Unpack it first, or pipe the unpacked text to the command with - as the file.";

// Each pattern is matched against the first bytes, read one character to a byte.
const KINDS: [pattern: RegExp, kind: string, remedy: string][] = [
  [
    /^PK\cC\cD.*(?:xl\/|Content_Types|opendocument|\.iwa|_rels\/|docProps)/s,
    "a spreadsheet workbook (.xlsx, .ods) or another office document",
    SAVE_AS,
  ],
  [
    /^PK\cC\cD/,
    "a zip archive or a spreadsheet workbook (.xlsx)",
    `Unpack an archive first. Read a workbook with readTable.`,
  ],
  [/^\xd0\xcf\cQ\xe0/, "an Excel workbook (.xls)", SAVE_AS],
  [/^.\x8b[\b]/s, "a compressed file (gzip)", `${READ_TABLE} Unpack it first if it is packed twice.`],
  [
    /^(?:BZh\d1AY|\xfd7zXZ|\(\xb5\/\xfd|7z\xbc\xaf|Rar!\cZ)/s,
    "a compressed file (bzip2, xz, zstd or the like)",
    UNPACK,
  ],
  [/^%PDF-/, "a PDF document", EXPORT],
  [/^PAR1\cU/, "a Parquet file", READ_TABLE],
  [/^ARROW1\0/, "an Arrow file", "Save the table as Parquet or CSV."],
  [/^SQLite format 3\0/, "an SQLite database", EXPORT],
  [
    /^(?:\$FL[23]@|<stata_dta>|RD[AX][23]\n|\x89HDF|\x93NUMPY|MATLAB \d\.\d MAT)/,
    "a statistics program's own data file",
    EXPORT,
  ],
  [/^(?:\x89PNG|\xff\xd8\xff)/, "an image", "Give a CSV file."],
];

const TEXT_KINDS: typeof KINDS = [
  [
    /^\s*<(?:!doctype html|html[\s>]|\?xml |table[\s>])/i,
    "a web page or XML",
    `If it is a download, it may have failed. ${EXPORT}`,
  ],
  [
    /^\s*(?:\[\s*)?\{\s*"[^"\n]*"\s*:|^\s*\[\s*\[?\s*-?[\d.]+\s*,/,
    "JSON",
    READ_TABLE,
  ],
  [/^# A tibble: /, "a printed tibble, whose numbers are rounded", "Save it with write.csv."],
  [/^\{\\rtf/, "a rich text document", "Save it as plain text."],
  [/^version https:\/\/git-lfs/, "a Git LFS pointer", "Fetch the data with git lfs pull."],
];

export const SIGNATURE_BYTES = 2048;

/** The formats that `readTable` reads besides text. A header such as "[mg],[ml]" is no JSON. */
const FORMATS = {
  workbook: /^(?:PK\cC\cD|\xd0\xcf\cQ\xe0)/,
  gzip: /^.\x8b[\b]/s,
  parquet: /^PAR1[\cU\0-\cH]/,
  json:
    /^(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*(?:(?:```|\/\/|#).*\s+)*(?:(?:\[\s*)?\{\s*"(?:[^"\\\n]|\\.)*"\s*:|\[\s*(?:\]\s*$|\[|(?:-?\d[\d.eE+-]*|null|NaN|"[^"\n]*")\s*,(?![^\n]*\)|[^\n\]]*\][^\n]*\S)))/,
};

export type Format = keyof typeof FORMATS;

export function formatOf(bytes: Uint8Array): Format | undefined {
  const start = String.fromCharCode(...bytes.subarray(0, SIGNATURE_BYTES));
  // Without its zeros, the ASCII of UTF-16 reads as that of UTF-8 does.
  const seen = (format: Format): string => format === "json" ? start.replaceAll("\0", "") : start;
  return (Object.keys(FORMATS) as Format[]).find((format) => FORMATS[format].test(seen(format)));
}

function refuse(kinds: typeof KINDS, start: string): void {
  const match = kinds.find(([pattern]) => pattern.test(start));
  if (match) throw new TypeError(`The file is ${match[1]}, not CSV text. ${match[2]}`);
}

export function refuseKnownBinary(bytes: Uint8Array): void {
  refuse(KINDS, String.fromCharCode(...bytes.subarray(0, SIGNATURE_BYTES)));
}

/** Checks the first of the decoded text. A few control characters, such as NUL padding, are let through. */
export function refuseOtherContent(text: string): void {
  const start = text.slice(0, 4096);
  refuse(TEXT_KINDS, start);
  const controls = start.match(/[^\P{Cc}\t\n\r\f\0]/gu)?.length ?? 0;
  const padding = start.split("\0").length - 1;
  if ((controls > 2 && controls > 0.04 * start.length) || padding > 0.4 * start.length) {
    throw new TypeError(
      `The file is binary, not CSV text. ${EXPORT} If it is text, set its encoding (--encoding).`,
    );
  }
}
