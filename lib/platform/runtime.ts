// Which runtime this is, and the way to what only some runtimes have.

/** Deno's namespace, where there is one. */
export const deno: typeof Deno | undefined = globalThis.Deno;

/** Node's `process`. Deno has one too, but loads it on first use, which would slow the start of each worker. */
export const nodeProcess: typeof import("node:process") | undefined =
  !deno && globalThis.process?.versions?.node ? globalThis.process : undefined;

interface Builtins {
  "node:fs/promises": typeof import("node:fs/promises");
  "node:os": typeof import("node:os");
  "node:path": typeof import("node:path");
  "node:zlib": typeof import("node:zlib");
  "node:worker_threads": typeof import("node:worker_threads");
}

/** One of Node's modules. The name is no literal in the import, so a bundler for browsers leaves it alone. */
export function builtin<Name extends keyof Builtins>(name: Name): Promise<Builtins[Name]> {
  return import(/* webpackIgnore: true */ /* @vite-ignore */ name);
}

/** Whether Deno allows this without asking the user. Other runtimes do not ask. */
export function isGranted(permission: Deno.PermissionDescriptor): boolean {
  return !deno || deno.permissions.querySync(permission).state === "granted";
}
