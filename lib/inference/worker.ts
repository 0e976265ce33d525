// The worker's side of the pool: it finds each job by its name, runs it, and replies.
import { answerParent } from "../platform/workers.ts";
import type { Job } from "./plan.ts";

/** For each job's name, loads the module that exports it under that name. */
export type JobList = Record<string, () => Promise<object>>;

export interface WorkerRequest {
  /** The task's place in its batch, which the replies repeat. */
  index: number;
  name: string;
  /** Names the shared data, which comes along only the first time. */
  sharedKey: number;
  shared?: unknown;
  item: unknown;
  deadline: number;
}

export type WorkerReply =
  & { index: number }
  & ({ progress: number } | { result: unknown } | { error: unknown } | { cannotLoad: true });

const MILLISECONDS_BETWEEN_REPORTS = 100;

export function serveJobs(jobs: JobList): void {
  const sharedByKey = new Map<number, unknown>();
  const modules = new Map<string, Promise<object | undefined>>();
  let lastReport = 0;
  answerParent<WorkerRequest, WorkerReply>(async (request, send) => {
    const { index, name, sharedKey, item, deadline } = request;
    const report = (progress: number): void => {
      if (Date.now() - lastReport < MILLISECONDS_BETWEEN_REPORTS) return;
      lastReport = Date.now();
      send({ index, progress });
    };
    try {
      if ("shared" in request) sharedByKey.set(sharedKey, request.shared);
      if (!(name in jobs)) throw new Error(`The job ${name} is not listed in lib/jobs.ts`);
      if (!modules.has(name)) modules.set(name, jobs[name]().catch(() => undefined));
      const module = await modules.get(name) as Record<string, Job<unknown, unknown, unknown>> | undefined;
      if (!module) return send({ index, cannotLoad: true });
      send({ index, result: module[name].run(sharedByKey.get(sharedKey), item, { deadline, report }) });
    } catch (error) {
      send({ index, error });
    }
  });
}
