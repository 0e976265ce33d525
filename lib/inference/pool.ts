// Runs a plan's batches on workers where they pay and can start, and otherwise in this thread.
import { coreCount, startWorker, type WorkerHandle } from "../platform/workers.ts";
import type { ParallelOptions } from "./options.ts";
import { wholeNumber } from "../schema/values.ts";
import { type Batch, Monitor, type Plan, type Task } from "./plan.ts";
import type { WorkerReply, WorkerRequest } from "./worker.ts";

/** Starting workers and warming their compilers takes about half of this. */
const SECONDS_WORTH_WORKERS = 0.4;
/** Once they run, a batch need only outweigh its messages. */
const SECONDS_WORTH_MESSAGES = 0.01;
/** Each worker holds a copy of the data, and few batches have work for more. */
const MOST_WORKERS_UNASKED = 8;
const MOST_WORKERS = 64;
/** About one frame of a page: how long work in this thread runs before others get a turn. */
const MILLISECONDS_BETWEEN_PAUSES = 20;

/** Workers cannot start here, for lack of permission, of the worker's file, or of support. */
class NoWorkers extends Error {}

interface Pending {
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

class PoolWorker {
  readonly #worker: Promise<WorkerHandle<WorkerRequest> | void>;
  readonly #sharedKeys = new Map<unknown, number>();
  readonly #pending = new Map<number, Pending>();
  readonly #monitor: Monitor;
  #hasReplied = false;
  #failure: Error | undefined;

  constructor(monitor: Monitor, entry?: URL) {
    this.#monitor = monitor;
    const onFailure = (message: string): void =>
      this.#fail(
        this.#hasReplied
          ? new Error(`A worker failed: ${message}. Set workers to 0 to fit without workers`)
          : new NoWorkers(),
      );
    this.#worker = startWorker((reply: WorkerReply) => this.#receive(reply), onFailure, entry).catch(
      onFailure,
    );
  }

  #receive(reply: WorkerReply): void {
    if (this.#failure) return;
    this.#hasReplied = true;
    const { resolve, reject } = this.#pending.get(reply.index)!;
    if (!("progress" in reply)) this.#pending.delete(reply.index);
    try {
      if ("cannotLoad" in reply) throw new NoWorkers();
      if ("error" in reply) throw reply.error;
      this.#monitor.report(reply.index, "progress" in reply ? reply.progress : 1);
      if ("result" in reply) resolve(reply.result);
    } catch (error) {
      reject(error);
    }
  }

  #fail(error: Error): void {
    this.#failure ??= error;
    for (const { reject } of this.#pending.values()) reject(this.#failure);
  }

  async run({ job: { name }, shared, item }: Task, index: number): Promise<unknown> {
    const worker = await this.#worker;
    if (!worker || this.#failure) throw this.#failure;
    const known = this.#sharedKeys.get(shared);
    const sharedKey = known ?? this.#sharedKeys.size;
    this.#sharedKeys.set(shared, sharedKey);
    const request: WorkerRequest = { index, name, sharedKey, item, deadline: this.#monitor.deadline };
    return new Promise((resolve, reject) => {
      this.#pending.set(index, { resolve, reject });
      worker.postMessage(known === undefined ? { ...request, shared } : request);
    });
  }

  async stop(): Promise<void> {
    this.#fail(new NoWorkers());
    (await this.#worker)?.terminate();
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
    if (Date.now() - lastPause > MILLISECONDS_BETWEEN_PAUSES) {
      await new Promise((resolve) => setTimeout(resolve));
      lastPause = Date.now();
    }
    signal?.throwIfAborted();
  }
  return results;
}

/** Runs a plan, and stops its workers at once when `signal` aborts. `entry` serves jobs other than ours. */
export async function runPlanAsync<T>(
  label: string,
  plan: Plan<T>,
  options: ParallelOptions = {},
  entry?: URL,
): Promise<T> {
  const { signal, workers } = options;
  signal?.throwIfAborted();
  const asked = workers === undefined || workers === null
    ? undefined
    : wholeNumber("workers", workers, 0, MOST_WORKERS);
  const monitor = new Monitor(label, options);
  const pool: PoolWorker[] = [];
  const stopWorkers = () => Promise.all(pool.splice(0).map((worker) => worker.stop()));
  let most = 0;

  const wantsWorkers = ({ local, seconds, tasks }: Batch): boolean => {
    if (local || most === 0) return false;
    if (asked !== undefined) return true;
    // A lone task gains nothing from a worker, except that it can be stopped.
    const spreads = Math.min(most, tasks.length) > 1 || signal !== undefined;
    return spreads && seconds > (pool.length > 0 ? SECONDS_WORTH_MESSAGES : SECONDS_WORTH_WORKERS);
  };
  const runBatch = async (batch: Batch): Promise<unknown[]> => {
    signal?.throwIfAborted();
    monitor.begin(batch);
    if (wantsWorkers(batch)) {
      while (pool.length < Math.min(most, batch.tasks.length)) pool.push(new PoolWorker(monitor, entry));
      try {
        return await runOnWorkers(batch.tasks, pool);
      } catch (error) {
        signal?.throwIfAborted();
        if (!(error instanceof NoWorkers)) throw error;
        most = 0;
        await stopWorkers();
      }
    }
    return runPolitely(batch.tasks, monitor, signal);
  };

  signal?.addEventListener("abort", stopWorkers);
  try {
    // Before the first await, so that the plan reads the data as it was at the call.
    let step = plan.next();
    most = asked ?? Math.min(await coreCount(), MOST_WORKERS_UNASKED);
    while (!step.done) step = plan.next(await runBatch(step.value));
    return monitor.finish(step.value);
  } finally {
    signal?.removeEventListener("abort", stopWorkers);
    await stopWorkers();
    monitor.close();
  }
}
