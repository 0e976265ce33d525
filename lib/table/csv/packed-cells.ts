// Stores a column's text compactly.
import type { CellList } from "../contents.ts";

const ENCODER = new TextEncoder();
const COMMON = "0123456789.-,e";
const [ESCAPE, END] = [14, 15];
const [FIRST_PAGE, FULL_PAGE] = [32, 16_384];
const CODES = Uint8Array.from({ length: 256 }, (_, byte) => {
  const code = COMMON.indexOf(String.fromCharCode(byte));
  return code < 0 ? ESCAPE : code;
});
const BYTES = Uint8Array.from(`${COMMON}\0\0`, (character) => character.charCodeAt(0));

/**
 * A column of text cells, kept exactly as written in about half the room that numbers take in the file.
 * A digit, or the end of a cell, is half a byte; any other byte of UTF-8 follows an escape.
 */
export class PackedCells implements CellList {
  length = 0;
  isEmpty = true;
  readonly #pages: Uint8Array[] = [];
  /** The number of half bytes in use in each page but the open one. */
  readonly #sizes: number[] = [];
  #page = new Uint8Array(0);
  #size = 0;

  push(text: string): void {
    this.length++;
    if (text !== "") this.isEmpty = false;
    if (!this.#pushBytes(text, 127)) this.#pushBytes(utf8Bytes(text), 255);
  }

  /** Adds a cell of one byte to a character, unless a character is NUL or above `highest`. */
  #pushBytes(text: string, highest: number): boolean {
    const needed = 3 * text.length + 1;
    if (this.#size + needed > 2 * this.#page.length) this.#openPage(needed);
    const page = this.#page;
    let size = this.#size;
    for (let index = 0; index < text.length; index++) {
      const byte = text.charCodeAt(index);
      if (byte === 0 || byte > highest) return false;
      put(page, size++, CODES[byte]);
      if (CODES[byte] !== ESCAPE) continue;
      put(page, size++, byte >> 4);
      put(page, size++, byte & 15);
    }
    put(page, size++, END);
    this.#size = size;
    return true;
  }

  #openPage(needed: number): void {
    if (this.#pages.length > 0) this.#sizes.push(this.#size);
    const grown = Math.min(FULL_PAGE, Math.max(FIRST_PAGE, 2 * this.#page.length));
    this.#page = new Uint8Array(Math.max(grown, Math.ceil(needed / 2)));
    this.#pages.push(this.#page);
    this.#size = 0;
  }

  cursor(): () => string {
    const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
    let bytes = new Uint8Array(0);
    let [text, start, page] = ["", 0, 0];
    return () => {
      while (start === text.length) {
        const size = this.#sizes[page] ?? this.#size;
        if (bytes.length < size) bytes = new Uint8Array(size);
        text = decoder.decode(unpack(this.#pages[page++], size, bytes));
        start = 0;
      }
      const from = start;
      start = text.indexOf("\0", from) + 1;
      return text.slice(from, start - 1);
    };
  }
}

function utf8Bytes(text: string): string {
  // NUL ends a cell once it is unpacked, so it cannot stand inside one.
  let bytes = "";
  for (const byte of ENCODER.encode(text.replaceAll("\0", "\ufffd"))) bytes += String.fromCharCode(byte);
  return bytes;
}

function put(page: Uint8Array, index: number, half: number): void {
  page[index >> 1] = index & 1 ? page[index >> 1] & 15 | half << 4 : half;
}

function unpack(page: Uint8Array, size: number, bytes: Uint8Array): Uint8Array {
  const halfAt = (index: number) => page[index >> 1] >> 4 * (index & 1) & 15;
  let count = 0;
  for (let index = 0; index < size;) {
    const code = halfAt(index++);
    bytes[count++] = code === ESCAPE ? halfAt(index++) << 4 | halfAt(index++) : BYTES[code];
  }
  return bytes.subarray(0, count);
}
