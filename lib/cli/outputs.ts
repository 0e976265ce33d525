/** Checks where results are to go before a long fit, so that neither the fit nor the data is lost. */
import { basename, dirname, join } from "node:path";
import { explainFileError } from "../table/files.ts";
import { UsageError } from "./flags.ts";

const DATA_FILE = /\.(?:csv|tsv|xlsx?|ods)$/i;

/** One key for all the names of a file, links included, whether or not it exists yet. */
async function identify(path: string): Promise<string> {
  const file = await Deno.stat(path).catch(() => undefined);
  if (file?.ino) return `${file.dev}:${file.ino}`;
  if (file) return await Deno.realPath(path);
  return join(await Deno.realPath(dirname(path)).catch(() => dirname(path)), basename(path));
}

async function checkWritable(flag: string, path: string): Promise<void> {
  const old = await Deno.stat(path).catch(() => undefined);
  if (old && !old.isFile) throw new UsageError(`--${flag} needs the name of a file, and ${path} is none.`);
  if (old && DATA_FILE.test(path) && ["save", "report"].includes(flag)) {
    throw new UsageError(`--${flag} would overwrite ${path}, which looks like data. Choose another name.`);
  }
  try {
    await Deno.remove(await Deno.makeTempFile({ dir: dirname(old ? await Deno.realPath(path) : path) }));
  } catch (error) {
    throw explainFileError(error, "write", path);
  }
}

/** No output may be one of the `inputs`, or another output. */
export async function checkOutputs(
  outputs: readonly { flag: string; path: string }[],
  inputs: readonly string[],
): Promise<void> {
  const taken = new Map<string, string>();
  for (const path of inputs) taken.set(await identify(path), "the input");
  for (const { flag, path } of outputs) {
    const key = await identify(path);
    if (taken.has(key)) {
      throw new UsageError(`--${flag} would overwrite ${taken.get(key)}, ${path}. Choose another name.`);
    }
    taken.set(key, `the file of --${flag}`);
    await checkWritable(flag, path);
  }
}
