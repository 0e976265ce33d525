// The routes of docs/install.md, from a folder outside the checkout. They clone, so they test the last commit.
import assert from "node:assert/strict";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { keepScreenshot, withPage } from "../browser/chromium.ts";
import { attempt, inScratchFolder, ROOT, run, runDeno } from "../processes.ts";
import { assertClose, datasetPath } from "../support.ts";

const GALTON_MAXIMUM = -2405.2552;
const BUNDLER = "esbuild@0.25.12";
const SUBPATHS = ["mixture", "experts", "trajectories", "correg", "inference", "std-csv"];
/** The program and the first arguments that run a script. */
const DENO = [Deno.execPath(), "run", "--allow-read", "--allow-write"];
const NODE = ["node"];
const FORMATS = ["galton.xlsx", "polars-zstd.parquet"];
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
    for (const name of FORMATS) {
      await Deno.copyFile(join(ROOT, "tests/fixtures/formats", name), join(project, name));
    }
    await Deno.writeFile(
      join(project, "galton.csv.gz"),
      gzipSync(await Deno.readFile(datasetPath("galton"))),
    );
    for (const name of ["consumer.js", "page.js"]) {
      await Deno.copyFile(new URL(name, import.meta.url), join(project, name));
    }
    await use(clone, project);
  });
}

async function checkLibrary([runtime, ...flags], cwd, expectedOrigin) {
  const subpaths = SUBPATHS.map((name) => `@latentkit/models/${name}`);
  const result = JSON.parse(await run(runtime, [...flags, "consumer.js", ...subpaths], { cwd }));
  assert.ok(result.origin.endsWith(expectedOrigin), result.origin);
  assertClose(result.fit.logLikelihood, GALTON_MAXIMUM, 1e-3);
  assert.deepEqual(result.onWorkers, result.fit);
  assert.ok(result.workerReplies > 0);
  assert.match(result.printed, /Log-likelihood +-2405\.255/);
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

async function checkCommandLine([runtime, ...flags], cwd, program) {
  const latentkit = (line) =>
    run(runtime, [...flags, program, ...line.split(" ")], {
      cwd,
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
  for (const file of ["galton.xlsx", "galton.csv.gz"]) {
    assert.match(await latentkit(`fit mixture ${file} --y height --k 2`), /-2405\.255/);
  }
  assert.equal(JSON.parse(await latentkit("fit mixture polars-zstd.parquet --y id --k 1 --json")).n, 3);
  assert.match(await latentkit("fit mixture galton.csv --y height --k 2 --report fit.html"), /-2405\.255/);
  assert.match(await Deno.readTextFile(join(cwd, "fit.html")), /<svg/);
}

async function checkBrowser(cwd) {
  const entries = ["page=page.js", "latentkit-worker=@latentkit/models/worker"];
  await run("npx", ["esbuild", ...entries, "--bundle", "--format=esm", "--outdir=site"], { cwd });
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, ({ url }) => {
    const { pathname } = new URL(url);
    const send = (body, type) =>
      new Response(body, { headers: { "content-type": `${type}; charset=utf-8` } });
    if (pathname === "/") return send(`<body><script type="module" src="page.js"></script>`, "text/html");
    return Deno.readFile(join(cwd, "site", pathname))
      .then((script) => send(script, "text/javascript"), () => new Response(null, { status: 404 }));
  });
  const galton = await Deno.readTextFile(join(cwd, "galton.csv"));
  const analyse = async (page) => {
    await page.goto(`http://127.0.0.1:${server.addr.port}/`);
    const result = JSON.parse(await page.evaluate((text) => globalThis.analyse(text), galton));
    assertClose(result.fit.logLikelihood, GALTON_MAXIMUM, 1e-3);
    assert.deepEqual(result.onWorkers, result.fit);
    assert.match(result.refusal, /no file paths/);
    assert.match(await page.locator("svg").textContent(), /height/);
    assert.ok((await page.locator("svg .mark-line path").first().boundingBox()).width > 100);
    return result;
  };
  try {
    await withPage(async (page) => {
      assert.ok((await analyse(page)).workerReplies > 0);
      for (const [name, rows] of [["galton.xlsx", 898], ["galton.csv.gz", 898], ["polars-zstd.parquet", 3]]) {
        const bytes = [...await Deno.readFile(join(cwd, name))];
        assert.equal(await page.evaluate((bytes) => globalThis.countRows(bytes), bytes), rows, name);
      }
      await keepScreenshot(page, "bundle");
      await Deno.remove(join(cwd, "site/latentkit-worker.js"));
      assert.equal((await analyse(page)).workerReplies, 0);
    });
  } finally {
    await server.shutdown();
  }
}

async function checkProject(test, runtime, project, origin, program) {
  const step = (name, check) => test.step(`${runtime === NODE ? "Node" : "Deno"}: ${name}`, check);
  await step("a fit, a chart, a report, files and workers", () => checkLibrary(runtime, project, origin));
  await step(
    "the command line, with every model on workers",
    () => checkCommandLine(runtime, project, program),
  );
}

Deno.test("a linked clone", (test) =>
  withCloneAndProject(async (clone, project) => {
    await Deno.writeTextFile(join(project, "deno.json"), "{}\n");
    await runDeno(["link", clone], { cwd: project });
    await test.step("types", () => checkTypes(project));
    await checkProject(test, DENO, project, "/latentkit/mod.ts", "@latentkit/models/cli");
  }));

Deno.test("the packed tarball", (test) =>
  withCloneAndProject(async (clone, project) => {
    const tarball = join(clone, "latentkit.tgz");
    await runDeno(["pack", "--output", tarball], { cwd: clone });
    await Deno.writeTextFile(join(project, "package.json"), `{ "type": "module" }\n`);
    await run("npm", ["install", tarball, BUNDLER], { cwd: project });
    await Deno.remove(clone, { recursive: true });
    const installed = "node_modules/@latentkit/models";
    await test.step("types", () => checkTypes(project));
    for (const runtime of [DENO, NODE]) {
      await checkProject(test, runtime, project, `/${installed}/mod.js`, `${installed}/lib/cli/main.js`);
    }
    await test.step("Chromium: a bundle fits and draws, with workers and without", () =>
      checkBrowser(project));
  }));
