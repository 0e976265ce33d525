/** `deno task bench [--list] [--no-peers] [FILTER...]`: every case whose file and work contain each filter. */
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import type { Case } from "./harness.ts";
import { type Job, runCase } from "./support/compare.ts";
import { GENERAL_JOBS } from "./support/general.ts";

const { values: flags, positionals: filters } = parseArgs({
  args: Deno.args,
  options: { list: { type: "boolean" }, "no-peers": { type: "boolean" } },
  allowPositionals: true,
});

async function findJobs(): Promise<Job[]> {
  const jobs: Job[] = [];
  const names = Array.from(Deno.readDirSync(new URL(".", import.meta.url)), ({ name }) => name).sort();
  for (const name of names.filter((name) => /^[\w-]+\.ts$/.test(name) && name !== "main.ts")) {
    const file = new URL(name, import.meta.url).href;
    const module = await import(file).catch((error) => {
      console.error(`Cannot load ${name}: ${error.message}`);
      Deno.exitCode = 1;
    });
    jobs.push(...module?.jobs ?? []);
    (module?.cases as Case[] | undefined)?.forEach(({ work, size }, index) =>
      jobs.push({
        title: `${name.slice(0, -3)}: ${work} (size ${size.toLocaleString("en")})`,
        rows: () => runCase(file, index, !flags["no-peers"]),
      })
    );
  }
  return [...jobs, ...GENERAL_JOBS];
}

const jobs = (await findJobs()).filter(({ title }) =>
  filters.every((filter) => title.toLowerCase().includes(filter.toLowerCase()))
);
if (jobs.length === 0) {
  console.error("No benchmark matches; `deno task bench --list` shows them all.");
  Deno.exit(1);
}
if (flags.list) {
  for (const { title } of jobs) console.log(title);
  Deno.exit();
}

console.log(
  `${cpus()[0]?.model ?? Deno.build.arch}, ${navigator.hardwareConcurrency} cores, Deno ${Deno.version.deno}`,
);
console.log("Times are processor time of the work alone, unless marked as wall time.");
const tally = { met: 0, missed: 0, failed: 0 };
for (const job of jobs) {
  console.log(`\n${job.title}`);
  try {
    for await (const { label, text, met } of job.rows()) {
      if (met !== undefined) tally[met ? "met" : "missed"]++;
      console.log(
        `  ${(met === undefined ? "" : met ? "met" : "MISSED").padEnd(7)}${label.padEnd(14)} ${text}`,
      );
    }
  } catch (error) {
    tally.failed++;
    Deno.exitCode = 1;
    console.log(`  FAILED ${(error as Error).message}`);
  }
}
console.log(`\n${tally.met} targets met, ${tally.missed} missed, ${tally.failed} cases failed to run`);
