// Numbers as summaries show them.
const MOST_DIGITS = 15;
const TABLE_DIGITS = 5;

function magnitude(value: number): number {
  return Math.floor(Math.log10(Math.abs(value)));
}

/**
 * A number to `digits` significant digits, without trailing zeros. The whole part is never rounded, only
 * very large and very small numbers take an exponent, and a missing value reads `n/a`.
 */
export function formatNumber(value: number | null, digits = 5): string {
  if (value === null || Number.isNaN(value)) return "n/a";
  if (!Number.isFinite(value)) return value > 0 ? "∞" : "-∞";
  if (value === 0) return "0";
  const power = magnitude(value);
  if (power < -4 || power >= MOST_DIGITS) return value.toExponential(digits - 1).replace(/\.?0*e/, "e");
  const text = value.toFixed(Math.max(0, digits - 1 - power));
  return text.includes(".") ? text.replace(/\.?0+$/, "") : text;
}

/**
 * A number for a table, with more digits where five would hide what matters: the fraction of a large
 * number (a mean of 1000000000.5), or its distance from a neighbour (the two ends of a narrow interval).
 */
export function formatBeside(value: number, neighbours: readonly unknown[]): string {
  if (!(Math.abs(value) >= 1 && Math.abs(value) < 10 ** MOST_DIGITS)) return formatNumber(value);
  const power = magnitude(value);
  let digits = Math.max(TABLE_DIGITS, power + 3);
  for (const neighbour of neighbours) {
    if (typeof neighbour !== "number") continue;
    const gap = Math.abs(value - neighbour);
    // A gap at the level of rounding or of an optimiser's tolerance is noise.
    if (gap > Math.max(1e-5, 1e-13 * Math.abs(value))) digits = Math.max(digits, power - magnitude(gap) + 1);
  }
  return formatNumber(value, Math.min(digits, MOST_DIGITS));
}

/** An estimate to the second digit of its `error`, so that rounding noise such as 3.55e-15 reads 0. */
export function formatWithin(value: number, error: number): string {
  if (!(error > 0 && Number.isFinite(error))) return formatNumber(value);
  const step = 10 ** (magnitude(error) - 1);
  const rounded = Math.round(value / step) * step;
  return rounded === 0 ? "0" : formatNumber(rounded, Math.min(MOST_DIGITS, magnitude(rounded / step) + 1));
}

/** Days, minutes and seconds: the unit in milliseconds, the least error that calls for it, and the ISO text to drop. */
const DATE_UNITS = [[86_400_000, 21_600_000, /T.*/], [60_000, 60_000, /:00\.000/], [
  1000,
  1000,
  /\.000/,
]] as const;

/** A time in milliseconds since 1970 as an ISO date, no finer than its `error` in milliseconds warrants. */
export function formatDateWithin(time: number, error: number): string {
  const [unit, , dropped] = DATE_UNITS.find(([, least]) => error >= least) ?? [1, 0, ""];
  // A day is the one that the time falls in; 18:00 on Monday is not Tuesday.
  const date = new Date((unit === DATE_UNITS[0][0] ? Math.floor : Math.round)(time / unit) * unit);
  return Number.isNaN(date.getTime()) ? "n/a" : date.toISOString().replace(dropped, "");
}
