// A summary's tables, with numbers aligned on the decimal point.
import { formatBeside, formatNumber } from "./numbers.ts";
import { displayWidth, escapeHtml, printable } from "./text.ts";

/** One table of a summary. */
export interface SummaryTable {
  /** What the table shows. */
  title: string;
  /** The column headings. */
  columns: string[];
  /** The cells, unrounded; `null` where there is no value. */
  rows: (string | number | null)[][];
}

interface LaidOutColumn {
  heading: string;
  alignRight: boolean;
  /** `gap` is the space after the text that lines the decimal points up. */
  cells: { text: string; gap: number }[];
}

// Further rows are not read side by side, and comparing them all would take quadratic time.
const NEIGHBOURING_ROWS = 10;

function layOut({ columns, rows }: SummaryTable): LaidOutColumn[] {
  return columns.map((heading, column) => {
    const values = rows.map((row) => row[column] ?? null);
    const texts = values.map((value, row) => {
      if (typeof value === "string") return printable(value);
      if (value === null) return formatNumber(null);
      const nearby = values.slice(Math.max(0, row - NEIGHBOURING_ROWS), row + NEIGHBOURING_ROWS + 1);
      return formatBeside(value, [...rows[row], ...nearby]);
    });
    const alignRight = values.every((value) => typeof value !== "string" || /^(-?[\d.]+%?)?$/.test(value)) ||
      values.some((value) => typeof value === "number");
    const tails = texts.map((text, row) =>
      typeof values[row] === "number" ? text.replace(/^-?\d*/, "").length : null
    );
    const longestTail = tails.reduce((most: number, tail) => Math.max(most, tail ?? 0), 0);
    const cells = texts.map((text, row) => ({ text, gap: longestTail - (tails[row] ?? longestTail) }));
    return { heading: printable(heading), alignRight, cells };
  });
}

/** The table as lines of text, with numbers aligned on the decimal point. */
export function tableToLines(table: SummaryTable): string[] {
  const columns = layOut(table).map(({ heading, alignRight, cells }) => {
    const texts = cells.map(({ text, gap }) => text + " ".repeat(gap));
    const width = texts.reduce((most, text) => Math.max(most, displayWidth(text)), displayWidth(heading));
    return [heading, "─".repeat(width), ...texts].map((text) => {
      const padding = " ".repeat(width - displayWidth(text));
      return alignRight ? padding + text : text + padding;
    });
  });
  return (columns[0] ?? []).map((_, line) => columns.map((column) => column[line]).join("  ").trimEnd());
}

/** The table as HTML. Styles are inline and set no colour of text, so that it suits any notebook theme. */
export function tableToHtml(table: SummaryTable): string {
  const columns = layOut(table);
  const style = (column: LaidOutColumn, gap = 0) =>
    `text-align:${column.alignRight ? "right" : "left"};padding:3px ${gap + 1}ch 3px 1ch`;
  const head = columns.map((column) =>
    `<th scope="col" style="${style(column)};border-bottom:1px solid #8888">${
      escapeHtml(column.heading)
    }</th>`
  );
  const body = table.rows.map((_, row) => {
    const cells = columns.map((column) => {
      const { text, gap } = column.cells[row];
      return `<td style="${style(column, gap)}">${escapeHtml(text)}</td>`;
    });
    return `<tr>${cells.join("")}</tr>`;
  });
  return `<div style="overflow-x:auto"><table style="border-collapse:collapse;margin:0;` +
    `font-variant-numeric:tabular-nums"><thead><tr>${head.join("")}</tr></thead>` +
    `<tbody>${body.join("\n")}</tbody></table></div>`;
}
