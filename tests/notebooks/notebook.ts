/** Reading notebooks, and turning their cells into a module that Deno can check, lint and run. */
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { imageElement } from "../../lib/display/report.ts";
import { ROOT } from "../processes.ts";

export interface Output {
  output_type: string;
  name?: string;
  text?: string | string[];
  data?: Record<string, unknown>;
}

export interface Cell {
  cell_type: string;
  id?: string;
  source: string | string[];
  metadata: { tags?: string[] };
  execution_count?: number | null;
  outputs?: Output[];
}

export interface Notebook {
  cells: Cell[];
  metadata: Record<string, unknown>;
  nbformat: number;
  nbformat_minor: number;
}

export const NOTEBOOKS: string = join(ROOT, "notebooks");

export const MOST_BYTES = 1e6;

export function notebookNames(): string[] {
  return Array.from(Deno.readDirSync(NOTEBOOKS), ({ name }) => name).filter((name) => name.endsWith(".ipynb"))
    .sort();
}

export function readNotebook(name: string): Notebook {
  return JSON.parse(Deno.readTextFileSync(join(NOTEBOOKS, name)));
}

/** The notebook format stores text either whole or as a list of lines. */
export function textOf(text: unknown): string {
  return [text ?? ""].flat().join("");
}

/** The code cells as one module that can stand in any folder. */
export function toModule(notebook: Notebook, transform: (code: string) => string = (code) => code): string {
  const folder = pathToFileURL(NOTEBOOKS).href;
  return notebook.cells
    .filter((cell) => cell.cell_type === "code")
    .map((cell) => `${transform(textOf(cell.source).trim())}\n`)
    .join("\n")
    .replace(/(from\s+")(\.\.?\/)/g, (_, lead, dots) => `${lead}${folder}/${dots}`);
}

const EXERCISE = /^exercise\(/m;

/** The notebook with each exercise answered: the folded code below it replaces all before `exercise(`. */
export function withSolutions(notebook: Notebook): Notebook {
  const cells = notebook.cells.map((cell, index) => {
    const code = textOf(cell.source);
    if (cell.cell_type !== "code" || !EXERCISE.test(code)) return cell;
    const marking = code.slice(code.search(EXERCISE));
    const solution = textOf(notebook.cells[index + 1]?.source).match(/^<details>.*?```ts\n(.*?)```/s);
    if (!solution) throw new Error(`No folded solution follows ${marking}`);
    return { ...cell, source: solution[1] + marking };
  });
  return { ...notebook, cells };
}

/** How many of the notebook's stored results are, or hold, a chart. */
export function pictureCount({ cells }: Notebook): number {
  return cells.flatMap((cell) => cell.outputs ?? [])
    .filter((output) =>
      output.output_type === "execute_result" && JSON.stringify(output.data).includes("image/svg+xml")
    )
    .length;
}

/** What a cell run through `displayLastValue` prints when its value is, or holds, a chart. */
export const PICTURE_MARK = "[picture]";

const STATEMENT =
  /^(import|export|const|let|var|function|async|class|interface|type|enum|if|for|while|do|switch|try|throw)\b|^\{/;

/**
 * Makes a cell display its last expression, as the kernel does, so that a chart which cannot be drawn
 * fails. In formatted code, the last statement starts at the last unindented line that closes nothing.
 */
export function displayLastValue(code: string): string {
  const lines = code.split("\n");
  const start = lines.findLastIndex((line) => /^[^\s)\]}/]/.test(line));
  const last = lines.slice(start).join("\n");
  if (start < 0 || STATEMENT.test(last)) return code;
  return [
    ...lines.slice(0, start),
    `{ const cellValue = ${last}`,
    `const bundle = await Object(await cellValue)[Symbol.for("Jupyter.display")]?.();`,
    `if (JSON.stringify(bundle)?.includes("image/svg+xml")) console.log("${PICTURE_MARK}"); }`,
  ].join("\n");
}

/** An executed notebook without what changes from run to run: timings, progress bars, split streams. */
export function tidy(notebook: Notebook): Notebook {
  const cells = notebook.cells.map((cell) => ({
    ...cell,
    metadata: cell.metadata.tags?.length ? { tags: cell.metadata.tags } : {},
    ...cell.outputs && { outputs: tidyOutputs(cell.outputs) },
  }));
  const metadata = {
    kernelspec: { display_name: "Deno", language: "typescript", name: "deno" },
    language_info: { file_extension: ".ts", mimetype: "text/x.typescript", name: "typescript" },
  };
  return { ...notebook, cells, metadata };
}

function tidyOutputs(outputs: Output[]): Output[] {
  const kept: Output[] = [];
  for (const output of outputs) {
    const previous = kept.at(-1);
    if (output.data && Object.values(output.data).every((value) => textOf(value) === "")) continue;
    if (
      output.output_type === "stream" && previous?.output_type === "stream" && previous.name === output.name
    ) {
      previous.text = (textOf(previous.text) + textOf(output.text)).split(/(?<=\n)/);
    } else kept.push(withVisibleImage(output));
  }
  return kept;
}

/** Until a notebook is trusted, JupyterLab shows neither its SVG nor its Vega-Lite outputs, but does show HTML. */
function withVisibleImage({ ...output }: Output): Output {
  const { data } = output;
  if (!data?.["image/svg+xml"]) return output;
  const html = imageElement(textOf(data["image/svg+xml"]), textOf(data["text/plain"]));
  return { ...output, data: { ...data, "text/html": html } };
}

const SPEC_TYPE = "application/vnd.vegalite.v5+json";

/** Jupyter's own layout without these output types, and with each chart's specification on one line. */
function layOut(notebook: Notebook, omitted: string[]): string {
  const specs: string[] = [];
  const marker = crypto.randomUUID();
  const text = JSON.stringify(notebook, (key, value) => {
    if (omitted.includes(key)) return undefined;
    return key === SPEC_TYPE ? marker + (specs.push(JSON.stringify(value)) - 1) : value;
  }, 1);
  return `${text.replace(new RegExp(`"${marker}(\\d+)"`, "g"), (_, index) => specs[index])}\n`;
}

/** The notebook as a file. Each chart is held in three forms, of which a large notebook keeps fewer. */
export function formatNotebook(notebook: Notebook): string {
  const texts = [[], [SPEC_TYPE], [SPEC_TYPE, "image/svg+xml"]].map((omitted) => layOut(notebook, omitted));
  return texts.find((text) => new TextEncoder().encode(text).length < MOST_BYTES) ?? texts.at(-1)!;
}
