// Learns what a column holds, and settles how it spells numbers and dates or says which option would.
import type { CellList, Contents, SourceColumn } from "./contents.ts";
import { DATE_ORDERS, type DateOrder, readDate } from "./dates.ts";
import { describeRowOf } from "./lookup.ts";
import { missingCodes } from "./missing.ts";
import { type DecimalMark, type Numeral, PLAIN_NUMBER, readBound, readNumeral } from "./numerals.ts";
import { cellText, isMissingValue, trimCell } from "./text.ts";
import type { CellOptions } from "./types.ts";
import { quote, setting } from "./wording.ts";

export type ColumnType = "number" | "date" | "text";

/** A cell that is evidence of something. */
interface Witness {
  row: number;
  text: string;
}

/** So few distinct words among fractions are codes such as "<LOD", and not categories. */
const FEW_WORDS = 5;
const WHOLE_NUMBER = /^-?\d+$/;

export class Survey {
  numbers = 0;
  fractions = 0;
  dates = 0;
  words = 0;
  /** Those of the words that are censored numbers, such as <0.8. */
  bounds = 0;
  /** The first few distinct words. */
  readonly vocabulary = new Set<string>();
  /** The first cell that only makes sense with this decimal mark. */
  readonly needs: Partial<Record<DecimalMark, Witness>> = {};
  /** The first cell with two readings, such as 1,234. */
  twoReadings?: Witness;
  /** A whole number from 100 to 999, as is usual beside thousands and rare beside three decimals. */
  hasHundreds = false;
  hasLeadingZero = false;
  /** A whole number with more digits than a double keeps. */
  hasLongInteger = false;
  /** The first cell with each percent or currency sign, and the first non-zero one without. */
  readonly units = new Map<string, Witness>();
  /** The first cell that rules an order out. */
  readonly excludes: Partial<Record<DateOrder, Witness>> = {};
  /** The first date that depends on the order. A palindrome, as 01/01/2024, reads the same day or month first. */
  orderMatters?: Witness & { customary: readonly DateOrder[]; isPalindrome: boolean };

  constructor(name: string, cells: CellList, options: CellOptions, most = Infinity) {
    const missing = new Set(missingCodes(options, name));
    const next = cells.cursor();
    for (let row = 0; row < Math.min(most, cells.length); row++) {
      const cell = next();
      if (typeof cell === "number" || typeof cell === "boolean") {
        if (!Number.isNaN(cell)) this.numbers++;
        continue;
      }
      const text = trimCell(cellText(cell, name, row));
      if (missing.size > 0 && missing.has(text)) continue;
      if (WHOLE_NUMBER.test(text)) this.#seeWholeNumber(text, row);
      else if (this.needs["."] && this.units.has("") && PLAIN_NUMBER.test(text)) this.#seeFraction();
      else if (isMissingValue(text) || this.#seeNumeral(text, row) || this.#seeDate(text, row)) continue;
      else {
        this.words++;
        this.#seeBound(text, row);
        if (this.vocabulary.size <= FEW_WORDS) this.vocabulary.add(text);
      }
    }
  }

  /** A few stray words do not make a column text: they must lead to an error, not to categories. */
  get type(): ColumnType {
    const { numbers, dates, words, fractions, vocabulary } = this;
    if (dates > numbers) return dates >= words ? "date" : "text";
    if (this.hasLeadingZero && fractions === 0) return "text";
    const isCensored = (vocabulary.size <= FEW_WORDS && fractions > 2 * FEW_WORDS) ||
      (fractions > 0 && this.bounds === words);
    return numbers >= words || isCensored ? "number" : "text";
  }

  #seeFraction(): void {
    this.numbers++;
    this.fractions++;
  }

  #seeWholeNumber(text: string, row: number): void {
    this.numbers++;
    const digits = text.startsWith("-") ? text.length - 1 : text.length;
    if (digits === 3) this.hasHundreds = true;
    if (digits > 1 && text.startsWith("0")) this.hasLeadingZero = true;
    if (digits > 15 && !Number.isSafeInteger(Number(text))) this.hasLongInteger = true;
    if (!this.units.has("") && Number(text) !== 0) this.units.set("", { row, text });
  }

  #seeNumeral(text: string, row: number): boolean {
    const numeral = readNumeral(text);
    if (!numeral) return false;
    this.#seeFraction();
    this.#seeMarks(numeral, text, row);
    if (numeral["."] !== 0 && !this.units.has(numeral.unit)) this.units.set(numeral.unit, { row, text });
    return true;
  }

  #seeBound(text: string, row: number): void {
    const numeral = readNumeral(readBound(text)?.limit ?? "");
    if (!numeral) return;
    this.bounds++;
    this.#seeMarks(numeral, text, row);
  }

  #seeMarks(numeral: Numeral, text: string, row: number): void {
    if (Number.isNaN(numeral[","])) this.needs["."] ??= { row, text };
    else if (Number.isNaN(numeral["."])) this.needs[","] ??= { row, text };
    else if (numeral["."] !== numeral[","]) this.twoReadings ??= { row, text };
  }

  #seeDate(text: string, row: number): boolean {
    const date = readDate(text);
    if (!date) return false;
    this.dates++;
    if (date.dmy === date.mdy && date.mdy === date.ymd) return true;
    for (const order of DATE_ORDERS) if (Number.isNaN(date[order])) this.excludes[order] ??= { row, text };
    if (!this.orderMatters || this.orderMatters.isPalindrome) {
      this.orderMatters = { row, text, customary: date.customary, isPalindrome: date.dmy === date.mdy };
    }
    return true;
  }

  /** The orders that fit every date of the column and give different dates. */
  get dateOrders(): DateOrder[] {
    if (!this.orderMatters) return ["ymd"];
    const { customary, isPalindrome } = this.orderMatters;
    const possible = DATE_ORDERS.filter((order) => !this.excludes[order]);
    const usual = possible.filter((order) => customary.includes(order));
    return (usual.length > 0 ? usual : possible).filter((order) => !isPalindrome || order !== "mdy");
  }
}

const surveys = new WeakMap<SourceColumn, Survey>();

export function surveyOf(column: SourceColumn, options: CellOptions): Survey {
  let survey = surveys.get(column);
  if (!survey) surveys.set(column, survey = new Survey(column.name, column.cells, options));
  return survey;
}

/** Other columns only break a tie, so their first rows are enough. */
export const NEIGHBOUR_ROWS = 1000;
const neededMarks = new WeakMap<Contents, Set<string>>();

/** The one decimal mark that the table's columns of numbers need, if they agree. */
function agreedMark(table: Contents): string | undefined {
  const marks = neededMarks.get(table) ?? new Set(table.columns.flatMap(({ name, cells }) => {
    const { type, needs } = new Survey(name, cells, table.options, NEIGHBOUR_ROWS);
    return type === "number" ? Object.keys(needs) : [];
  }));
  neededMarks.set(table, marks);
  return marks.size === 1 ? [...marks][0] : undefined;
}

function mixture(
  table: Contents,
  { name }: SourceColumn,
  what: string,
  pair: Witness[],
  remedy = "Write them all one way.",
): TypeError {
  const shown = pair.map((witness) => show(table, witness)).join(" and ");
  return new TypeError(`Column ${quote(name)} mixes ${what}: ${shown}. ${remedy}`);
}

function show(table: Contents, { text, row }: Witness): string {
  return `${quote(text)} in ${describeRowOf(table, row)}`;
}

/** A column of a filtered table is judged with all the rows that it had. */
function unfiltered(table: Contents, column: SourceColumn): [Contents, Survey] {
  return [table.origin ?? table, surveyOf(column.origin ?? column, table.options)];
}

export function decimalMarkOf(filtered: Contents, column: SourceColumn): DecimalMark {
  if (filtered.options.decimal) return filtered.options.decimal;
  const [table, { needs, twoReadings, hasHundreds }] = unfiltered(filtered, column);
  if (needs["."] && needs[","]) {
    throw mixture(table, column, "decimal points and decimal commas", [needs["."], needs[","]]);
  }
  if (needs[","]) return ",";
  if (needs["."] || !twoReadings) return ".";

  const { delimiter } = table;
  const hasPoint = twoReadings.text.includes(".");
  if (hasPoint && delimiter === undefined) return ".";
  const neighbours = agreedMark(table);
  if (neighbours === "." || (neighbours === "," && !(hasPoint && delimiter === ","))) return neighbours;
  // Three decimals are common. They are doubted only where a point may well group thousands.
  const isClear = delimiter === ","
    ? neighbours === undefined && (hasPoint || hasHundreds)
    : hasPoint && delimiter !== ";" && !hasHundreds;
  if (isClear) return ".";
  const [asDecimal, asThousands] = hasPoint ? [".", ","] : [",", "."];
  throw new TypeError(
    `Column ${quote(column.name)} has ${show(table, twoReadings)}, and nothing shows whether the ` +
      `${hasPoint ? "point" : "comma"} marks decimals or thousands. Set ${setting("decimal", asDecimal)} ` +
      `for decimals, or ${setting("decimal", asThousands)} for thousands.`,
  );
}

/** Refuses a column in which 25% stands beside 25, or dollars beside euros. */
export function checkUnits(table: Contents, column: SourceColumn): void {
  const { units } = surveyOf(column, table.options);
  const mayBeBare = !units.has("%") || table.options.percent !== undefined;
  const pair = [...units].flatMap(([unit, witness]) => unit === "" && mayBeBare ? [] : [witness]).slice(0, 2);
  if (pair.length < 2) return;
  const remedy = units.has("%") && units.has("")
    ? `Set ${setting("percent", "number")} if 25% is 25, or ${setting("percent", "fraction")} if it is 0.25.`
    : "Convert them to one unit.";
  throw mixture(table, column, "units", pair, remedy);
}

const ORDER_NAMES = { dmy: "day first", mdy: "month first", ymd: "year first" };

export function dateOrderOf(filtered: Contents, column: SourceColumn): DateOrder {
  if (filtered.options.dateOrder) return filtered.options.dateOrder;
  const [table, { dateOrders, excludes, orderMatters }] = unfiltered(filtered, column);
  if (dateOrders.length === 1) return dateOrders[0];
  if (dateOrders.length === 0) {
    throw mixture(table, column, "orders of day and month", [excludes.mdy!, excludes.dmy!]);
  }
  const choices = dateOrders.map((order) => `${setting("dateOrder", order)} for ${ORDER_NAMES[order]}`);
  throw new TypeError(
    `Column ${quote(column.name)} has the date ${show(table, orderMatters!)}, ` +
      `and no date in it shows which part is the day. Set ${choices.join(", or ")}.`,
  );
}
