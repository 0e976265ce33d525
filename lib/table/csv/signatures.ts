/** Recognises files that are not delimited text, and says what to do with each. */

const EXPORT = "Export the table as CSV from the program that made it.";
const SAVE_AS = 'Open it in your spreadsheet program and use "Save as", "CSV UTF-8".';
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
    `Unpack an archive first. For a workbook: ${SAVE_AS}`,
  ],
  [/^\xd0\xcf\cQ\xe0/, "an Excel workbook (.xls)", SAVE_AS],
  [
    /^(?:.\x8b[\b]|BZh\d1AY|\xfd7zXZ|\(\xb5\/\xfd|7z\xbc\xaf|Rar!\cZ)/s,
    "a compressed file (gzip or the like)",
    UNPACK,
  ],
  [/^%PDF-/, "a PDF document", EXPORT],
  [/^(?:PAR1\cU|ARROW1\0)/, "a Parquet or Arrow file", EXPORT],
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
    "Convert it to CSV or, in a script, give the parsed data to the model.",
  ],
  [/^\{\\rtf/, "a rich text document", "Save it as plain text."],
  [/^version https:\/\/git-lfs/, "a Git LFS pointer", "Fetch the data with git lfs pull."],
];

function refuse(kinds: typeof KINDS, start: string): void {
  const match = kinds.find(([pattern]) => pattern.test(start));
  if (match) throw new TypeError(`The file is ${match[1]}, not CSV text. ${match[2]}`);
}

export function refuseKnownBinary(bytes: Uint8Array): void {
  refuse(KINDS, String.fromCharCode(...bytes.subarray(0, 2048)));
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
