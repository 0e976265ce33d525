// A data frame as R or pandas prints it: row names on the left, and columns that end where their names end.

/** What pandas prints below a frame. */
const SIZE_NOTE = /^\[\d+ rows x \d+ columns\]$/;
/** What either prints in place of rows or columns that it leaves out. */
const OMISSION = /^\.{2,3}(?: +\.{2,3})+ *$| \.\.\. |^ ?\[ reached /;
const JUDGED_LINES = 50;

function endsAt(line: string, end: number): boolean {
  return (line[end - 1] ?? " ") !== " " && (line[end] ?? " ") === " ";
}

/** Turns the lines of a printed frame into tab-delimited ones, one for one. */
export class PrintedFrame {
  #rest = "";
  #isBelowHeader = false;
  #line: number;

  private constructor(readonly ends: readonly number[], firstLine: number) {
    this.#line = firstLine - 1;
  }

  /** The frame that the text starts with, if it does. */
  static find(head: string, firstLine: number): PrintedFrame | undefined {
    const [header, ...below] = head.split("\n", JUDGED_LINES).slice(0, -1).filter((line) =>
      line.trim() !== ""
    );
    if (!/^ {2,}[^,;|\t"]+$/.test(header ?? "")) return undefined;
    // An indented line is the header again, above columns that did not fit. The name of an index stands alone.
    const end = below.findIndex((line) => line.startsWith(" ") || SIZE_NOTE.test(line));
    const rows = below.slice(/^\S+ *$/.test(below[0] ?? "") ? 1 : 0, end < 0 ? undefined : end);
    const names = header.replace(/ +\\$/, "").trimEnd();
    const ends = [...names.matchAll(/\S+/g)].map(({ 0: word, index }) => index + word.length)
      .filter((end) => rows.every((row) => endsAt(row, end)));
    let gap = names.search(/\S/) - 1;
    while (gap > 0 && !rows.every((row) => row[gap] === " ")) gap--;
    const isFrame = rows.length > 0 && gap > 0 && ends.at(-1) === names.length &&
      rows.every((row) => row.trimEnd().length === names.length && !row.includes("\t"));
    return isFrame ? new PrintedFrame([gap, ...ends], firstLine) : undefined;
  }

  convert(piece: string): string {
    const lines = (this.#rest + piece).split("\n");
    this.#rest = lines.pop()!;
    return lines.map((line) => `${this.#convertLine(line.trimEnd())}\n`).join("");
  }

  #convertLine(line: string): string {
    this.#line++;
    if (!line.includes(" ") || SIZE_NOTE.test(line)) return "";
    const { ends } = this;
    const isAligned = line.length === ends.at(-1) && ends.slice(1).every((end) => endsAt(line, end));
    if (OMISSION.test(line) || !isAligned || (this.#isBelowHeader && line.startsWith(" "))) {
      throw new SyntaxError(
        `The file is a printed data frame, and line ${this.#line} shows that it was shortened or wrapped. ` +
          "Save the frame with write.csv or to_csv.",
      );
    }
    this.#isBelowHeader = true;
    return ends.map((end, i) => line.slice(ends[i - 1] ?? 0, end).trim()).join("\t");
  }
}
