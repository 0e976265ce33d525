import { type ParallelOptions } from "./options.ts";
import { wholeNumber } from "../schema/values.ts";
import { type Batch, Monitor, type Plan, type Task } from "./plan.ts";
import { startWorker, type WorkerReply, type WorkerRequest } from "./worker.ts";

/** Starting workers and warming their compilers takes about half of this. */
const SECONDS_WORTH_WORKERS = 0.4;
const MOST_WORKERS = 64;

interface Pending {
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

class PoolWorker {
  readonly #worker = startWorker();
  readonly #sharedKeys = new Map<unknown, number>();
  readonly #pending = new Map<number, Pending>();
  readonly #deadline: number;

  constructor(monitor: Monitor) {
    this.#deadline = monitor.deadline;
    this.#worker.onmessage = ({ data: reply }: MessageEvent<WorkerReply>) => {
      const { resolve, reject } = this.#pending.get(reply.index)!;
      if (!("progress" in reply)) this.#pending.delete(reply.index);
      try {
        if ("error" in reply) throw reply.error;
        monitor.report(reply.index, "progress" in reply ? reply.progress : 1);
        if ("result" in reply) resolve(reply.result);
      } catch (error) {
        reject(error);
      }
    };
    this.#worker.onerror = (event) => {
      event.preventDefault();
      const error = new Error(`A worker failed: ${event.message}. Set workers to 0 to fit without workers`);
      for (const { reject } of this.#pending.values()) reject(error);
    };
  }

  run({ job: { module, name }, shared, item }: Task, index: number): Promise<unknown> {
    const known = this.#sharedKeys.get(shared);
    const sharedKey = known ?? this.#sharedKeys.size;
    this.#sharedKeys.set(shared, sharedKey);
    const request: WorkerRequest = { index, module, name, sharedKey, item, deadline: this.#deadline };
    return new Promise((resolve, reject) => {
      this.#pending.set(index, { resolve, reject });
      this.#worker.postMessage(known === undefined ? { ...request, shared } : request);
    });
  }

  stop(): void {
    this.#worker.terminate();
  }
}

async function runOnWorkers(tasks: Task[], pool: PoolWorker[]): Promise<unknown[]> {
  const results = new Array<unknown>(tasks.length);
  // The longest go first, so that no worker starts a long task just as the others run out.
  const queue = [...tasks.keys()].sort((a, b) => tasks[a].seconds - tasks[b].seconds || b - a);
  const feed = async (worker: PoolWorker, leave: number): Promise<void> => {
    while (queue.length > leave) {
      const index = queue.pop()!;
      results[index] = await worker.run(tasks[index], index);
    }
  };
  // Until the last few, each worker has a second task waiting, and does not idle while this thread wakes.
  await Promise.all([0, 4 * pool.length].flatMap((leave) => pool.map((worker) => feed(worker, leave))));
  return results;
}

async function runPolitely(tasks: Task[], monitor: Monitor, signal?: AbortSignal): Promise<unknown[]> {
  const results: unknown[] = [];
  let lastPause = Date.now();
  for (const task of tasks) {
    results.push(monitor.runHere(task, results.length));
    if (Date.now() - lastPause > 20) {
      await new Promise((resolve) => setTimeout(resolve));
      lastPause = Date.now();
    }
    signal?.throwIfAborted();
  }
  return results;
}

/** Runs a plan on workers where they pay, and stops them at once when `signal` aborts. */
export async function runPlanAsync<T>(
  label: string,
  plan: Plan<T>,
  options: ParallelOptions = {},
): Promise<T> {
  const { signal, workers } = options;
  signal?.throwIfAborted();
  const most = wholeNumber("workers", workers ?? Math.min(navigator.hardwareConcurrency, 8), 0, MOST_WORKERS);
  const pool: PoolWorker[] = [];
  const wantsWorkers = ({ local, seconds, tasks }: Batch): boolean => {
    if (local || most === 0) return false;
    if (workers !== undefined) return true;
    // A lone task gains nothing from a worker, except that it can be stopped.
    const spreads = Math.min(most, tasks.length) > 1 || signal !== undefined;
    return spreads && seconds > (pool.length > 0 ? 0.01 : SECONDS_WORTH_WORKERS);
  };
  const aborted = Promise.withResolvers<never>();
  aborted.promise.catch(() => {});
  const onAbort = (): void => aborted.reject(signal?.reason);
  signal?.addEventListener("abort", onAbort);
  const monitor = new Monitor(label, options);
  try {
    let step = plan.next();
    while (!step.done) {
      const { tasks } = step.value;
      monitor.begin(step.value);
      const parallel = wantsWorkers(step.value);
      while (parallel && pool.length < Math.min(most, tasks.length)) pool.push(new PoolWorker(monitor));
      step = plan.next(
        await (parallel
          ? Promise.race([runOnWorkers(tasks, pool), aborted.promise])
          : runPolitely(tasks, monitor, signal)),
      );
    }
    return monitor.finish(step.value);
  } finally {
    signal?.removeEventListener("abort", onAbort);
    for (const worker of pool) worker.stop();
    monitor.close();
  }
}
