// The routes of docs/install.md, from a folder outside the checkout. They clone, so they test the last commit.
import assert from "node:assert/strict";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { attempt, inScratchFolder, ROOT, run, runDeno } from "../processes.ts";
import { assertClose, datasetPath } from "../support.ts";

const GALTON_MAXIMUM = -2405.2552;
const SUBPATHS = ["mixture", "experts", "trajectories", "correg", "inference", "std-csv"];
const MODEL_RUNS = [
  ["mixture", "galton", "--y height --k 2"],
  ["mixture", "faithful", "--y eruptions,waiting --k 2"],
  ["mixture", "faithful", "--y waiting --k 2 --method gibbs"],
  ["experts", "tone", "--y tuned --x stretchratio --k 2"],
  ["trajectories", "oxboys", "--y height --id Subject --time age"],
  ["correg", "uscrime", "--y y"],
];

/** Lends `use` a fresh clone and, beside it, an empty project with the user's data and script. */
function withCloneAndProject(use) {
  return inScratchFolder(async (folder) => {
    const [clone, project] = [join(folder, "latentkit"), join(folder, "my project")];
    await run("git", ["clone", "--quiet", pathToFileURL(ROOT).href, clone]);
    await Deno.mkdir(project);
    for (const [, name] of MODEL_RUNS) await Deno.copyFile(datasetPath(name), join(project, `${name}.csv`));
    await Deno.copyFile(new URL("consumer.js", import.meta.url), join(project, "consumer.js"));
    await use(clone, project);
  });
}

async function checkLibrary(cwd, expectedOrigin) {
  const subpaths = SUBPATHS.map((name) => `@latentkit/models/${name}`);
  const result = JSON.parse(await runDeno(["run", "--allow-read", "consumer.js", ...subpaths], { cwd }));
  assert.ok(result.origin.endsWith(expectedOrigin), result.origin);
  assertClose(result.fit.logLikelihood, GALTON_MAXIMUM, 1e-3);
  assert.deepEqual(result.onWorkers, result.fit);
  assert.ok(result.workersStarted > 0);
  assert.deepEqual(result.exportCounts.map((count) => count > 0), SUBPATHS.map(() => true));
  assert.match(result.svg, /^<svg.*>height</s);
  assert.match(result.report, /-2405\.255.*<svg/s);
}

async function checkTypes(cwd) {
  const check = async (type) => {
    await Deno.writeTextFile(
      join(cwd, "typed.ts"),
      `import { fitMixture } from "@latentkit/models";
      export const value: ${type} = fitMixture([1, 2, 9, 10], { k: 2 }).parameters.weights[0];`,
    );
    return attempt(Deno.execPath(), ["check", "typed.ts"], { cwd });
  };
  const right = await check("number");
  assert.ok(right.success, right.stderr);
  assert.match((await check("string")).stderr, /TS2322/);
}

async function checkCommandLine(cwd, program) {
  // `deno task` left the checkout's INIT_CWD in our environment; a user's shell has none.
  const { INIT_CWD: _, ...env } = Deno.env.toObject();
  const permissions = ["--allow-read", "--allow-write", "--allow-env=INIT_CWD"];
  const latentkit = (line) =>
    runDeno(["run", ...permissions, program, ...line.split(" ")], {
      cwd,
      env,
      clearEnv: true,
    });
  for (const [kind, name, flags] of MODEL_RUNS) {
    const fit = JSON.parse(
      await latentkit(`fit ${kind} ${name}.csv ${flags} --workers 2 --json --save fit.json`),
    );
    assert.equal(fit.kind, kind);
    const [header, ...rows] = (await latentkit(`predict fit.json ${name}.csv`)).trim().split("\n");
    assert.match(header, kind === "mixture" ? /,component,/ : /,prediction\b/);
    assert.equal(rows.length, fit.n);
  }
  assert.match(await latentkit("fit mixture galton.csv --y height --k 2 --report fit.html"), /-2405\.255/);
  assert.match(await Deno.readTextFile(join(cwd, "fit.html")), /<svg/);
}

async function checkProject(test, project, origin, program) {
  await test.step("a fit, a chart, a report and the workers", () => checkLibrary(project, origin));
  await test.step("types", () => checkTypes(project));
  await test.step("the command line, with every model on workers", () => checkCommandLine(project, program));
}

Deno.test("a linked clone", (test) =>
  withCloneAndProject(async (clone, project) => {
    await Deno.writeTextFile(join(project, "deno.json"), "{}\n");
    await runDeno(["link", clone], { cwd: project });
    await checkProject(test, project, "/latentkit/mod.ts", "@latentkit/models/cli");
  }));

Deno.test("the packed tarball", (test) =>
  withCloneAndProject(async (clone, project) => {
    const tarball = join(clone, "latentkit.tgz");
    await runDeno(["pack", "--output", tarball], { cwd: clone });
    await Deno.writeTextFile(join(project, "package.json"), `{ "type": "module" }\n`);
    await run("npm", ["install", tarball], { cwd: project });
    await Deno.remove(clone, { recursive: true });
    const installed = "node_modules/@latentkit/models";
    await checkProject(test, project, `/${installed}/mod.js`, `${installed}/lib/cli/main.js`);
  }));
