/**
 * `deno task mutate [--again] [--notebooks REGEX] [FILTER...]`: changes each operator and constant of the step
 * functions in turn, and lists the changes that no notebook catches. `--again` skips those caught before.
 * A change that alters no formula is excused, with the reason, in harmless/. Where a file has the same change
 * more than once, each is printed with its number, as in "#2"; an excuse without a number covers them all.
 */
import { spawn } from "node:child_process";
import { cpSync, existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import { notebookNames, readNotebook, toModule } from "../notebooks/notebook.ts";
import { inScratchFolder, ROOT } from "../processes.ts";
import { instrument, type Mutant, toJavaScript } from "./instrument.ts";

const { values: flags, positionals: filters } = parseArgs({
  args: Deno.args,
  options: { again: { type: "boolean" }, notebooks: { type: "string", default: "" } },
  allowPositionals: true,
});
const CAUGHT = join(ROOT, ".mutate-caught.json");
/** A notebook that takes this many times as long as usual has been sent into a loop, which counts as caught. */
const SLOWDOWN = 6;

interface Answer {
  error: string | null;
  uses: [id: number, milliseconds: number][];
  milliseconds: number;
}

function startRunner(folder: string) {
  const args = ["run", "--allow-all", "--quiet", "tests/mutate/runner.ts"];
  const child = spawn(Deno.execPath(), args, { cwd: folder, stdio: ["pipe", "pipe", "ignore"] });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  return {
    stop: () => child.kill("SIGKILL"),
    /** Null if the runner hung or died. */
    async run(url: string, mutant: number, patience: number): Promise<Answer | null> {
      const timer = setTimeout(this.stop, patience);
      child.stdin.write(`${JSON.stringify({ url, mutant })}\n`);
      const { value } = await lines.next();
      clearTimeout(timer);
      return value ? JSON.parse(value) : null;
    },
  };
}

function instrumentedCopy(folder: string): Mutant[] {
  for (const path of ["lib", "mod.ts", "deno.json", "deno.lock", "notebooks", "tests/mutate"]) {
    cpSync(join(ROOT, path), join(folder, path), { recursive: true });
  }
  const switchboard = pathToFileURL(join(folder, "tests/mutate/switchboard.ts")).href;
  const mutants: Mutant[] = [];
  for (const name of readdirSync(join(folder, "lib"), { recursive: true }).sort()) {
    const file = `lib/${name}`.replaceAll("\\", "/");
    if (!/\/(steps|families)\/.*\.ts$/.test(file)) continue;
    if (filters.length > 0 && !filters.some((filter) => file.includes(filter))) continue;
    const path = join(folder, file);
    Deno.writeTextFileSync(path, instrument(file, Deno.readTextFileSync(path), switchboard, mutants));
  }
  return mutants;
}

function excuses(): Map<string, string> {
  const folder = new URL("harmless/", import.meta.url);
  const lists = readdirSync(folder).map((name) => JSON.parse(Deno.readTextFileSync(new URL(name, folder))));
  return new Map(lists.flatMap((list) => Object.entries(list)));
}

await inScratchFolder(async (folder) => {
  const mutants = instrumentedCopy(folder);
  let runner = startRunner(folder);
  const notebooks = [];
  for (const name of notebookNames().filter((name) => new RegExp(flags.notebooks).test(name))) {
    const url = pathToFileURL(join(folder, "notebooks", name.replace(/ipynb$/, "js")));
    const code = toModule(readNotebook(name)).replaceAll(
      pathToFileURL(ROOT).href,
      `${pathToFileURL(folder).href}/`,
    );
    Deno.writeTextFileSync(url, toJavaScript(code));
    const answer = await runner.run(url.href, -1, 600_000);
    if (answer?.error !== null) throw new Error(`${name} fails with nothing changed: ${answer?.error}`);
    notebooks.push({ url: url.href, uses: new Map(answer.uses), milliseconds: answer.milliseconds });
  }

  const caught = new Set(flags.again && existsSync(CAUGHT) ? JSON.parse(Deno.readTextFileSync(CAUGHT)) : []);
  const excused = excuses();
  const tally = { caught: 0, excused: 0, missed: 0 };
  const seen = new Map<string, number>();
  for (const [id, { file, line, change }] of mutants.entries()) {
    const name = `${file}: ${change}`;
    seen.set(name, (seen.get(name) ?? 0) + 1);
    const key = `${name} #${seen.get(name)}`;
    const isExcused = excused.has(name) || excused.has(key);
    const users = notebooks.filter(({ uses }) => uses.has(id)).sort((a, b) =>
      a.milliseconds - b.milliseconds
    );
    for (const { url, milliseconds } of users) {
      if (caught.has(key) || isExcused) break;
      const answer = await runner.run(url, id, 10_000 + SLOWDOWN * milliseconds);
      if (!answer) runner = startRunner(folder);
      if (answer?.error === null) continue;
      Deno.writeTextFileSync(CAUGHT, JSON.stringify([...caught.add(key)]));
    }
    const verdict = isExcused ? "excused" : caught.has(key) ? "caught" : "missed";
    tally[verdict]++;
    if (verdict === "missed") {
      const isRepeated = mutants.filter((other) => other.file === file && other.change === change).length > 1;
      console.log(`${isRepeated ? key : name}    (line ${line}${users.length > 0 ? "" : ", never run"})`);
    }
  }
  runner.stop();
  console.log(
    `${mutants.length} changes: ${tally.caught} caught, ${tally.excused} harmless, ${tally.missed} missed`,
  );
  if (tally.missed > 0) Deno.exitCode = 1;
});
