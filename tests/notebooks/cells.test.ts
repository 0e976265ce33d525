// Deno's own tools ignore .ipynb files, so each notebook's cells are joined into a module first.
import assert from "node:assert/strict";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { format } from "node:util";
import { CONFIG, inScratchFolder, runDeno } from "../processes.ts";
import {
  displayLastValue,
  notebookNames,
  PICTURE_MARK,
  pictureCount,
  readNotebook,
  toModule,
} from "./notebook.ts";

function withModules(names, transform, use) {
  return inScratchFolder((folder) =>
    use(names.map((name) => {
      const path = join(folder, name.replace(/ipynb$/, "ts"));
      Deno.writeTextFileSync(path, toModule(readNotebook(name), transform));
      return path;
    }))
  );
}

/** Runs a module in this process, where Vega is loaded and the library compiled once for all notebooks. */
async function printedBy(path) {
  const lines = [];
  const { log } = console;
  console.log = (...values) => lines.push(format(...values));
  try {
    await import(pathToFileURL(path).href);
  } finally {
    console.log = log;
  }
  return lines.join("\n");
}

for (const tool of ["check", "lint"]) {
  Deno.test(`the notebooks' cells pass deno ${tool}`, async () => {
    assert.ok(notebookNames().length > 0);
    await withModules(notebookNames(), undefined, (paths) => runDeno([tool, "--config", CONFIG, ...paths]));
  });
}

for (const name of notebookNames()) {
  Deno.test(`${name} runs, draws its charts and passes its checks`, async () => {
    const output = await withModules([name], displayLastValue, ([path]) => printedBy(path));
    assert.match(output, /^✓ /m);
    const drawn = output.split(PICTURE_MARK).length - 1;
    assert.equal(pictureCount(readNotebook(name)), drawn, `stale: run deno task notebooks --write ${name}`);
  });
}
