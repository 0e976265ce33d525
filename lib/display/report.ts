// A fit's summary and charts together: as a page, and in a notebook.
import { captionOf, type Chart } from "./chart.ts";
import { type Summary, summaryBodyToHtml } from "./summary.ts";
import { escapeHtml } from "./text.ts";
import { FONT, INK } from "./theme.ts";

/** What a report needs of a fit. Every fit of this library has it. */
export interface Reportable {
  /** The estimates, notes and warnings. */
  summary(): Summary;
  /** The names of the charts. */
  readonly views: readonly string[];
  /** One chart, by name. */
  plot(view?: string): Chart;
}

const STYLE = `
body { margin: 0; background: #f5f7fa; color: ${INK}; font: 15px/1.5 ${FONT}; }
main { max-width: 56rem; margin: 2rem auto; padding: 2rem 2.5rem; background: #fff; border: 1px solid #e4e7eb;
  border-radius: 8px; overflow-wrap: break-word; }
h1 { margin: 0 0 1rem; font-size: 1.6rem; line-height: 1.25; }
h2 { margin: 2rem 0 0; padding-top: 1.25rem; border-top: 1px solid #e4e7eb; font-size: 1.2rem; }
table { font-size: 14px; }
tbody tr:nth-child(even) { background: #f5f7fa; }
figure { margin: 1.5rem 0 0; break-inside: avoid; }
figcaption, footer { color: #52606d; font-size: 13px; }
figure svg { max-width: 100%; height: auto; }
footer { margin-top: 2rem; }
@media print, (max-width: 40rem) { body { background: #fff; } main { margin: 0; padding: 1rem; border: 0; } }
`;

/** How a fit shows in a notebook: its summary above its main chart. */
export async function fitBundle(summary: Summary, chart: Chart): Promise<Record<string, unknown>> {
  // A viewer shows one type of a bundle, so both parts share the HTML.
  const image = imageElement(await chart.toSvg(), chart.toString());
  return { "text/html": `${summary.toHtml()}\n${image}`, "text/plain": summary.toString() };
}

/** An SVG as an HTML image: the only form of it that Jupyter shows in a notebook that is not yet trusted. */
export function imageElement(svg: string, description: string): string {
  return `<img src="data:image/svg+xml;base64,${toBase64(svg)}" alt="${escapeHtml(description)}" ` +
    `style="max-width:100%;margin-top:12px">`;
}

function toBase64(text: string): string {
  return btoa(Array.from(new TextEncoder().encode(text), (byte) => String.fromCharCode(byte)).join(""));
}

/**
 * One self-contained HTML page for any fit: what was fitted, the warnings, the estimates and every chart.
 * The page runs no script and loads nothing.
 *
 * @example
 * ```ts
 * import { fitMixture, renderReport } from "@latentkit/models";
 * import assert from "node:assert/strict";
 *
 * const fit = fitMixture([1, 1.2, 0.7, 1.5, 9, 9.4, 8.8, 9.9], { k: 2 });
 * const page = await renderReport(fit);
 * assert.equal(page.match(/<figure/g)?.length, fit.views.length);
 * ```
 */
export async function renderReport(fit: Reportable | Omit<Reportable, "views">): Promise<string> {
  if (typeof fit?.summary !== "function" || typeof fit.plot !== "function") {
    throw new TypeError("Cannot write a report: give a fit (loadFit turns a saved document back into one)");
  }
  const summary = fit.summary();
  const figures: string[] = [];
  // A result of the bootstrap has one chart, and no name for it.
  for (const view of "views" in fit ? fit.views : [undefined]) {
    const drawn = fit.plot(view);
    const caption = `Figure ${figures.length + 1}: ${escapeHtml(captionOf(drawn) || (view ?? ""))}`;
    figures.push(`<figure>${await drawn.toSvg()}<figcaption>${caption}</figcaption></figure>`);
  }
  return `<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${escapeHtml(summary.title)}</title>
<style>${STYLE}</style>
</head>
<body>
<main>
<h1>${escapeHtml(summary.title)}</h1>
${summaryBodyToHtml(summary)}
${figures.length > 0 ? "<h2>Charts</h2>" : ""}
${figures.join("\n")}
<footer>Made with latentkit.</footer>
</main>
</body>
</html>
`;
}
