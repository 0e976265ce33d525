/** Measurements of the library as a whole. */
import { fileURLToPath } from "node:url";
import { runDeno } from "../../processes.ts";
import { lastJsonLine } from "../harness.ts";
import { formatSeconds, type Job, type Row } from "./compare.ts";

const IMPORT_LIMIT_SECONDS = 0.2;
const IMPORT_RUNS = 9;
const FIT_COUNT = 1000;
const CREEP_LIMIT_MEGABYTES = 2;

// The specifiers are computed so that Deno cannot load the modules before the clock starts.
const IMPORT_PROBE = `
  const time = async (name) => {
    const start = performance.now();
    await import(name);
    return (performance.now() - start) / 1000;
  };
  const library = await time("@latentkit/models");
  const { Session } = await import("node:inspector");
  const session = new Session();
  const scripts = [];
  session.connect();
  session.on("Debugger.scriptParsed", ({ params }) => scripts.push(params.url));
  await new Promise((resolve) => session.post("Debugger.enable", resolve));
  const count = (pattern) => scripts.filter((url) => pattern.test(url)).length;
  console.log(JSON.stringify({ library, ours: count(/lib.display/), vega: count(/[/]vega[-/]/) }));`;

async function* importRows(): AsyncGenerator<Row> {
  const runs = [];
  for (let run = 0; run < IMPORT_RUNS; run++) runs.push(lastJsonLine(await runDeno(["eval", IMPORT_PROBE])));
  const { library, ours, vega } = runs.sort((a, b) => a.library - b.library)[(IMPORT_RUNS - 1) / 2];
  yield {
    label: "latentkit",
    text: `${formatSeconds(library)} wall time, median of ${IMPORT_RUNS}; at most ${
      formatSeconds(IMPORT_LIMIT_SECONDS)
    }`,
    met: library <= IMPORT_LIMIT_SECONDS,
  };
  yield { label: "Vega", text: `${vega} of its modules loaded; at most 0`, met: ours > 0 && vega === 0 };
}

async function* creepRows(kind: string): AsyncGenerator<Row> {
  const script = fileURLToPath(new URL("creep.ts", import.meta.url));
  const { early, late, resident } = lastJsonLine(
    await runDeno(["run", "--allow-all", "--v8-flags=--expose-gc", script, kind, String(FIT_COUNT)]),
  );
  yield {
    label: "latentkit",
    text:
      `${early.toFixed(1)} MB live after ${FIT_COUNT / 10} fits, ${late.toFixed(1)} MB after ${FIT_COUNT} ` +
      `(${Math.round(resident)} MB resident); growth at most ${CREEP_LIMIT_MEGABYTES} MB`,
    met: late - early <= CREEP_LIMIT_MEGABYTES,
  };
}

export const GENERAL_JOBS: Job[] = [
  { title: "general: importing mod.ts", rows: importRows },
  ...["mixture", "multivariate mixture", "sampled mixture", "experts", "trajectories", "correg"].map((
    kind,
  ) => ({
    title: `general: memory over successive fits, ${kind}`,
    rows: () => creepRows(kind),
  })),
];
