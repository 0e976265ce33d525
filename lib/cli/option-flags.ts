// Flags, their help and their values, derived from the declarations of options.
import type { Option, OptionTable } from "../schema/options.ts";
import { flagName } from "../table/wording.ts";
import type { Flags, FlagSpecs } from "./flags.ts";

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

function valueOf(
  flags: Flags,
  flag: string,
  { syntax = "text", words = [], default: usual }: Option<unknown>,
): unknown {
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
  return Object.fromEntries(
    given.map(([name, flag, option]) => [name, valueOf(flags, flag, option)]),
  ) as Options;
}
