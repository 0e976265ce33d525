// Jobs for pool.test.ts, and the entry of the workers that run them.
import { serveJobs } from "../../lib/inference/worker.ts";

export const multiply = {
  name: "multiply",
  run(factor, item) {
    if (item < 0) throw new RangeError("negative item");
    return factor * item;
  },
};

export const spin = {
  name: "spin",
  run(_shared, _item, { report, deadline }) {
    while (Date.now() < deadline) report(0.5);
    return "ran to the deadline";
  },
};

export const locate = { name: "locate", run: () => "WorkerGlobalScope" in globalThis ? "worker" : "here" };
export const unloadable = { ...locate, name: "unloadable" };

const load = () => Promise.resolve({ multiply, spin, locate });
serveJobs({
  multiply: load,
  spin: load,
  locate: load,
  unloadable: () => Promise.reject(new Error("absent")),
});
