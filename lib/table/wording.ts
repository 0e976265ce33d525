// Phrases that messages about data share.
export { closestWord } from "../schema/closest-word.ts";

/** A user's text inside a message: quoted, on one line, and not too long. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 57)}...` : text);
}

export function quoteList(texts: readonly string[], most = 30): string {
  const rest = texts.length > most ? ` and ${texts.length - most} more` : "";
  return texts.slice(0, most).map(quote).join(", ") + rest;
}

export function countOf(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function flagName(option: string): string {
  return option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

/** A reader option in both of its spellings, since one message serves the library and the command line. */
export function setting(name: string, value: string | number | boolean | [string]): string {
  const flag = flagName(name);
  if (typeof value === "boolean") return `${name}: ${value} (--${value ? "" : "no-"}${flag})`;
  const word = /^[\w:.,=-]*\w$/.test(String(value)) ? value : JSON.stringify(String(value));
  return `${name}: ${JSON.stringify(value)} (--${flag} ${word})`;
}
