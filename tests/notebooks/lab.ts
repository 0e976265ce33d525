/** `deno task lab [JUPYTER OPTIONS]`: installs JupyterLab and the Deno kernel, and opens the notebooks. */
import { join } from "node:path";
import { ROOT } from "../processes.ts";
import { installKernel, pythonWith } from "./jupyter.ts";
import { NOTEBOOKS } from "./notebook.ts";

const python = await pythonWith("jupyterlab").catch((error) => {
  console.error(error.message);
  Deno.exit(1);
});
const env = await installKernel(join(ROOT, ".venv", "share", "jupyter"));
const asRoot = Deno.uid() === 0 ? ["--allow-root"] : [];
const args = ["-m", "jupyterlab", ...asRoot, ...Deno.args];
const lab = new Deno.Command(python, { args, cwd: NOTEBOOKS, env }).spawn();

// Ctrl-C reaches Jupyter too, which asks before it stops; stay until it has.
Deno.addSignalListener("SIGINT", () => {});
if (Deno.build.os !== "windows") Deno.addSignalListener("SIGTERM", () => lab.kill());
Deno.exit((await lab.status).code);
