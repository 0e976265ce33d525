// Reads and writes files, through Node's modules, which Deno has too.
import { builtin, deno, isGranted, nodeProcess } from "./runtime.ts";
import { type ByteSource, standardInput } from "./streams.ts";

const BYTES_PER_READ = 262_144;

/** Deno opens these only with every permission, though any program may read its standard input. */
const STANDARD_INPUT = ["/dev/stdin", "/dev/fd/0"];

/** For each code of the system, what to tell the user, and the class of Deno's error. */
const CAUSES: Record<string, [string, keyof typeof Deno.errors]> = {
  ENOENT: ["there is no such file or folder", "NotFound"],
  EISDIR: ["it is a folder", "IsADirectory"],
  ENOTDIR: ["a part of that path is a file, not a folder", "NotADirectory"],
  EACCES: ["permission is denied", "PermissionDenied"],
  EPERM: ["permission is denied", "PermissionDenied"],
};

/** Rewords an error of the system, and keeps its code, and in Deno its class, for callers to test. */
export function explainFileError(error: unknown, verb: "read" | "write", path: string): unknown {
  if (!(error instanceof Error) || !("code" in error)) return error;
  const [cause, name] = CAUSES[String(error.code)] ?? [error.message.replace(/ \(os error.*/s, "")];
  const Kind = (deno?.errors[name] ?? Error) as ErrorConstructor;
  return Object.assign(new Kind(`Cannot ${verb} ${path}: ${cause}.`, { cause: error }), { code: error.code });
}

/** The path of a file that is given by its path, or by its `file:` URL as an object or as text. */
export function toPath(location: string | URL): string {
  if (typeof location !== "string" && !(location instanceof URL)) {
    throw new TypeError("A file must be given by its path or its file: URL.");
  }
  if (typeof location === "string" && !/^(?:file|https?):\/\//i.test(location)) return location;
  const { protocol, host, pathname } = new URL(location);
  if (protocol !== "file:") {
    throw new TypeError(`Only local files can be used, and ${location} is none. Download it first.`);
  }
  // Windows has shares, //host/file, and drives, which a URL writes as /C:/file.
  const path = pathname.replace(/(?:%[\da-f]{2})+/gi, decodeURIComponent);
  return host ? `//${host}${path}` : path.replace(/^\/(?=[a-z]:\/)/i, "");
}

function requireFiles(): void {
  if (deno || nodeProcess) return;
  throw new TypeError(
    "A browser has no file paths. Use parseCsv, loadFit, or readTable with bytes, to read, JSON.stringify and renderReport to write.",
  );
}

/** Any source of bytes, as a function that hands them to `take` piece by piece. */
export type Feed = (take: (piece: Uint8Array) => void) => void | Promise<void>;

export function joinPieces(pieces: readonly Uint8Array[]): Uint8Array {
  if (pieces.length === 1) return pieces[0];
  const bytes = new Uint8Array(pieces.reduce((size, piece) => size + piece.length, 0));
  pieces.reduce((start, piece) => (bytes.set(piece, start), start + piece.length), 0);
  return bytes;
}

/** Hands `take` the bytes piece by piece. A piece is overwritten by the next. */
export async function readPieces(source: ByteSource, take: (piece: Uint8Array) => void): Promise<void> {
  const buffer = new Uint8Array(BYTES_PER_READ);
  for (let count = await source.read(buffer); count !== null; count = await source.read(buffer)) {
    take(buffer.subarray(0, count));
  }
}

/** As `readPieces`, from a file. `checkSize` may refuse it before anything is read. */
export async function readFilePieces(
  location: string | URL,
  take: (piece: Uint8Array) => void,
  checkSize?: (bytes: number) => void,
): Promise<void> {
  requireFiles();
  const path = toPath(location);
  if (STANDARD_INPUT.includes(path)) return readPieces(standardInput(), take);
  try {
    const file = await (await builtin("node:fs/promises")).open(path);
    try {
      checkSize?.((await file.stat()).size);
      const read = async (buffer: Uint8Array) =>
        (await file.read(buffer, 0, buffer.length, null)).bytesRead || null;
      await readPieces({ read }, take);
    } finally {
      await file.close();
    }
  } catch (error) {
    throw explainFileError(error, "read", path);
  }
}

/** The text of a file in UTF-8, or in the UTF-16 that Windows PowerShell gives to redirected output. */
export async function readTextFile(location: string | URL): Promise<string> {
  const pieces: Uint8Array[] = [];
  await readFilePieces(location, (piece) => pieces.push(piece.slice()));
  const bytes = joinPieces(pieces);
  return new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? "utf-16le" : "utf-8").decode(bytes);
}

/**
 * Writes a file whole or not at all: the text goes to a new file, which then takes the old one's place and
 * mode. Deno renames only for a program that may read and write the folder; any other writes in place.
 */
export async function writeFileAtomically(location: string | URL, text: string): Promise<void> {
  requireFiles();
  const path = toPath(location);
  const fs = await builtin("node:fs/promises");
  const { basename, dirname, join } = await builtin("node:path");
  const mayLook = (path: string): boolean => isGranted({ name: "read", path });
  // A symbolic link stays, and what it points to is replaced.
  const target = mayLook(path) ? await fs.realpath(path).catch(() => path) : path;
  const old = mayLook(target) ? await fs.stat(target).catch(() => undefined) : undefined;
  if (old && !old.isFile()) {
    throw new TypeError(
      `Cannot write ${path}: it is ${old.isDirectory() ? "a folder" : "not an ordinary file"}.`,
    );
  }
  const folder = dirname(target);
  const temporary = join(folder, `.${basename(target).slice(0, 40)}.${crypto.randomUUID()}.tmp`);
  const mayRename = mayLook(folder) && isGranted({ name: "write", path: folder });
  try {
    if (!mayRename) return await fs.writeFile(path, text);
    const file = await fs.open(temporary, "wx", (old?.mode ?? 0o666) & 0o777);
    try {
      await file.writeFile(text);
      await file.datasync();
    } finally {
      await file.close();
    }
    // The umask has narrowed the mode given to `open`. Some file systems have no modes to restore.
    if (old) await fs.chmod(temporary, old.mode & 0o777).catch(() => {});
    await fs.rename(temporary, target);
  } catch (error) {
    if (mayRename) await fs.unlink(temporary).catch(() => {});
    throw explainFileError(error, "write", path);
  }
}
