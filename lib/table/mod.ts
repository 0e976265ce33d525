// What the models use of the table layer.
export {
  type CensoredColumn,
  censoredColumn,
  columnType,
  dataColumnNames,
  describeRow,
  hasColumn,
  labelColumn,
  type NumericColumn,
  numericColumn,
  weightColumn,
} from "./columns.ts";
export { writeFileAtomically } from "../platform/files.ts";
export { formatCsv } from "./format-csv.ts";
export type { LabelColumn } from "./columns.ts";
export { parseCsv, readCsv } from "./csv/reader.ts";
export { readTable } from "./read-table.ts";
export { savedReading } from "./reading.ts";
export { completeRows, type KeptRows, pickRows, rowsToPredict, spreadRows } from "./rows.ts";
export { type Data, Table, toTable } from "./table.ts";
export type {
  Cell,
  CellOptions,
  Columns,
  ColumnSelector,
  CsvOptions,
  MatrixLike,
  TableOptions,
  TableWarning,
  WideOptions,
} from "./types.ts";
