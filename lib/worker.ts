/**
 * What a worker runs. Only a browser's bundle needs it: bundle this module as `latentkit-worker.js`, beside
 * the bundle that holds the library, and the async fits will use workers.
 *
 * @module
 */
import { serveJobs } from "./inference/worker.ts";
import { JOBS } from "./jobs.ts";

serveJobs(JOBS);
