// Starts workers and talks to them: Web Workers in Deno and browsers, worker threads in Node.
import { builtin, isGranted, nodeProcess } from "./runtime.ts";

export interface WorkerHandle<Request> {
  postMessage(request: Request): void;
  terminate(): void;
}

export async function coreCount(): Promise<number> {
  return globalThis.navigator?.hardwareConcurrency ??
    (nodeProcess ? (await builtin("node:os")).availableParallelism() : 1);
}

/** lib/worker.ts, which packing renames. A bundle has lost its folders, and looks for a file beside itself. */
function libraryEntry(): URL {
  const extension = import.meta.url.match(/\/platform\/workers\.([jt]s)$/)?.[1];
  const path = extension ? `../worker.${extension}` : "latentkit-worker.js";
  return new URL(path, import.meta.url);
}

/** Starts a worker. One that cannot start either rejects here, or calls `onFailure` before any reply. */
export async function startWorker<Request, Reply>(
  onReply: (reply: Reply) => void,
  onFailure: (message: string) => void,
  entry: URL = libraryEntry(),
): Promise<WorkerHandle<Request>> {
  if (typeof Worker === "undefined") {
    const threads = await builtin("node:worker_threads");
    return new threads.Worker(entry).on("message", onReply)
      .on("error", (error: Error) => onFailure(error.message))
      .on("exit", (code) => onFailure(`it ended with code ${code}`));
  }
  // Trying anyway would make Deno interrupt the user with a question.
  if (entry.protocol === "file:" && !isGranted({ name: "read", path: entry })) {
    throw new Error(`No permission to read ${entry}`);
  }
  const worker = new Worker(entry, { type: "module" });
  worker.onmessage = ({ data }) => onReply(data);
  worker.onerror = (event) => {
    event.preventDefault();
    onFailure(event.message);
  };
  return worker;
}

/** Inside a worker, hands each request to `answer`. On the main thread it does nothing. */
export function answerParent<Request, Reply>(
  answer: (request: Request, send: (reply: Reply) => void) => void,
): void {
  if ("WorkerGlobalScope" in globalThis) {
    const scope = globalThis as unknown as Worker;
    scope.onmessage = ({ data }) => answer(data, (reply) => scope.postMessage(reply));
  } else if (nodeProcess) {
    builtin("node:worker_threads").then(({ parentPort: port }) =>
      port?.on("message", (request) => answer(request, (reply) => port.postMessage(reply)))
    );
  }
}
