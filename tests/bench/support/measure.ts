/** The fresh process in which our side of one case runs. It prints one line of JSON. */
import process from "node:process";
import type { Case, OurMeasurement } from "../harness.ts";
import { median } from "./rounds.ts";

/** A `warm` case is timed by the median of the later half of this many calls. */
const WARM_CALLS = 10;

function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

function peakMegabytes(): number {
  // On Linux maxRSS starts from the parent's peak; VmHWM is this program's own.
  const kibibytes = Deno.build.os === "linux"
    ? Number(Deno.readTextFileSync("/proc/self/status").match(/VmHWM:\s*(\d+)/)![1])
    : process.resourceUsage().maxRSS;
  return kibibytes * 1024 / 1e6;
}

const { file, index, size, workers } = JSON.parse(Deno.args[0]);
const benchmark: Case = (await import(file)).cases[index];
const idleMegabytes = Deno.memoryUsage().rss / 1e6;
let clock: Omit<OurMeasurement, "idleMegabytes"> | undefined;

const outcome = await benchmark.ours(benchmark.data(size), {
  size,
  workers,
  async timed(work) {
    const calls = [];
    let result;
    do {
      const [cpuStart, wallStart] = [cpuSeconds(), performance.now()];
      result = await work();
      const wallSeconds = (performance.now() - wallStart) / 1000;
      calls.push({ seconds: cpuSeconds() - cpuStart, wallSeconds, peakMegabytes: peakMegabytes() });
    } while (benchmark.warm && calls.length < WARM_CALLS);
    clock = {
      ...median(calls.slice(calls.length >> 1), ({ seconds }) => seconds),
      firstSeconds: benchmark.warm ? calls[0].seconds : undefined,
      peakMegabytes: calls[0].peakMegabytes,
    };
    return result;
  },
});
if (!clock) throw new Error(`"${benchmark.work}" never called timed()`);
console.log(JSON.stringify({ ...outcome, ...clock, idleMegabytes }));
