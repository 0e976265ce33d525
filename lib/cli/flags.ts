// Splits arguments into flags and reads their values. Most flags are derived from declared options.
import { resolve } from "node:path";
import type { Option, OptionTable } from "../schema/options.ts";
import { closestWord, flagName, quote, quoteList } from "../table/wording.ts";

interface FlagSpec {
  type: "string" | "boolean";
  help: string;
  required?: boolean;
  /** Given twice, it is as if given once with a comma between the values. */
  repeats?: boolean;
  /** What stands for the value in the help, such as `COL`. `FILE...` marks an input, which is never overwritten. */
  value?: string;
}

export type FlagSpecs = Record<string, FlagSpec>;

/** A mistake in the command itself, as opposed to one in the data. */
export class UsageError extends TypeError {}

const LONGEST_RANGE = 1000;

/** The flags that were given. Each getter checks its value, and gives undefined for an absent flag. */
export class Flags {
  constructor(
    readonly values: ReadonlyMap<string, string>,
    readonly folder: string,
    readonly columnNames: readonly string[] = [],
  ) {}

  /** The same flags, able to tell a comma inside a column's name from one between names. */
  withColumns(names: readonly string[]): Flags {
    return new Flags(this.values, this.folder, names);
  }

  /** The same flags, with these values for any that were not given. */
  withDefaults(defaults: Record<string, string>): Flags {
    return new Flags(new Map([...Object.entries(defaults), ...this.values]), this.folder, this.columnNames);
  }

  /** Throws unless every required flag was given. */
  require(specs: FlagSpecs, columnNames: readonly string[]): void {
    const absent = Object.keys(specs).filter((name) => specs[name].required && !this.values.has(name));
    if (absent.length === 0) return;
    const list = new Intl.ListFormat("en").format(absent.map((name) => `--${name}`));
    throw new UsageError(`Give ${list}. The columns are ${quoteList(columnNames)}.`);
  }

  #refuse(name: string, expected: string): never {
    throw new UsageError(`--${name} must be ${expected}, but is ${quote(this.text(name) ?? "")}.`);
  }

  text(name: string): string | undefined {
    return this.values.get(name);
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
    return this.values.has(name);
  }

  /** Names with commas between them. */
  columns(name: string): string[] | undefined {
    const parts = this.text(name)?.split(",");
    if (!parts) return undefined;
    const names: string[] = [];
    while (parts.length > 0) {
      let count = Math.min(parts.length, 20);
      while (count > 1 && !this.columnNames.includes(parts.slice(0, count).join(",").trim())) count--;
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
      : resolve(this.folder, text);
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
    if (values.has(name) && !specs[name].repeats) {
      throw new UsageError(`--${name} is given twice. Put commas between several values.`);
    }
    if (specs[name].type === "boolean") {
      if (attached !== undefined) throw new UsageError(`--${name} takes no value.`);
      values.set(name, "");
    } else if (attached === undefined && (rest.length === 0 || rest[0].startsWith("--"))) {
      throw new UsageError(`--${name} needs a value.`);
    } else values.set(name, [values.get(name) ?? [], attached ?? rest.shift()!].flat().join());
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

function withFlags(table: OptionTable): [name: string, flag: string, Option<unknown>][] {
  return Object.entries(table).filter(([, { help }]) => help !== undefined)
    .map(([name, option]) => [name, `${option.default === true ? "no-" : ""}${flagName(name)}`, option]);
}

function helpOf({ help, words, syntax, default: usual, defaultText }: Option<unknown>): string {
  const listed = words?.map((word) => /\w/.test(word) ? word : `"${word}"`).join(", ");
  const choices = listed ? `${syntax === "choice" ? ":" : "; or"} ${listed}` : "";
  const shown = defaultText ?? (syntax === "switch" ? undefined : usual);
  return `${help}${choices}${shown === undefined ? "" : ` (default: ${shown})`}`;
}

export function flagsOf(table: OptionTable): FlagSpecs {
  return Object.fromEntries(
    withFlags(table).map(([, flag, option]) => [flag, {
      type: option.syntax === "switch" ? "boolean" : "string",
      help: helpOf(option),
      value: option.placeholder,
      required: option.required,
    }]),
  );
}

function valueOf(flags: Flags, flag: string, option: Option<unknown>): unknown {
  const { syntax = "text", words = [], default: usual } = option;
  const text = flags.text(flag)!;
  const word = words.find((each) => each.toLowerCase() === text.toLowerCase());
  if (word !== undefined) return word;
  if (typeof syntax === "function") return flags.parsed(flag, syntax);
  if (syntax === "switch") return usual !== true;
  if (syntax === "choice") return flags.choice(flag, words);
  if (syntax === "list") return text.split(",").map((part) => part.trim());
  return flags[syntax](flag);
}

/** The options whose flags were given. The library checks their values. */
export function optionsOf<Options>(table: OptionTable, flags: Flags): Options {
  const given = withFlags(table).filter(([, flag]) => flags.text(flag) !== undefined);
  const entries = given.map(([name, flag, option]) => [name, valueOf(flags, flag, option)]);
  return Object.fromEntries(entries) as Options;
}
