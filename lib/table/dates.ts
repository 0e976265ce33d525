/** Dates as people write them. `Date.parse` will not do: it guesses, and uses the machine's time zone. */

export type DateOrder = "dmy" | "mdy" | "ymd";

export const DATE_ORDERS: readonly DateOrder[] = ["dmy", "mdy", "ymd"];

/** Milliseconds since 1970 UTC under each order; NaN where that order gives no date. */
export interface WrittenDate extends Record<DateOrder, number> {
  /** The orders that people use with this spelling. */
  customary: readonly DateOrder[];
}

const MONTHS = "january february march april may june july august september october november december".split(
  " ",
);
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /;
const TIME =
  /(?:t|,? |(?<=[a-z]{3}\d\d(?:\d\d)?):)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)? ?(?:z|utc|gmt)?(?:([-+])(\d\d):?(\d\d)?)?$/;

function midnight(writtenYear: string, month: number, writtenDay: string): number {
  if (![2, 4].includes(writtenYear.length) || writtenDay.length > 2) return NaN;
  const [short, day] = [Number(writtenYear), Number(writtenDay)];
  const year = writtenYear.length === 4 ? short : short + (short < 69 ? 2000 : 1900);
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? date.getTime() : NaN;
}

function sinceMidnight([, hours, minutes, seconds = "0", half, sign, ...zone]: string[]): number {
  const [hour, minute, second] = [hours, minutes, seconds.replace(",", ".")].map(Number);
  if (hour > (half ? 12 : 23) || minute > 59 || second >= 61) return NaN;
  const offset = sign ? Number(`${sign}1`) * (60 * Number(zone[0]) + Number(zone[1] ?? 0)) : 0;
  const fullHour = half ? hour % 12 + (half === "pm" ? 12 : 0) : hour;
  return 60_000 * (60 * fullHour + minute - offset) + Math.round(1e6 * second) / 1000;
}

function monthNumber(name: string): number {
  return MONTHS.findIndex((month) => month.startsWith(name)) + 1;
}

/** The day, where its spelling leaves no doubt about the order. */
function evidentDay(text: string): number | undefined {
  let match = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)$/.exec(text);
  if (match) return midnight(match[1], Number(match[3]), match[4]);
  match = /^(\d{4})[-/](\d\d)$/.exec(text);
  if (match) return midnight(match[1], Number(match[2]), "1");
  match = /^(\d{4})[- :]?m(\d\d?)$/.exec(text);
  if (match) return midnight(match[1], Number(match[2]), "1");
  match = /^(\d{4})[- /:]?q([1-4])$|^q([1-4])[- /]?(\d{4})$/.exec(text);
  if (match) return midnight(match[1] ?? match[4], 3 * Number(match[2] ?? match[3]) - 2, "1");
  match = /^(\d\d?)\/(\d{4})$/.exec(text);
  if (match) return midnight(match[2], Number(match[1]), "1");
  match = /^(\d\d?)(?:st|nd|rd|th|\.)?[- /]?([a-z]{3,9})\.?,?[- /]?(\d\d|\d{4})$/.exec(text);
  if (match) return midnight(match[3], monthNumber(match[2]), match[1]);
  match = /^([a-z]{3,9})\.?[- ]?(?:(\d\d?)(?:st|nd|rd|th)?,?[- ])?(\d{4})$/.exec(text);
  if (match) return midnight(match[3], monthNumber(match[1]), match[2] ?? "1");
  match = /^(\d{4})[- ]([a-z]{3,9})(?:[- ](\d\d?))?$/.exec(text);
  return match ? midnight(match[1], monthNumber(match[2]), match[3] ?? "1") : undefined;
}

/** Reads trimmed text as a date, or gives undefined. A time without a zone is in UTC. */
export function readDate(written: string): WrittenDate | undefined {
  if (written.length < 6 || written.length > 60) return undefined;
  const text = written.toLowerCase().replace(/\s+/g, " ").replace(WEEKDAY, "");
  const clock = TIME.exec(text);
  const [day, time] = clock ? [text.slice(0, clock.index), sinceMidnight(clock)] : [text, 0];
  const evident = evidentDay(day);
  if (evident !== undefined) {
    const value = evident + time;
    return Number.isNaN(value) ? undefined : { dmy: value, mdy: value, ymd: value, customary: DATE_ORDERS };
  }
  const match = /^(\d\d?)([-/.])(\d\d?)\2(\d\d|\d{4})$/.exec(day);
  if (!match) return undefined;
  const [, first, separator, second, third] = match;
  const date: WrittenDate = {
    dmy: midnight(third, Number(second), first) + time,
    mdy: midnight(third, Number(first), second) + time,
    ymd: midnight(first, Number(second), third) + time,
    customary: separator === "." ? ["dmy"] : separator === "/" ? ["dmy", "mdy"] : DATE_ORDERS,
  };
  return DATE_ORDERS.every((order) => Number.isNaN(date[order])) ? undefined : date;
}

/** Reads a number such as 20240131 or 202401 as a date; NaN if it is none. */
export function compactDate(value: number): number {
  const match = /^((?:1[89]|20)\d\d)(\d\d)(\d\d)?$/.exec(String(value));
  return match ? midnight(match[1], Number(match[2]), match[3] ?? "1") : NaN;
}
