// An option is declared once. Its check, its default, its flag and its line of --help all come from here.
import * as check from "./values.ts";

/** How a flag's text becomes a value. A function may throw an error whose message completes "--NAME must be". */
export type Syntax =
  | "switch"
  | "number"
  | "count"
  | "range"
  | "text"
  | "list"
  | "columns"
  | "choice"
  | ((text: string) => unknown);

export interface About {
  /** An option has a flag if it has help. */
  help?: string;
  /** For the help, where the default depends on the data. */
  defaultText?: string;
  /** The command line insists on it. The library leaves that to whoever can list the columns. */
  required?: boolean;
  /** What stands for the value in the help. */
  placeholder?: string;
  syntax?: Syntax;
  /** Words that the option takes, alone or beside its other values. */
  words?: readonly string[];
}

export interface Option<Value> extends About {
  read(name: string, value: unknown): Value;
  default?: Value;
}

/** One declaration for each field of a public interface, so that the compiler keeps the two in step. */
export type Declarations<Options> = { [Name in keyof Options]-?: Option<unknown> };

export type OptionTable = Readonly<Record<string, Option<unknown>>>;

/** The checked options. Only one without a default can be undefined. */
export type Settings<Table extends OptionTable> = {
  [Name in keyof Table]:
    | ReturnType<Table[Name]["read"]>
    | (Table[Name] extends { default: unknown } ? never : undefined);
};

type Details<Value> = About & { default?: Value };
type Declared<Value, Given> =
  & Option<Value>
  & (Given extends { default: unknown } ? { default: Value } : unknown);

export function custom<Value, Given extends Details<Value> = About>(
  read: (name: string, value: unknown) => Value,
  details?: Given,
  usual: About = {},
): Declared<Value, Given> {
  return { read, ...usual, ...details } as Declared<Value, Given>;
}

/** For a value that only the data, or another option, can judge. */
export function unchecked<Value>(details?: About): Option<Value> {
  return custom((_, value) => value as Value, details);
}

/** A column: checked when it is looked up in the data. */
export function column<Value>(details?: About): Option<Value> {
  return unchecked({ syntax: "text", placeholder: "COL", ...details });
}

export function columns<Value>(details?: About): Option<Value> {
  return unchecked({ syntax: "columns", placeholder: "COL[,COL]", ...details });
}

/** If it is true by default, its flag is `--no-NAME`. */
export function toggle<Given extends Details<boolean> = About>(details?: Given): Declared<boolean, Given> {
  return custom(check.trueOrFalse, details, { syntax: "switch" });
}

function numberOption(
  read: (name: string, value: unknown) => number,
  placeholder: string,
  syntax: Syntax = "number",
) {
  return <Given extends Details<number> = About>(details?: Given): Declared<number, Given> =>
    custom(read, details, { syntax, placeholder });
}

export const number = numberOption(check.finiteNumber, "NUMBER");
export const positive = numberOption(check.positiveNumber, "NUMBER");
export const fraction = numberOption(check.fraction, "P");

export function wholeNumber<Given extends Details<number> = About>(
  least: number,
  most?: number,
  details?: Given,
): Declared<number, Given> {
  const read = (name: string, value: unknown): number => check.wholeNumber(name, value, least, most);
  return numberOption(read, "N", least < 0 ? "number" : "count")(details);
}

/** One whole number or several, read as a sorted list. */
export function wholeNumbers<Given extends Details<number[]> = About>(
  least: number,
  most: number,
  details?: Given,
): Declared<number[], Given> {
  const read = (name: string, value: unknown): number[] => check.wholeNumbers(name, value, least, most);
  return custom(read, details, { syntax: "range", placeholder: "2|1-5" });
}

export function choice<const Word extends string, const Given extends Details<NoInfer<Word>> = About>(
  words: readonly Word[],
  details?: Given,
): Declared<Word, Given> {
  const read = (name: string, value: unknown): Word => check.oneOf(name, value, words);
  return custom(read, details, { syntax: "choice", placeholder: "NAME", words });
}

/** The same option, which also takes these words, such as "auto". */
export function orWords<Base extends Option<unknown>, const Word extends string>(
  base: Base,
  words: readonly Word[],
): Omit<Base, "read"> & { read(name: string, value: unknown): ReturnType<Base["read"]> | Word } {
  return {
    ...base,
    words: [...base.words ?? [], ...words],
    read: (name, value) =>
      words.includes(value as Word) ? value as Word : base.read(name, value) as ReturnType<Base["read"]>,
  };
}

/** Checks every option, refuses any that is not declared, and fills in the defaults. */
export function readOptions<Table extends OptionTable>(
  caller: string,
  table: Table,
  options: object,
  prefix: string = "",
): Settings<Table> {
  check.refuseUnknownOptions(caller, options, Object.keys(table));
  const entries = Object.entries(table).map(([name, declared]) => {
    const value = (options as Record<string, unknown>)[name];
    return [
      name,
      value === undefined || value === null ? declared.default : declared.read(prefix + name, value),
    ];
  });
  return Object.fromEntries(entries);
}

/** An option that is an object of further options. */
export function group<Table extends OptionTable>(table: Table, details?: About): Option<Settings<Table>> {
  return custom((name, value) => readOptions(name, table, value as object, `${name}.`), details);
}

/** Those of the given options that the table declares, to hand on to the function that takes them. */
export function pickOptions<Options extends object>(table: OptionTable, options: Options): Partial<Options> {
  return Object.fromEntries(
    Object.entries(options).filter(([name]) => Object.hasOwn(table, name)),
  ) as Partial<
    Options
  >;
}

/** A table, or the given options, without these names. */
export function omit<Options extends object, Name extends string>(
  options: Options,
  names: readonly Name[],
): Omit<Options, Name> {
  const kept = Object.entries(options).filter(([name]) => !names.includes(name as Name));
  return Object.fromEntries(kept) as Omit<Options, Name>;
}
