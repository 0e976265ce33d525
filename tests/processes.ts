/** Running other programs, for the notebook, benchmark, browser and package runners. */
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT: string = fileURLToPath(new URL("..", import.meta.url));
export const CONFIG: string = join(ROOT, "deno.json");

export interface Finished {
  success: boolean;
  stdout: string;
  stderr: string;
}

/** Runs a program to its end. One that is not installed counts as a failure. */
export async function attempt(
  program: string,
  args: string[],
  options: Deno.CommandOptions = {},
): Promise<Finished> {
  const env = { NO_COLOR: "1", ...options.env };
  try {
    const command = new Deno.Command(program, { cwd: ROOT, stdin: "null", ...options, args, env });
    const { success, stdout, stderr } = await command.output();
    return { success, stdout: new TextDecoder().decode(stdout), stderr: new TextDecoder().decode(stderr) };
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
    return { success: false, stdout: "", stderr: `${program} is not installed` };
  }
}

/** Runs a program and returns its standard output; throws with all that it printed if it fails. */
export async function run(program: string, args: string[], options?: Deno.CommandOptions): Promise<string> {
  const { success, stdout, stderr } = await attempt(program, args, options);
  if (!success) throw new Error(`${program} ${args.join(" ")} failed:\n${stdout}${stderr}`);
  return stdout;
}

/** Runs the Deno that runs this file, which under npx need not be on the PATH. */
export function runDeno(args: string[], options?: Deno.CommandOptions): Promise<string> {
  return run(Deno.execPath(), args, options);
}

/** Lends `use` an empty folder outside the checkout. */
export async function inScratchFolder<T>(use: (folder: string) => T | Promise<T>): Promise<T> {
  const folder = await Deno.makeTempDir({ prefix: "latentkit-" });
  try {
    return await use(folder);
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
}

const WINDOWS = Deno.build.os === "windows";
export const SYSTEM_PYTHON: string = WINDOWS ? "python" : "python3";
export const VENV_PYTHON: string = join(ROOT, ".venv", WINDOWS ? "Scripts/python.exe" : "bin/python");

/** The Python that LATENTKIT_PYTHON names, else the one in .venv, else the system's. */
export async function findPython(): Promise<string> {
  return Deno.env.get("LATENTKIT_PYTHON") ||
    ((await attempt(VENV_PYTHON, ["--version"])).success ? VENV_PYTHON : SYSTEM_PYTHON);
}

/** Whether this Python has the module, without paying for its import. */
export async function hasPythonModule(python: string, name: string): Promise<boolean> {
  const probe = "import importlib.util, sys; sys.exit(importlib.util.find_spec(sys.argv[1]) is None)";
  return (await attempt(python, ["-c", probe, name])).success;
}
