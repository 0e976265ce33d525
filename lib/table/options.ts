// The reader's options. None has a default: what is not given is found from the data.
import * as option from "../schema/options.ts";
import { show, wholeNumber } from "../schema/values.ts";
import type { CellOptions, CsvOptions, TableOptions, WideOptions } from "./types.ts";

function textMatching(pattern: RegExp, expected: string): (name: string, value: unknown) => string {
  return (name, value) => {
    if (typeof value === "string" && pattern.test(value)) return value;
    throw new RangeError(`${name} must be ${expected}: got ${show(value)}`);
  };
}

function texts(name: string, value: unknown): string[] {
  if (Array.isArray(value) && value.every((item) => typeof item === "string")) return [...value];
  throw new RangeError(`${name} must be an array of strings: got ${show(value)}`);
}

/** Characters that are awkward to type in a shell. */
const SPELT_DELIMITERS = new Map(
  Object.entries({ tab: "\t", "\\t": "\t", space: " ", comma: ",", semicolon: ";" }),
);

export const CELL_OPTIONS = {
  decimal: option.choice([".", ","], { placeholder: "MARK", help: "The decimal mark" }),
  percent: option.choice(["fraction", "number"], { placeholder: "HOW", help: "Whether 25% is 0.25 or 25" }),
  dateOrder: option.choice(["dmy", "mdy", "ymd"], { placeholder: "ORDER", help: "Of day, month and year" }),
  missing: option.custom(texts, {
    syntax: "list",
    placeholder: "LIST",
    help: "More spellings of a missing value, such as -999,ND; COL:CODE is for one column",
  }),
  text: option.custom(texts, {
    syntax: "columns",
    placeholder: "COLS",
    help: "Columns of categories or ids that look like numbers",
  }),
  letterCase: option.choice(["ignore", "keep"], {
    placeholder: "HOW",
    help: "Whether the labels s1 and S1 are one or two",
  }),
} satisfies option.Declarations<CellOptions>;

const LAYOUT_OPTIONS = {
  header: option.toggle({ help: "The first row names the columns" }),
  skip: option.wholeNumber(0, undefined, { help: "Lines to skip above the table" }),
  skipFooter: option.wholeNumber(0, undefined, { help: "Rows to skip below the table" }),
};

export const CSV_OPTIONS = {
  delimiter: option.custom(textMatching(/^[^"\r\n]$/, "one character, other than a quote or a line end"), {
    syntax: (text: string) => SPELT_DELIMITERS.get(text.toLowerCase()) ?? text,
    placeholder: "CHAR",
    help: "What stands between cells: one character, tab or space",
  }),
  encoding: option.custom(textMatching(/./, "the name of an encoding"), {
    placeholder: "NAME",
    help: "The text encoding, such as windows-1250",
  }),
  ...LAYOUT_OPTIONS,
  fill: option.toggle({ help: "Rows with too few cells end in missing values" }),
  ...CELL_OPTIONS,
} satisfies option.Declarations<CsvOptions>;

export const SHEET_OPTIONS = {
  sheet: option.custom((name, value) => typeof value === "string" ? value : wholeNumber(name, value, 1), {
    placeholder: "NAME",
    help: "A workbook's sheet, by name or number",
  }),
  ...LAYOUT_OPTIONS,
  ...CELL_OPTIONS,
};

const NEW_NAME = option.custom(textMatching(/./, "a name for the new column"));

function readWide(name: string, value: unknown): WideOptions {
  const given = Array.isArray(value) ? { columns: value } : value as object;
  const { columns, ...names } = option.readOptions(name, {
    columns: option.custom(texts),
    time: NEW_NAME,
    y: NEW_NAME,
  }, given);
  if (columns?.length) return { columns, ...names };
  throw new RangeError(`${name} must name at least one column`);
}

export const TABLE_OPTIONS = {
  ...CSV_OPTIONS,
  sheet: SHEET_OPTIONS.sheet,
  where: option.custom((name, value) => texts(name, [value].flat()), {
    // A comma starts a new condition only if one follows it.
    syntax: (text: string) => text.split(/,(?=[^,]*[<>=])/),
    placeholder: "COL=VALUE",
    help: "Keep only these rows; also != < <= > >=, and commas between values or conditions",
  }),
  wide: option.custom(readWide, {
    syntax: "list",
    placeholder: "COL[=TIME],...",
    help: "Columns that each hold one visit. They become rows, under the names of --time and --y",
  }),
} satisfies option.Declarations<TableOptions>;
