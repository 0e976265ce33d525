/** One value of a table. `null`, `undefined` and `NaN` are missing. */
export type Cell = number | bigint | string | boolean | Date | null | undefined;

/** A matrix such as ml-matrix's `Matrix`, with one row for each observation. */
export interface MatrixLike {
  /** The number of rows. */
  readonly rows: number;
  /** The number of columns. */
  readonly columns: number;
  /** The value at a row and a column, both counted from 0. */
  get(row: number, column: number): number;
}

/** A column, given by its name, by its values, or by a function of each row. */
// deno-lint-ignore no-explicit-any
export type ColumnSelector = string | ArrayLike<Cell> | ((row: any, index: number) => Cell);

/** Named columns of equal length, as `predict()` and `simulate()` return them. */
export type Columns = Record<string, (number | string | null)[]>;

/** Something that was assumed or left out while the data was read. */
export interface TableWarning {
  /** A stable name for the kind of warning, such as `rows-dropped`. */
  readonly code: string;
  /** What happened, in plain words. */
  readonly message: string;
}

/** How text cells are read. Each is found from the data unless it is given. */
export interface CellOptions {
  /** The decimal mark. The other of the two marks then groups thousands. */
  decimal?: "." | ",";
  /** The order of day, month and year in a date such as 01/02/2024. */
  dateOrder?: "dmy" | "mdy" | "ymd";
  /** More spellings of a missing value, such as `-999`, which in text columns replace the usual ones; or `bmi:-999`, for one column. */
  missing?: readonly string[];
  /** Whether labels such as `s1` and `S1` stay apart (`keep`) or are one (`ignore`). */
  letterCase?: "keep" | "ignore";
  /** Whether `25%` is 0.25 (`fraction`, with a warning unless you say so) or 25 (`number`). */
  percent?: "fraction" | "number";
  /** Columns that hold categories or ids, although they look like numbers. */
  text?: readonly string[];
}

/** How a delimited text file is read. Each is found from the file unless it is given. */
export interface CsvOptions extends CellOptions {
  /** The character between cells. A space stands for any run of spaces and tabs. */
  delimiter?: string;
  /** The text encoding, by any label that `TextDecoder` knows. */
  encoding?: string;
  /** Whether the first row names the columns. Without one they are `x1`, `x2`, ... */
  header?: boolean;
  /** The number of lines above the table. */
  skip?: number;
  /** The number of rows below the table, such as totals and notes. */
  skipFooter?: number;
  /** Whether a row with too few cells ends in missing values. Otherwise it is an error. */
  fill?: boolean;
}

/** A table with a column for each visit, to be read as one with a row for each. */
export interface WideOptions {
  /** Each visit's column, as `"m6=6"`. The time is a number, a date or a column; by default, the number in the name. */
  columns: readonly string[];
  /** The name of the new column of times. Default "time". */
  time?: string;
  /** The name of the new column of values. Default "y". */
  y?: string;
}

/** How `readTable` reads a file. An option that does not apply to the file's format is refused. */
export interface TableOptions extends CsvOptions {
  /** A workbook's sheet, by name or counted from 1. By default the first visible one with rows of numbers. */
  sheet?: string | number;
  /** Keeps the rows that meet every condition, such as `"MDV=0"`, `"site!=A,B"` or `"age>=18"`. */
  where?: string | readonly string[];
  /** The columns that each hold one visit. They become the columns `time` and `y`. */
  wide?: readonly string[] | WideOptions;
}
