// Deno's own tools ignore .ipynb files, so each notebook's cells are joined into a module first.
import assert from "node:assert/strict";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { format } from "node:util";
import { CONFIG, inScratchFolder, runDeno } from "../processes.ts";
import { slowTest } from "../support.ts";
import {
  displayLastValue,
  notebookNames,
  PICTURE_MARK,
  pictureCount,
  readNotebook,
  toModule,
  withSolutions,
} from "./notebook.ts";

function withModules(names, toCode, use) {
  return inScratchFolder((folder) =>
    use(names.map((name) => {
      const path = join(folder, name.replace(/ipynb$/, "ts"));
      Deno.writeTextFileSync(path, toCode(readNotebook(name)));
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

const solved = (notebook, transform) => toModule(withSolutions(notebook), transform);

// Solutions leave `unanswered` imported and unused, which the linter would refuse.
for (
  const [what, toCode, tool] of [["cells", toModule, "check"], ["cells", toModule, "lint"], [
    "solutions",
    solved,
    "check",
  ]]
) {
  slowTest(`the notebooks' ${what} pass deno ${tool}`, async () => {
    assert.ok(notebookNames().length > 0);
    await withModules(notebookNames(), toCode, (paths) => runDeno([tool, "--config", CONFIG, ...paths]));
  });
}

for (const name of notebookNames()) {
  slowTest(`${name} draws its charts, and passes its checks and solved exercises`, async () => {
    const output = await withModules(
      [name],
      (notebook) => solved(notebook, displayLastValue),
      ([path]) => printedBy(path),
    );
    assert.match(output, /^✓ /m);
    assert.deepEqual(output.match(/^[✗○] Exercise.*(\n {4}.*)*/gm), null);
    const drawn = output.split(PICTURE_MARK).length - 1;
    assert.equal(pictureCount(readNotebook(name)), drawn, `stale: run deno task notebooks --write ${name}`);
  });
}
