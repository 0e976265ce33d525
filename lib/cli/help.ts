// Lays out --help.
import { wrapWords } from "../display/text.ts";
import type { FlagSpecs } from "./flags.ts";

const [WIDTH, INDENT] = [100, 26];

export const HELP_FLAG: FlagSpecs = { help: { type: "boolean", help: "Show this help" } };

export function wantsHelp(args: readonly string[]): boolean {
  return args.includes("--help") || args.includes("-h");
}

/** A word and what it means, in two aligned columns. */
export function helpEntry(word: string, meaning: string): string {
  const newLine = `\n${" ".repeat(INDENT)}`;
  const lead = word.length + 4 > INDENT ? `  ${word}${newLine}` : `  ${word}`.padEnd(INDENT);
  return lead + wrapWords(meaning, WIDTH - INDENT).join(newLine);
}

export function helpPage(usage: string, about: string, groups: Record<string, FlagSpecs>): string {
  const blocks = Object.entries(groups).map(([title, specs]) => {
    const entries = Object.entries(specs).map(([name, { type, help, required, value = "VALUE" }]) =>
      helpEntry(
        type === "boolean" ? `--${name}` : `--${name} ${value}`,
        required ? `${help} (required)` : help,
      )
    );
    return [`${title}:`, ...entries].join("\n");
  });
  return `${[`Usage: ${usage}`, wrapWords(about, WIDTH).join("\n"), ...blocks].join("\n\n")}\n`;
}
