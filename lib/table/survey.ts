/** One walk down a column, to learn what it holds and how that is spelled. */
import type { CellList } from "./cell-list.ts";
import type { SourceColumn } from "./contents.ts";
import { DATE_ORDERS, type DateOrder, readDate } from "./dates.ts";
import { type DecimalMark, PLAIN_NUMBER, readNumeral } from "./numerals.ts";
import { cellText, isMissingValue, trimCell } from "./text.ts";
import type { CellOptions } from "./types.ts";
import { quote } from "./wording.ts";

export type ColumnType = "number" | "date" | "text";

/** A cell that is evidence of something. */
export interface Witness {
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
  /** The first date that depends on the order, and the orders customary for its spelling. */
  orderMatters?: Witness & { customary: readonly DateOrder[] };

  constructor(name: string, cells: CellList, options: CellOptions, most = Infinity) {
    const missing = new Set(options.missing);
    const next = cells.cursor();
    let row = 0;
    const describe = () => `Row ${row + 1} of column ${quote(name)}`;
    for (const end = Math.min(most, cells.length); row < end; row++) {
      const cell = next();
      if (typeof cell === "number" || typeof cell === "boolean") {
        if (!Number.isNaN(cell)) this.numbers++;
        continue;
      }
      const text = trimCell(cellText(cell, describe));
      if (missing.size > 0 && missing.has(text)) continue;
      if (WHOLE_NUMBER.test(text)) this.#seeWholeNumber(text, row);
      else if (this.needs["."] && this.units.has("") && PLAIN_NUMBER.test(text)) this.#seeFraction();
      else if (isMissingValue(text) || this.#seeNumeral(text, row) || this.#seeDate(text, row)) continue;
      else {
        this.words++;
        if (this.vocabulary.size <= FEW_WORDS) this.vocabulary.add(text);
      }
    }
  }

  /** A few stray words do not make a column text: they must lead to an error, not to categories. */
  get type(): ColumnType {
    const { numbers, dates, words, fractions, vocabulary } = this;
    if (dates > numbers) return dates >= words ? "date" : "text";
    if (this.hasLeadingZero && fractions === 0) return "text";
    const isCensored = vocabulary.size <= FEW_WORDS && fractions > 2 * FEW_WORDS;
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
    if (Number.isNaN(numeral[","])) this.needs["."] ??= { row, text };
    else if (Number.isNaN(numeral["."])) this.needs[","] ??= { row, text };
    else if (numeral["."] !== numeral[","]) this.twoReadings ??= { row, text };
    if (numeral["."] !== 0 && !this.units.has(numeral.unit)) this.units.set(numeral.unit, { row, text });
    return true;
  }

  #seeDate(text: string, row: number): boolean {
    const date = readDate(text);
    if (!date) return false;
    this.dates++;
    if (date.dmy === date.mdy && date.mdy === date.ymd) return true;
    for (const order of DATE_ORDERS) if (Number.isNaN(date[order])) this.excludes[order] ??= { row, text };
    const { customary } = date;
    if (!this.orderMatters || this.#isPalindrome) {
      this.orderMatters = { row, text, customary };
      this.#isPalindrome = date.dmy === date.mdy;
    }
    return true;
  }

  /** Whether the witness reads the same day first and month first, as 01/01/2024 does. */
  #isPalindrome = false;

  /** The orders that fit every date of the column and give different dates. */
  get dateOrders(): DateOrder[] {
    const possible = DATE_ORDERS.filter((order) => !this.excludes[order]);
    if (!this.orderMatters) return ["ymd"];
    const customary = possible.filter((order) => this.orderMatters!.customary.includes(order));
    return (customary.length > 0 ? customary : possible).filter((order) =>
      !this.#isPalindrome || order !== "mdy"
    );
  }
}

const surveys = new WeakMap<SourceColumn, Survey>();

export function surveyOf(column: SourceColumn, options: CellOptions): Survey {
  let survey = surveys.get(column);
  if (!survey) surveys.set(column, survey = new Survey(column.name, column.cells, options));
  return survey;
}
