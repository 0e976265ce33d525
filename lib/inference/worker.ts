// The worker's side of the pool. It starts from its own URL, which stays right when the package is packed.
import type { Job } from "./plan.ts";

export interface WorkerRequest {
  module: string;
  name: string;
  /** Names the shared data, which comes along only the first time. */
  sharedKey: number;
  shared?: unknown;
  item: unknown;
  deadline: number;
}

export type WorkerReply = { progress: number } | { result: unknown } | { error: unknown };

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
  let lastReport = 0;
  const report = (progress: number): void => {
    if (Date.now() - lastReport < 100) return;
    lastReport = Date.now();
    scope.postMessage({ progress });
  };
  scope.onmessage = async ({ data: request }) => {
    try {
      if ("shared" in request) sharedByKey.set(request.sharedKey, request.shared);
      const job: Job<unknown, unknown, unknown> = (await import(request.module))[request.name];
      const context = { deadline: request.deadline, report };
      scope.postMessage({ result: job.run(sharedByKey.get(request.sharedKey), request.item, context) });
    } catch (error) {
      scope.postMessage({ error });
    }
  };
}

const scope = globalThis as unknown as WorkerScope;
if (scope.name === WORKER_NAME) serve(scope);
