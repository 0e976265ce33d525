import type { CsvOptions } from "./types.ts";
import { closestWord, quote, quoteList } from "./wording.ts";

type Rule = [expected: string, accepts: (value: unknown) => boolean];

const oneOf = (
  ...allowed: string[]
): Rule => [`one of ${quoteList(allowed)}`, (value) => allowed.includes(value as string)];
const TEXTS: Rule = [
  "an array of strings",
  (value) => Array.isArray(value) && value.every((item) => typeof item === "string"),
];
const COUNT: Rule = [
  "a whole number, 0 or more",
  (value) => Number.isInteger(value) && (value as number) >= 0,
];
const SWITCH: Rule = ["true or false", (value) => typeof value === "boolean"];

export const CELL_RULES: Record<string, Rule> = {
  decimal: oneOf(".", ","),
  dateOrder: oneOf("dmy", "mdy", "ymd"),
  missing: TEXTS,
  letterCase: oneOf("keep", "ignore"),
  percent: oneOf("fraction", "number"),
  text: TEXTS,
};

export const CSV_RULES: Record<string, Rule> = {
  ...CELL_RULES,
  delimiter: [
    "one character, other than a quote or a line end",
    (value) => typeof value === "string" && /^[^"\r\n]$/.test(value),
  ],
  encoding: ["the name of an encoding", (value) => typeof value === "string"],
  header: SWITCH,
  skip: COUNT,
  skipFooter: COUNT,
  fill: SWITCH,
};

/** A checked copy of the options. A misspelt one is refused, since ignoring it could misread the data. */
export function checkReaderOptions(options: CsvOptions, rules: Record<string, Rule>): CsvOptions {
  if (typeof options !== "object" || options === null) {
    throw new TypeError('The reader options must be an object, such as { decimal: "," }.');
  }
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(rules, name)) {
      const closest = closestWord(name, Object.keys(rules));
      const hint = closest
        ? `Did you mean ${quote(closest)}?`
        : `The options are ${quoteList(Object.keys(rules))}.`;
      throw new TypeError(`There is no reader option ${quote(name)}. ${hint}`);
    }
    const [expected, accepts] = rules[name];
    if (value === undefined || accepts(value)) continue;
    throw new RangeError(`The option ${name} must be ${expected}, but is ${quote(String(value))}.`);
  }
  return structuredClone({ ...options });
}
