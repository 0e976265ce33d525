import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export function toPath(path: string | URL): string {
  if (typeof path !== "string" && !(path instanceof URL)) {
    throw new TypeError("A file must be given by its path or its file: URL.");
  }
  if (!/^(?:file|https?):\/\//i.test(String(path)) && typeof path === "string") return path;
  if (String(path).startsWith("file:")) return fileURLToPath(path);
  throw new TypeError(`Only local files can be used, and ${path} is none. Download it first.`);
}

const CAUSES: Record<string, string> = {
  NotFound: "there is no such file or folder",
  IsADirectory: "it is a folder",
  NotADirectory: "a part of that path is a file, not a folder",
  PermissionDenied: "permission is denied",
};

/** Rewords an error of the system, and keeps its class so that callers can still test for it. */
export function explainFileError(error: unknown, verb: "read" | "write", path: string): unknown {
  if (!(error instanceof Error) || !("code" in error)) return error;
  const cause = CAUSES[error.name] ?? error.message.replace(/ \(os error.*/s, "");
  const Kind = error.constructor as ErrorConstructor;
  const explained = new Kind(`Cannot ${verb} ${path}: ${cause}.`, { cause: error });
  return Object.assign(explained, { code: error.code });
}

/** Writes a file whole or not at all: the text goes to a new file, which then takes the old one's place. */
export async function writeFileAtomically(path: string | URL, text: string): Promise<void> {
  const given = toPath(path);
  // An old file keeps its links and its permissions, where we may look at it.
  const target = await Deno.realPath(given).catch(() => given);
  const old = await Deno.stat(target).catch(() => undefined);
  if (old && !old.isFile) {
    throw new TypeError(
      `Cannot write ${given}: it is ${old.isDirectory ? "a folder" : "not an ordinary file"}.`,
    );
  }
  const temporary = join(dirname(target), `.${basename(target).slice(0, 40)}.${crypto.randomUUID()}.tmp`);
  try {
    const file = await Deno.open(temporary, {
      write: true,
      createNew: true,
      mode: (old?.mode ?? 0o666) & 0o777,
    });
    try {
      const bytes = new TextEncoder().encode(text);
      for (let done = 0; done < bytes.length;) done += await file.write(bytes.subarray(done));
      await file.syncData();
    } finally {
      file.close();
    }
    await Deno.rename(temporary, target);
  } catch (error) {
    await Deno.remove(temporary).catch(() => {});
    throw explainFileError(error, "write", given);
  }
}
