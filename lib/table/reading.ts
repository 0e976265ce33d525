// What a fit remembers of how its values were read, so that new data is read alike.
import * as schema from "../schema/saved.ts";
import { type Contents, isUnnamed } from "./contents.ts";
import { DATE_ORDERS } from "./dates.ts";
import { matchColumns } from "./lookup.ts";
import { isStrayCode } from "./missing.ts";
import { NEIGHBOUR_ROWS, Survey } from "./survey.ts";
import { contentsOf, type Data, Table, toTable } from "./table.ts";
import type { CellOptions } from "./types.ts";

/** The options that say what values mean. The decimal mark is not one: it changes with who saves the file. */
export type Reading = Omit<CellOptions, "decimal">;

const FIELDS = {
  missing: schema.optional(schema.list(schema.text)),
  text: schema.optional(schema.list(schema.text)),
  dateOrder: schema.optional(schema.literal(...DATE_ORDERS)),
  percent: schema.optional(schema.literal("fraction", "number")),
  letterCase: schema.optional(schema.literal("ignore", "keep")),
} satisfies schema.Fields<Reading>;

export const checkReading: schema.Check = schema.optional(schema.object(FIELDS));

/** To spread into a saved fit. Empty where the data was read with none of these options. */
export function savedReading(data: Data): { reading?: Reading } {
  if (!(data instanceof Table)) return {};
  const given = Object.entries(contentsOf(data).options)
    .filter(([name, value]) => name in FIELDS && value !== undefined);
  return given.length > 0 ? { reading: Object.fromEntries(given) } : {};
}

/** The table's own options, and those of `reading` that it does not contradict. */
function merged(table: Contents, reading: Reading): Reading {
  const { options, columns } = table;
  const { dateOrder } = reading;
  const isRuledOut = dateOrder &&
    columns.some(({ name, cells }) => new Survey(name, cells, options, NEIGHBOUR_ROWS).excludes[dateOrder]);
  const codes = reading.missing?.filter((entry) => !isStrayCode(table, entry));
  const text = reading.text?.filter((name) => matchColumns(table, name).length === 1) ?? [];
  // An empty list means "keep NA as a label", which the loss of a stray code must not come to mean.
  const hasCodes = codes && (codes.length > 0 || reading.missing!.length === 0);
  return {
    missing: hasCodes ? [...codes, ...options.missing ?? []] : options.missing,
    text: [...text, ...options.text ?? []],
    dateOrder: options.dateOrder ?? (isRuledOut ? undefined : dateOrder),
    percent: options.percent ?? reading.percent,
    letterCase: options.letterCase ?? reading.letterCase,
  };
}

export function tableAsRead(table: Table, reading: Reading | undefined): Table {
  return reading ? new Table(table, merged(contentsOf(table), reading)) : table;
}

/** New data, to be read as a fit's was. Data with no names stays so, since it stands for the fitted columns. */
export function dataAsRead(data: Data, reading: Reading): Data {
  const table = tableAsRead(toTable(data), reading);
  if (!isUnnamed(data)) return table;
  return table.names[0] === "value" ? table.column("value") : table.rows().map(Object.values);
}
