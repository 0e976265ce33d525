/** Numbers as people write them. */

export type DecimalMark = "." | ",";

/** A written number, which may have two readings: 1,234 is either a little over one or over a thousand. */
export interface Numeral {
  /** Its value where the point is the decimal mark; NaN if it cannot be read so. */
  ".": number;
  /** Its value where the comma is. */
  ",": number;
  /** A percent or currency sign, or "". */
  unit: string;
}

/** The spelling of most numbers in most files, which `Number` reads as it is. */
export const PLAIN_NUMBER = /^-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?$/;

/** The largest double has 309 digits. Longer text is no number, and would only keep PARTS busy. */
const LONGEST_NUMERAL = 400;
const PARTS = /^([-+]?) ?(\p{Sc}?) ?([-+]?)([\d.,][\d.,' ]*?)(?:e([-+]?\d+))? ?([%\p{Sc}]?)(-?)$/iu;
const INFINITY = /^[-+]?(?:inf|infinity|∞)$/i;

// Groups are of three digits, or of two in India, and all have the same separator.
const DIGITS = {
  ".": /^(\d*|[1-9]\d{0,2}([,' ])\d{3}(?:\2\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.(\d*))?$/,
  ",": /^(\d*|[1-9]\d{0,2}([.' ])\d{3}(?:\2\d{3})*)(?:,(\d*))?$/,
};

function toAscii(text: string): string {
  // Not NFKC, which would turn 10² into 102.
  return text.replace(/[\uff01-\uff5e]/g, (wide) => String.fromCharCode(wide.charCodeAt(0) - 0xfee0))
    .replace(/[\u2212\u2010-\u2013]/g, "-").replace(/[^\S\n\t]/g, " ").replaceAll("’", "'");
}

export interface Bound {
  side: -1 | 1;
  limit: string;
  /** Whether the value may be the limit itself, as in <=5. */
  isInclusive: boolean;
}

/** A value known only to lie below (-1) or above (1) a limit, such as `<0.8`. The limit is left as text. */
export function readBound(text: string): Bound | undefined {
  const match = /^(?:([<≤＜])|[>≥＞])=?\s*([^<>]+)$/.exec(text);
  return match
    ? { side: match[1] ? -1 : 1, limit: match[2], isInclusive: /^(?:[≤≥]|.=)/.test(text) }
    : undefined;
}

/** Reads trimmed text as a number, or gives undefined. With `scalePercent`, 25% is 0.25. */
export function readNumeral(written: string, scalePercent = true): Numeral | undefined {
  const text = /[^ -~]/.test(written) ? toAscii(written) : written;
  const bracketed = text.startsWith("(") && text.endsWith(")");
  const parts = text.length <= LONGEST_NUMERAL && PARTS.exec(bracketed ? text.slice(1, -1) : text);
  if (!parts) {
    const infinity = text.startsWith("-") ? -Infinity : Infinity;
    return INFINITY.test(text) ? { ".": infinity, ",": infinity, unit: "" } : undefined;
  }
  const [, outerSign, before, innerSign, digits, exponent = "0", after, trailingSign] = parts;
  const sign = outerSign + innerSign + trailingSign + (bracketed ? "-" : "");
  if (sign.length > 1 || (before && after)) return undefined;
  // Shifting the exponent is exact, where dividing by 100 is not.
  const power = Number(exponent) - (after === "%" && scalePercent ? 2 : 0);
  const read = (mark: DecimalMark) => {
    const match = DIGITS[mark].exec(digits);
    return match ? Number(`${sign}${match[1].replace(/\D/g, "")}.${match[3] ?? ""}e${power}`) : NaN;
  };
  const numeral = { ".": read("."), ",": read(","), unit: before + after };
  return Number.isNaN(numeral["."]) && Number.isNaN(numeral[","]) ? undefined : numeral;
}
