// Splits arguments into flags, and reads their values.
import { resolve } from "node:path";
import { closestWord, flagName, quote, quoteList } from "../table/wording.ts";

export interface FlagSpec {
  type: "string" | "boolean";
  help: string;
  required?: boolean;
  /** What stands for the value in the help, such as `COL`. `FILE...` marks an input, which is never overwritten. */
  value?: string;
}

export type FlagSpecs = Record<string, FlagSpec>;

/** A mistake in the command itself, as opposed to one in the data. */
export class UsageError extends TypeError {}

const LONGEST_RANGE = 1000;

/** The flags that were given. Each getter checks its value, and gives undefined for an absent flag. */
export class Flags {
  readonly #values: ReadonlyMap<string, string>;
  readonly #folder: string;
  readonly #columnNames: readonly string[];

  constructor(values: ReadonlyMap<string, string>, folder: string, columnNames: readonly string[] = []) {
    this.#values = values;
    this.#folder = folder;
    this.#columnNames = columnNames;
  }

  /** The same flags, able to tell a comma inside a column's name from one between names. */
  withColumns(names: readonly string[]): Flags {
    return new Flags(this.#values, this.#folder, names);
  }

  /** Throws unless every required flag was given. */
  require(specs: FlagSpecs, columnNames: readonly string[]): void {
    const absent = Object.keys(specs).filter((name) => specs[name].required && !this.#values.has(name));
    if (absent.length === 0) return;
    const list = new Intl.ListFormat("en").format(absent.map((name) => `--${name}`));
    throw new UsageError(`Give ${list}. The columns are ${quoteList(columnNames)}.`);
  }

  #refuse(name: string, expected: string): never {
    throw new UsageError(`--${name} must be ${expected}, but is ${quote(this.text(name) ?? "")}.`);
  }

  text(name: string): string | undefined {
    return this.#values.get(name);
  }

  number(name: string): number | undefined {
    const text = this.text(name)?.replace("\u2212", "-");
    if (text === undefined) return undefined;
    return text.trim() !== "" && Number.isFinite(Number(text))
      ? Number(text)
      : this.#refuse(name, "a number");
  }

  count(name: string): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    return /^\d{1,15}$/.test(text) ? Number(text) : this.#refuse(name, "a whole number, 0 or more");
  }

  boolean(name: string): boolean {
    return this.#values.has(name);
  }

  /** Names with commas between them. */
  columns(name: string): string[] | undefined {
    const parts = this.text(name)?.split(",");
    if (!parts) return undefined;
    const names: string[] = [];
    while (parts.length > 0) {
      let count = Math.min(parts.length, 20);
      while (count > 1 && !this.#columnNames.includes(parts.slice(0, count).join(",").trim())) count--;
      names.push(parts.splice(0, count).join(",").trim());
    }
    return names.includes("") ? this.#refuse(name, "column names with commas between them") : names;
  }

  /** Whole numbers, written as `2`, `1-5` or `1,3`, in increasing order. */
  range(name: string): number[] | undefined {
    const parts = this.text(name)?.split(",");
    if (!parts) return undefined;
    const values = parts.flatMap((part) => {
      const match = /^(\d+)(?:\s*(?:-|\u2013|:|\.\.)\s*(\d+))?$/.exec(part.trim());
      const [from, to] = [Number(match?.[1]), Number(match?.[2] ?? match?.[1])];
      if (!(from <= to)) this.#refuse(name, "a whole number, a range such as 1-5 or a list such as 1,3");
      if (to - from >= LONGEST_RANGE) this.#refuse(name, `a range of at most ${LONGEST_RANGE} values`);
      return Array.from({ length: to - from + 1 }, (_, index) => from + index);
    });
    return [...new Set(values)].sort((first, second) => first - second);
  }

  choice<const Choice extends string>(name: string, allowed: readonly Choice[]): Choice | undefined {
    const text = this.text(name)?.toLowerCase();
    if (text === undefined) return undefined;
    return allowed.find((choice) => choice.toLowerCase() === text) ??
      this.#refuse(name, `one of ${allowed.map(quote).join(", ")}`);
  }

  /** Reads a given flag with a parser, whose error says what it expected. */
  parsed<Value>(name: string, parse: (text: string) => Value): Value {
    try {
      return parse(this.text(name)!);
    } catch (error) {
      return this.#refuse(name, (error as Error).message);
    }
  }

  /** A path, taken from where the user stands. */
  path(name: string): string | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    return text === "" || text === "-"
      ? this.#refuse(name, "the name of a file")
      : resolve(this.#folder, text);
  }
}

function unknownFlag(argument: string, name: string, specs: FlagSpecs): UsageError {
  const closest = Object.hasOwn(specs, name) ? name : closestWord(name, Object.keys(specs));
  return new UsageError(
    `There is no flag ${argument}.${closest ? ` Did you mean --${closest}?` : " See --help."}`,
  );
}

/**
 * Splits arguments into flags and the rest. Written by hand because `parseArgs` of node:util either
 * refuses `--p0 -3` or stops checking flags altogether.
 */
export function parseArguments(
  args: readonly string[],
  specs: FlagSpecs,
  folder: string,
): { flags: Flags; positionals: string[] } {
  const values = new Map<string, string>();
  const positionals: string[] = [];
  const rest = [...args];
  for (let argument = rest.shift(); argument !== undefined; argument = rest.shift()) {
    const match = /^(--?)([^=]+)(?:=(.*))?$/s.exec(argument);
    if (!match) {
      positionals.push(argument);
      continue;
    }
    const [, dashes, name, attached] = match;
    if (dashes !== "--" || !Object.hasOwn(specs, name)) throw unknownFlag(dashes + name, name, specs);
    if (values.has(name)) {
      throw new UsageError(`--${name} is given twice. Put commas between several values.`);
    }
    if (specs[name].type === "boolean") {
      if (attached !== undefined) throw new UsageError(`--${name} takes no value.`);
      values.set(name, "");
    } else if (attached === undefined && (rest.length === 0 || rest[0].startsWith("--"))) {
      throw new UsageError(`--${name} needs a value.`);
    } else values.set(name, attached ?? rest.shift()!);
  }
  return { flags: new Flags(values, folder), positionals };
}

/** Rewrites the library's `timeLimit` as `--time-limit`, leaving alone what the message quotes. */
export function withFlagNames(message: string, specs: FlagSpecs): string {
  return message.replace(
    /"(?:[^"\\]|\\.)*"|\b[a-z]+[A-Z]\w*/g,
    (word) => Object.hasOwn(specs, flagName(word)) ? `--${flagName(word)}` : word,
  );
}
