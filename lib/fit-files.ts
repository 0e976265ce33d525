// Saves fits and their reports to files, and reads fits back.
import { renderReport } from "./display/mod.ts";
import type { Fit } from "./inference/fit.ts";
import { type AnyFit, loadFit, type LoadOptions } from "./load-fit.ts";
import { readTextFile, toPath, writeFileAtomically } from "./platform/files.ts";

/**
 * Saves a fit as JSON. The file is replaced whole or not at all, unless Deno may not read and write its
 * folder: then it is written in place.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { fitMixture, saveFit } from "@latentkit/models";
 *
 * const path = await Deno.makeTempFile();
 * await saveFit(fitMixture([1, 2, 3, 11, 12, 13]), path);
 * assert.equal(JSON.parse(await Deno.readTextFile(path)).kind, "mixture");
 * await Deno.remove(path);
 * ```
 */
export async function saveFit(fit: Fit, path: string | URL): Promise<void> {
  await writeFileAtomically(path, `${JSON.stringify(fit)}\n`);
}

/**
 * Reads a fit that {@linkcode saveFit} or `--save` wrote.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { fitMixture, readFit, saveFit } from "@latentkit/models";
 *
 * const path = await Deno.makeTempFile();
 * await saveFit(fitMixture([1, 2, 3, 11, 12, 13]), path);
 * assert.equal((await readFit(path)).n, 6);
 * await Deno.remove(path);
 * ```
 */
export async function readFit(path: string | URL, options: LoadOptions = {}): Promise<AnyFit> {
  return loadFit(await readTextFile(path), options);
}

/** Names that promise what a report is not. */
const NOT_HTML = /\.(?:png|jpe?g|gif|webp|tiff?|svg|eps|pdf|docx?|pptx?|xlsx?|csv|json)$/i;

export function checkReportPath(path: string): void {
  if (!NOT_HTML.test(path)) return;
  throw new RangeError(`A report is a web page, so it cannot be saved as ${path}. End the name in .html.`);
}

/**
 * Writes a fit's report: one HTML page with its summary and charts, which needs no network.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { fitMixture, saveReport } from "@latentkit/models";
 *
 * const path = await Deno.makeTempFile({ suffix: ".html" });
 * await saveReport(fitMixture([1, 2, 3, 11, 12, 13]), path);
 * assert.match(await Deno.readTextFile(path), /<svg/);
 * await Deno.remove(path);
 * ```
 */
export async function saveReport(fit: Parameters<typeof renderReport>[0], path: string | URL): Promise<void> {
  checkReportPath(toPath(path));
  await writeFileAtomically(path, await renderReport(fit));
}
