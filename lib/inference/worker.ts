// The worker's side of the pool. It starts from its own URL, which stays right when the package is packed.
import type { Job } from "./plan.ts";

export interface WorkerRequest {
  /** The task's place in its batch, which the replies repeat. */
  index: number;
  module?: string;
  name: string;
  /** Names the shared data, which comes along only the first time. */
  sharedKey: number;
  shared?: unknown;
  item: unknown;
  deadline: number;
}

export type WorkerReply =
  & { index: number }
  & ({ progress: number } | { result: unknown } | { error: unknown });

interface WorkerScope {
  name?: string;
  onmessage: (event: MessageEvent<WorkerRequest>) => void;
  postMessage(reply: WorkerReply): void;
}

const WORKER_NAME = "latentkit-pool";

export function startWorker(): Worker {
  return new Worker(import.meta.url, { type: "module", name: WORKER_NAME });
}

function serve(scope: WorkerScope): void {
  const sharedByKey = new Map<number, unknown>();
  const modules = new Map<string, Record<string, Job<unknown, unknown, unknown>>>();
  let lastReport = 0;
  const report = (index: number, progress: number): void => {
    if (Date.now() - lastReport < 100) return;
    lastReport = Date.now();
    scope.postMessage({ index, progress });
  };
  scope.onmessage = async ({ data: request }) => {
    const { index } = request;
    try {
      if ("shared" in request) sharedByKey.set(request.sharedKey, request.shared);
      if (!modules.has(request.module!)) modules.set(request.module!, await import(request.module!));
      const job = modules.get(request.module!)![request.name];
      const context = { deadline: request.deadline, report: (progress: number) => report(index, progress) };
      scope.postMessage({
        index,
        result: job.run(sharedByKey.get(request.sharedKey), request.item, context),
      });
    } catch (error) {
      scope.postMessage({ index, error });
    }
  };
}

const scope = globalThis as unknown as WorkerScope;
if (scope.name === WORKER_NAME) serve(scope);
