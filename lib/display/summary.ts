// The account of a fit, as text and as HTML.
import { type SummaryTable, tableToHtml, tableToLines } from "./tables.ts";
import { displayWidth, escapeHtml, printable, wrapWords } from "./text.ts";

/** What a summary says, as plain data. */
export interface SummaryContent {
  /** What was fitted. */
  title: string;
  /** Single facts, such as the number of rows and the log-likelihood. */
  facts: [label: string, value: string][];
  /** Estimates and comparisons. */
  tables: SummaryTable[];
  /** Remarks on how to read the figures. */
  notes: string[];
  /** Reasons to doubt the result. */
  warnings: readonly { code: string; message: string }[];
}

const LINE_WIDTH = 100;

/**
 * The readable account of a fit. It prints as aligned text, and shows as tables in a notebook.
 *
 * @example
 * ```ts
 * import { fitMixture } from "@latentkit/models";
 * import assert from "node:assert/strict";
 *
 * const summary = fitMixture([1, 1.2, 0.7, 1.5, 9, 9.4, 8.8, 9.9], { k: 2 }).summary();
 * assert.ok(summary.toString().startsWith(summary.title));
 * assert.match(summary.toHtml(), /<table/);
 * ```
 */
export class Summary implements SummaryContent {
  /** What was fitted. */
  readonly title: string;
  /** Single facts, such as the number of rows and the log-likelihood. */
  readonly facts: [label: string, value: string][];
  /** Estimates and comparisons. */
  readonly tables: SummaryTable[];
  /** Remarks on how to read the figures. */
  readonly notes: string[];
  /** Reasons to doubt the result. */
  readonly warnings: readonly { code: string; message: string }[];

  /** Wraps the content for display. */
  constructor(content: SummaryContent) {
    this.title = content.title;
    this.facts = content.facts;
    this.tables = content.tables;
    this.notes = content.notes;
    this.warnings = content.warnings;
    Object.freeze(this);
  }

  /** The summary as aligned plain text. */
  toString(): string {
    const blocks = [
      [printable(this.title)],
      indent(factLines(this.facts)),
      ...this.tables.map((
        table,
      ) => [...table.title ? [printable(table.title)] : [], ...indent(tableToLines(table))]),
      this.notes.flatMap(paragraph),
      this.warnings.flatMap(({ code, message }) => paragraph(`Warning (${code}): ${message}`)),
    ];
    return blocks.filter((lines) => lines.length > 0).map((lines) => lines.join("\n")).join("\n\n");
  }

  /** The summary as a fragment of HTML that needs no style sheet. */
  toHtml(): string {
    const title = `<div style="font-size:1.15em;font-weight:600;margin:4px 0 8px">${
      escapeHtml(this.title)
    }</div>`;
    // Without these classes Jupyter would typeset whatever stands between two dollar signs in a name.
    return `<div class="tex2jax_ignore mathjax_ignore">${title}${summaryBodyToHtml(this)}</div>`;
  }

  /** How a notebook shows the summary. */
  [Symbol.for("Jupyter.display")](): Record<string, unknown> {
    return { "text/html": this.toHtml(), "text/plain": this.toString() };
  }

  /** How `console.log` shows the summary. */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return this.toString();
  }
}

/** Everything but the title, as HTML. Warnings come before the estimates that they cast doubt on. */
export function summaryBodyToHtml({ facts, tables, notes, warnings }: SummaryContent): string {
  return [
    ...facts.map(([label, value]) =>
      `<div style="display:flex"><span style="flex:none;width:13em;opacity:0.75">${
        escapeHtml(label)
      }</span> ` +
      `<span>${escapeHtml(value)}</span></div>`
    ),
    ...warnings.map(({ code, message }) =>
      `<div role="note" style="margin:10px 0;padding:6px 10px;border-left:4px solid #e69f00;` +
      `background-color:rgba(230,159,0,0.13)"><b>Warning.</b> ${escapeHtml(message)} ` +
      `<small style="opacity:0.75;white-space:nowrap">(${escapeHtml(code)})</small></div>`
    ),
    ...tables.map((table) =>
      `<div style="font-weight:600;margin:14px 0 4px">${escapeHtml(table.title)}</div>${tableToHtml(table)}`
    ),
    ...notes.map((note) => `<p style="margin:10px 0 0;opacity:0.85">${escapeHtml(note)}</p>`),
  ].join("\n");
}

function indent(lines: string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

function paragraph(text: string): string[] {
  const [first, ...rest] = wrapWords(printable(text), LINE_WIDTH);
  return [first, ...indent(rest)];
}

function factLines(facts: SummaryContent["facts"]): string[] {
  const labels = facts.map(([label]) => printable(label));
  const width = Math.max(0, ...labels.map(displayWidth));
  return labels.map((label, index) =>
    `${label}${" ".repeat(width - displayWidth(label))}  ${printable(facts[index][1])}`
  );
}
