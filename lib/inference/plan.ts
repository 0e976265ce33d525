// A fit is written once, as a generator that yields batches of independent tasks. `runPlan` works through
// them in this thread and `runPlanAsync` on workers, so the two forms cannot differ in their result.
import { progressBar } from "../display/mod.ts";
import type { RunOptions } from "./options.ts";

export interface JobContext {
  /** Stop, and say so, once `Date.now()` passes this. */
  deadline: number;
  /** Tells how far this task is, from 0 to 1. Cheap, but not for an inner loop. */
  report(fraction: number): void;
}

/** Work that a worker can find by its `name`, once it is listed in lib/jobs.ts. */
export interface Job<Shared, Item, Result> {
  name: string;
  run(shared: Shared, item: Item, context: JobContext): Result;
}

export interface Task {
  job: Job<unknown, unknown, unknown>;
  shared: unknown;
  item: unknown;
  /** Its part of the batch's estimated time. */
  seconds: number;
}

export interface BatchOptions {
  /** A rough guess at the whole batch's time on one core, which decides whether workers pay. */
  seconds?: number;
  /** The part of what is left of the progress bar that this batch takes. */
  share?: number;
  /** The data holds a user's functions, which cannot be sent to a worker. */
  local?: boolean;
}

export interface Batch extends Required<BatchOptions> {
  tasks: Task[];
}

export type Plan<T> = Generator<Batch, T, unknown[]>;

/** Runs `job` on each item. `shared` goes to each worker once; it, items and results must be plain data. */
export function* runAll<Shared, Item, Result>(
  job: Job<Shared, Item, Result>,
  shared: Shared,
  items: readonly Item[],
  { seconds = 0, share = 0.5, local = false }: BatchOptions = {},
): Plan<Result[]> {
  const tasks = items.map((item) => ({ job, shared, item, seconds: seconds / items.length }));
  return (yield { tasks, seconds, share, local }) as Result[];
}

/** Runs plans side by side, merging their batches. */
export function* together<T>(plans: readonly Plan<T>[]): Plan<T[]> {
  const steps = plans.map((plan) => plan.next());
  for (;;) {
    const batches = steps.flatMap((step) => step.done ? [] : [step.value]);
    if (batches.length === 0) return steps.map((step) => step.value as T);
    const results = yield {
      tasks: batches.flatMap((batch) => batch.tasks),
      seconds: batches.reduce((total, batch) => total + batch.seconds, 0),
      share: batches.reduce((least, batch) => Math.min(least, batch.share), 1),
      local: batches.some((batch) => batch.local),
    };
    let taken = 0;
    steps.forEach((step, i) => {
      if (!step.done) steps[i] = plans[i].next(results.slice(taken, taken += step.value.tasks.length));
    });
  }
}

/** The deadline and the progress of one fit. */
export class Monitor {
  readonly deadline: number;
  readonly #bar: { update(fraction: number): void; close(): void };
  readonly #began = Date.now();
  #before = 0;
  #span = 0;
  #fractions: number[] = [];
  #done = 0;

  constructor(label: string, { timeLimit = Infinity, progress = true }: RunOptions) {
    this.deadline = Date.now() + 1000 * timeLimit;
    const update = typeof progress === "function" ? progress : () => {};
    this.#bar = progress === true ? progressBar(label) : { update, close: () => {} };
  }

  begin(batch: Batch): void {
    this.#before += this.#span;
    this.#span = (1 - this.#before) * batch.share;
    this.#fractions = batch.tasks.map(() => 0);
    this.#done = 0;
  }

  report(task: number, fraction: number): void {
    if (!(fraction > this.#fractions[task])) return;
    this.#done += fraction - this.#fractions[task];
    this.#fractions[task] = fraction;
    const workDone = this.#before + this.#span * this.#done / this.#fractions.length;
    const timeSpent = (Date.now() - this.#began) / (this.deadline - this.#began) || 0;
    this.#bar.update(Math.min(1, Math.max(workDone, timeSpent)));
  }

  runHere({ job, shared, item }: Task, index: number): unknown {
    const result = job.run(shared, item, {
      deadline: this.deadline,
      report: (part) => this.report(index, part),
    });
    this.report(index, 1);
    return result;
  }

  finish<T>(result: T): T {
    this.#bar.update(1);
    return result;
  }

  close(): void {
    this.#bar.close();
  }
}

export function runPlan<T>(label: string, plan: Plan<T>, options: RunOptions = {}): T {
  const monitor = new Monitor(label, options);
  try {
    let step = plan.next();
    while (!step.done) {
      monitor.begin(step.value);
      step = plan.next(step.value.tasks.map((task, i) => monitor.runHere(task, i)));
    }
    return monitor.finish(step.value);
  } finally {
    monitor.close();
  }
}

/** Runs a plan inside a task: silently, and under the task's deadline. */
export function runNested<T>(plan: Plan<T>, { deadline }: Pick<JobContext, "deadline">): T {
  return runPlan("", plan, { progress: false, timeLimit: (deadline - Date.now()) / 1000 });
}
