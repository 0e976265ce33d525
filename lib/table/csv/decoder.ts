// Finds a file's encoding, and turns its bytes into text.
import type { TableWarning } from "../types.ts";
import { quote } from "../wording.ts";
import { checkSize } from "./limits.ts";
import { refuseKnownBinary } from "./signatures.ts";

const SNIFFED_BYTES = 2048;
/** In UTF-16 the zeros fill one side of most pairs of bytes and hardly ever the other. These are shares of all bytes. */
const [FEWEST_ZEROS, MOST_STRAY_ZEROS] = [1 / 4, 1 / 40];
/** A cell is held back no longer, so that memory stays bounded. */
const MOST_HELD_BYTES = 1e6;
const CELL_ENDS = new Set(Array.from("\n\r\t,;|", (character) => character.charCodeAt(0)));
/** What "ß“" or "Ü…" of Windows-1252 comes to as UTF-8: a Syriac or N'Ko letter, right after a Latin one. */
const CHANCE_UTF8 = /[a-z][\u0700-\u07ff]/i;
/** A letter and a closing quote are valid UTF-8 too, but hardly meant so in a cell that has other bytes amiss. */
const CLOSING_QUOTE = /^.[‘’“”«»]$/;

function decoderFor(encoding: string): TextDecoder {
  try {
    return new TextDecoder(encoding, { fatal: true });
  } catch {
    throw new RangeError(
      `The encoding ${quote(encoding)} is unknown. Some known ones are utf-8, utf-16le, windows-1252, ` +
        "windows-1250, windows-1251, macintosh, gbk and shift_jis.",
    );
  }
}

/** UTF-16 shows by its byte-order mark or, without one, by the zero in every other byte of plain text. */
function wideEncoding(bytes: Uint8Array): string | undefined {
  const mark = bytes.subarray(0, 4).join();
  if (mark === "255,254,0,0" || mark === "0,0,254,255") {
    throw new TypeError("The file is in UTF-32, which cannot be read. Save it as UTF-8.");
  }
  if (mark.startsWith("255,254")) return "utf-16le";
  if (mark.startsWith("254,255")) return "utf-16be";
  const start = bytes.subarray(0, SNIFFED_BYTES);
  const [even, odd] = [0, 1].map((side) =>
    start.filter((byte, index) => byte === 0 && index % 2 === side).length
  );
  if (
    Math.max(even, odd) <= FEWEST_ZEROS * start.length ||
    Math.min(even, odd) > MOST_STRAY_ZEROS * start.length
  ) return undefined;
  return odd > even ? "utf-16le" : "utf-16be";
}

/** Turns a file's bytes into text, piece by piece. The text does not depend on where the pieces end. */
export class Decoder {
  readonly warnings: TableWarning[] = [];
  readonly #utf8 = new TextDecoder("utf-8", { ignoreBOM: true });
  #declared?: TextDecoder;
  #held: Uint8Array = new Uint8Array(0);
  #isSniffed = false;
  #byteCount = 0;

  constructor(encoding: string | undefined) {
    if (encoding !== undefined) this.#declared = decoderFor(encoding);
  }

  decode(piece: Uint8Array, isLast: boolean): string {
    checkSize(this.#byteCount += piece.length);
    let bytes = piece;
    if (this.#held.length > 0) {
      bytes = new Uint8Array(this.#held.length + piece.length);
      bytes.set(this.#held);
      bytes.set(piece, this.#held.length);
    }
    if (!this.#isSniffed && (isLast || bytes.length >= SNIFFED_BYTES)) this.#sniff(bytes);
    let end = this.#isSniffed ? bytes.length : 0;
    // A cell is judged whole, so one that may go on waits for the next piece.
    if (!this.#declared && !isLast) { while (end > 0 && !CELL_ENDS.has(bytes[end - 1])) end--; }
    if (this.#isSniffed && bytes.length - end > MOST_HELD_BYTES) end = bytes.length;
    this.#held = bytes.slice(end);
    const ready = bytes.subarray(0, end);
    return this.#declared
      ? this.#decodeDeclared(this.#declared, ready, isLast)
      : this.#decodeUndeclared(ready);
  }

  #sniff(bytes: Uint8Array): void {
    this.#isSniffed = true;
    refuseKnownBinary(bytes);
    // TextDecoder takes "utf-16" for little-endian, whatever the byte-order mark says.
    const isOpen = !this.#declared ||
      (this.#declared.encoding === "utf-16le" && bytes[0] === 254 && bytes[1] === 255);
    const encoding = isOpen ? wideEncoding(bytes) : undefined;
    if (encoding) this.#declared = decoderFor(encoding);
  }

  #decodeDeclared(decoder: TextDecoder, bytes: Uint8Array, isLast: boolean): string {
    try {
      return decoder.decode(bytes, { stream: !isLast });
    } catch (cause) {
      throw new TypeError(
        `The file is not valid ${decoder.encoding} text: it is binary, cut short, or in another encoding (--encoding).`,
        { cause },
      );
    }
  }

  /** UTF-8 wherever it is valid, which Windows-1252 hardly ever is by chance. */
  #decodeUndeclared(bytes: Uint8Array): string {
    const text = this.#utf8.decode(bytes);
    const isUtf8 = (decoded: string) => !decoded.includes("\ufffd") && !CHANCE_UTF8.test(decoded);
    if (isUtf8(text)) return text;
    const legacy = new TextDecoder("windows-1252").decode(bytes);
    const asUtf8 = (start: number, length: number) =>
      this.#utf8.decode(bytes.subarray(start, start + length));
    return legacy.replace(/[^\n\r\t,;|]+/g, (cell, cellStart: number) => {
      if (!/\P{ASCII}/u.test(cell)) return cell;
      const whole = asUtf8(cellStart, cell.length);
      if (isUtf8(whole)) return whole;
      return cell.replace(/\P{ASCII}+/gu, (run, offset: number) => {
        const unicode = asUtf8(cellStart + offset, run.length);
        const isValid = isUtf8((cell[offset - 1] ?? "") + unicode) && !CLOSING_QUOTE.test(run);
        if (isValid || run.includes("ï¿½")) return unicode;
        if (this.warnings.length === 0) this.#warn(legacy, cellStart + offset);
        return run;
      });
    });
  }

  #warn(text: string, start: number): void {
    const before = /[^\s,;"]*$/.exec(text.slice(Math.max(0, start - 20), start))![0];
    const word = before + /^[^\s,;"]*/.exec(text.slice(start, start + 20))![0];
    this.warnings.push({
      code: "encoding-assumed",
      message: `The file is not UTF-8, and was read as Windows-1252, which gives ${quote(word)}. ` +
        "If that is wrong, set its encoding (--encoding).",
    });
  }
}
