/** `deno task notebooks [--write] [FILTER...]`: runs the notebooks in the real Deno kernel. */
import { basename, join } from "node:path";
import { parseArgs } from "node:util";
import { writeFileAtomically } from "../../lib/table/mod.ts";
import { execute, pythonWith } from "./jupyter.ts";
import { formatNotebook, notebookNames, NOTEBOOKS, pictureCount, readNotebook } from "./notebook.ts";

async function runNotebooks(): Promise<void> {
  const { values, positionals: filters } = parseArgs({
    args: Deno.args,
    options: { write: { type: "boolean" } },
    allowPositionals: true,
  });
  const names = notebookNames().filter((name) =>
    filters.length === 0 || filters.some((filter) => name.includes(basename(filter)))
  );
  if (names.length === 0) throw new Error(`No notebook matches. There are: ${notebookNames().join(", ")}`);

  const python = await pythonWith("nbclient");
  let failed = 0;
  for (const name of names) {
    try {
      const stored = readNotebook(name);
      let executed = await execute(stored, python);
      // On a busy machine a cell's result can get lost between the kernel and Jupyter.
      if (values.write && pictureCount(executed) < pictureCount(stored)) {
        executed = await execute(stored, python);
      }
      if (values.write) await writeFileAtomically(join(NOTEBOOKS, name), formatNotebook(executed));
      console.log(`ok      ${name}`);
    } catch (error) {
      failed++;
      console.log(`FAILED  ${name}\n${(error as Error).message}`);
    }
  }
  console.log(`${names.length - failed} passed | ${failed} failed`);
  if (failed > 0) Deno.exitCode = 1;
}

await runNotebooks().catch((error) => {
  console.error(error.message);
  Deno.exitCode = 1;
});
