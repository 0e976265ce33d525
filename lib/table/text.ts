// A cell as text, and the spellings of a missing value.
import type { Cell } from "./types.ts";
import { quote } from "./wording.ts";

const PADDING = "\0\x1a\u200b\u200e\u200f";

/** Takes off spaces, and the invisible characters that exports and pasted text leave around a value. */
export function trimCell(text: string): string {
  const [first, last] = [text.charCodeAt(0), text.charCodeAt(text.length - 1)];
  if (first > 32 && first < 127 && last > 32 && last < 127) return text;
  const isPadding = (character: string) => PADDING.includes(character) || character.trim() === "";
  let [start, end] = [0, text.length];
  while (start < end && isPadding(text[start])) start++;
  while (start < end && isPadding(text[end - 1])) end--;
  return text.slice(start, end);
}

/** One spelling for texts that look the same. */
export function tidy(text: string): string {
  return trimCell(text).replace(/\s+/g, " ").normalize();
}

/** The key under which names match when none matches exactly. */
export function looseKey(text: string): string {
  return tidy(text).toLowerCase();
}

/** The key of labels that differ only as typing makes them: in case, full-width letters or a last period. */
export function labelKey(label: string): string {
  return label.replace(/[\uff01-\uff5e]/g, (wide) => wide.normalize("NFKC")).toLowerCase().replace(
    /(?<=[^.])\.$/,
    "",
  );
}

/** An ISO date, with the time only where there is one. */
export function formatDate(time: number): string {
  return new Date(time).toISOString().replace("T00:00:00.000Z", "");
}

/** A cell as text, or "" for a missing one. Throws for what is no cell. */
export function cellText(cell: Cell, column: string, row?: number): string {
  if (typeof cell === "string") return cell;
  if (cell === null || cell === undefined || Number.isNaN(cell)) return "";
  if (cell instanceof Date) return Number.isNaN(cell.getTime()) ? "" : formatDate(cell.getTime());
  const text = String(typeof cell === "object" && !("toString" in cell) ? {} : cell);
  // Objects that know their own text, such as Temporal's dates, are taken at their word.
  if (typeof cell !== "function" && !Array.isArray(cell) && !text.startsWith("[object ")) return text;
  const place = `${row === undefined ? "A cell" : `Row ${row + 1}`} of column ${quote(column)}`;
  throw new TypeError(`${place} is not a single value. Give a number, a text, a date or null.`);
}

/** Spellings that mean "no value" even among categories, where "None", "Na" and "-" may be real ones. */
export const MISSING_LABELS: readonly string[] = "NA N/A n/a #N/A <NA> NaN nan NaT null NULL \\N .".split(
  " ",
);

const MISSING_VALUE =
  /^(?:|#?n\/?a|n\.a\.?|<na>|-?nan|nat|null|nil|none|missing|undefined|\\n|#nv|\?|\.{1,3}|[-–—]{1,3})$/i;

/** Whether trimmed text means "no value" among numbers or dates. */
export function isMissingValue(text: string): boolean {
  return MISSING_VALUE.test(text);
}
