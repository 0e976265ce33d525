/** Jupyter from pip, with Deno's kernel. Nothing is installed outside the checkout's .venv. */
import { join } from "node:path";
import {
  attempt,
  hasPythonModule,
  inScratchFolder,
  ROOT,
  run,
  SYSTEM_PYTHON,
  VENV_PYTHON,
} from "../processes.ts";
import { type Notebook, NOTEBOOKS, tidy } from "./notebook.ts";

const REQUIREMENTS = { nbclient: "nbclient>=0.10,<1", jupyterlab: "jupyterlab>=4.2,<5" };

/** A Python that has the package: the one LATENTKIT_PYTHON names, or .venv, which is made on first use. */
export async function pythonWith(name: keyof typeof REQUIREMENTS): Promise<string> {
  const chosen = Deno.env.get("LATENTKIT_PYTHON");
  const python = chosen || VENV_PYTHON;
  if (await hasPythonModule(python, name)) return python;
  if (chosen) throw new Error(`LATENTKIT_PYTHON has no ${name}: run ${chosen} -m pip install ${name}`);
  console.error(`Installing ${name} into .venv (once)...`);
  if (!await hasPythonModule(python, "pip")) {
    const { success, stdout, stderr } = await attempt(SYSTEM_PYTHON, ["-m", "venv", join(ROOT, ".venv")]);
    if (!success) throw new Error(`Jupyter needs Python 3 with its venv module: ${stdout}${stderr}`);
  }
  await run(python, ["-m", "pip", "install", "--quiet", REQUIREMENTS[name]]);
  return python;
}

/** Registers this Deno as the kernel `deno` under `folder`; returns the environment in which Jupyter finds it. */
export async function installKernel(folder: string): Promise<Record<string, string>> {
  const kernel = join(folder, "kernels", "deno");
  const argv = [Deno.execPath(), "jupyter", "--kernel", "--conn", "{connection_file}"];
  await Deno.mkdir(kernel, { recursive: true });
  await Deno.writeTextFile(
    join(kernel, "kernel.json"),
    JSON.stringify({ argv, display_name: "Deno", language: "typescript" }),
  );
  return { JUPYTER_PATH: folder };
}

const EXECUTE = `
import queue, sys, nbclient, nbformat
from jupyter_core.utils import ensure_async

class Client(nbclient.NotebookClient):
    # Deno's kernel can report that it is idle before a cell's last output has left.
    async def async_execute_cell(self, cell, index, *rest, **named):
        await super().async_execute_cell(cell, index, *rest, **named)
        while cell.cell_type == "code":
            try:
                message = await ensure_async(self.kc.iopub_channel.get_msg(timeout=0.1))
            except queue.Empty:
                break
            if message["msg_type"] != "status":
                self.process_message(message, cell, index)
        return cell

notebook = nbformat.read(sys.argv[1], as_version=4)
try:
    Client(
        notebook, resources={"metadata": {"path": sys.argv[2]}}, kernel_name="deno", timeout=300,
        startup_timeout=120, iopub_timeout=60, raise_on_iopub_timeout=True,
    ).execute()
except nbclient.exceptions.CellExecutionError as error:
    sys.exit(str(error))
nbformat.write(notebook, sys.argv[1])
`;

/** Runs every cell in a fresh kernel and returns the notebook with its outputs. Throws if a cell does. */
export function execute(notebook: Notebook, python: string): Promise<Notebook> {
  return inScratchFolder(async (folder) => {
    const path = join(folder, "notebook.ipynb");
    await Deno.writeTextFile(path, JSON.stringify(notebook));
    const env = await installKernel(folder);
    const { success, stderr } = await attempt(python, ["-c", EXECUTE, path, NOTEBOOKS], { env });
    if (!success) throw new Error(stderr);
    return tidy(JSON.parse(await Deno.readTextFile(path)));
  });
}
