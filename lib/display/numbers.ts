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
