/** Checks where results are to go before a long fit, so that neither the fit nor the data is lost. */
import { fstatSync, type Stats } from "node:fs";
import { realpath, stat, unlink, writeFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { checkReportPath } from "../fit-files.ts";
import { explainFileError } from "../platform/files.ts";
import { UsageError } from "./flags.ts";

export const DATA_FILE = /\.(?:csv|tsv|xls[xmb]?|ods|gz|parquet|jsonl|ndjson)$/i;

const keyOf = ({ dev, ino }: Stats): string => `${dev}:${ino}`;

/** The file that the shell has put on standard input, as in `< data.csv`. */
function redirectedInput(): Stats | undefined {
  try {
    return fstatSync(0);
  } catch {
    return undefined;
  }
}

/** One key for all the names of a file, links included, whether or not it exists yet. */
async function identify(path: string): Promise<string> {
  const file = await stat(path).catch(() => undefined);
  if (file?.ino) return keyOf(file);
  if (file) return await realpath(path);
  return join(await realpath(dirname(path)).catch(() => dirname(path)), basename(path));
}

async function checkWritable(flag: string, path: string): Promise<void> {
  const old = await stat(path).catch(() => undefined);
  if (old && !old.isFile()) throw new UsageError(`--${flag} needs the name of a file, and ${path} is none.`);
  if (old && DATA_FILE.test(path) && ["save", "report"].includes(flag)) {
    throw new UsageError(`--${flag} would overwrite ${path}, which looks like data. Choose another name.`);
  }
  if (flag === "report") checkReportPath(path);
  try {
    const trial = join(dirname(old ? await realpath(path) : path), `.${crypto.randomUUID()}.tmp`);
    await writeFile(trial, "", { flag: "wx" });
    await unlink(trial);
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
  const redirected = redirectedInput();
  if (redirected?.isFile()) taken.set(keyOf(redirected), "the input");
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
