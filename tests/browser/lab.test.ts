// `deno task lab` as a reader meets it, on a copy of the notebooks so that Jupyter cannot touch the real ones.
import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { pythonWith } from "../notebooks/jupyter.ts";
import { notebookNames, pictureCount, readNotebook, textOf, tidy } from "../notebooks/notebook.ts";
import { inScratchFolder, ROOT } from "../processes.ts";
import { keepScreenshot, withPage } from "./chromium.ts";

const PATIENCE = { timeout: 90_000 };
const LIVE_CELLS = [
  `import { fitMixture } from "@latentkit/models";
import { dataset } from "./lesson.ts";
const galton = dataset("galton");
const fit = fitMixture(galton, { y: "height", k: [1, 2] });
fit`,
  `fit.plot("selection")`,
  // Far more work than the time allows, so that the bar shows on any machine.
  `fitMixture(fit.simulate({ n: 5000 }), { y: "height", k: [6, 7, 8, 9, 10, 11, 12], starts: 300, timeLimit: 5 }).kind`,
];

function prepare(folder) {
  for (const name of ["mod.ts", "deno.json", "deno.lock", "lib", "notebooks"]) {
    cpSync(join(ROOT, name), join(folder, name), { recursive: true });
  }
  const cells = LIVE_CELLS.map((source) => ({
    cell_type: "code",
    source,
    metadata: {},
    execution_count: null,
    outputs: [],
  }));
  Deno.writeTextFileSync(
    join(folder, "notebooks/live.ipynb"),
    JSON.stringify(tidy({ cells, nbformat: 4, nbformat_minor: 4 })),
  );
  // By default JupyterLab renders only the cells in view, and asks about its news feed.
  for (
    const [plugin, settings] of Object.entries({
      "notebook-extension/tracker": { windowingMode: "none" },
      "apputils-extension/notification": { fetchNews: "false" },
    })
  ) {
    const path = join(folder, "settings/@jupyterlab", `${plugin}.jupyterlab-settings`);
    Deno.mkdirSync(join(path, ".."), { recursive: true });
    Deno.writeTextFileSync(path, JSON.stringify(settings));
  }
}

/** Starts the task on a free loopback port, and lends `use` a function from a notebook's name to its address. */
async function withLab(folder, use) {
  await pythonWith("jupyterlab");
  const runtime = join(folder, "runtime");
  await Deno.mkdir(runtime);
  const server = new Deno.Command(Deno.execPath(), {
    args: [
      ...["task", "--quiet", "lab", "--no-browser", "--ip=127.0.0.1", "--port=0", "--log-level=ERROR"],
      `--ServerApp.root_dir=${join(folder, "notebooks")}`,
      "--LabApp.extension_manager=readonly",
      "--LabApp.expose_app_in_browser=True",
    ],
    cwd: ROOT,
    stdin: "null",
    env: {
      JUPYTER_RUNTIME_DIR: runtime,
      JUPYTER_DATA_DIR: join(folder, "data"),
      JUPYTERLAB_SETTINGS_DIR: join(folder, "settings"),
      JUPYTERLAB_WORKSPACES_DIR: join(folder, "workspaces"),
    },
  }).spawn();
  let running = true;
  const stopped = server.status.then(() => running = false);
  try {
    let found;
    for (const giveUp = Date.now() + PATIENCE.timeout; !found; await sleep(500)) {
      assert.ok(running && Date.now() < giveUp, "JupyterLab did not start");
      found = [...Deno.readDirSync(runtime)].find(({ name }) => /^jpserver-\d+\.json$/.test(name));
    }
    const { url, token } = JSON.parse(await Deno.readTextFile(join(runtime, found.name)));
    await use(`${url}lab?token=${token}`);
  } finally {
    if (running) server.kill();
    await stopped;
  }
}

async function open(page, path, options) {
  const id = await page.evaluate(async (args) => {
    const panel = await globalThis.jupyterapp.commands.execute("docmanager:open", args);
    await panel.context.ready;
    return panel.id;
  }, { path, ...options });
  return page.locator(`[id="${id}"]`);
}

function waitForCount(panel, selector, count) {
  return count > 0
    ? panel.locator(selector).nth(count - 1).waitFor({ state: "attached", ...PATIENCE })
    : undefined;
}

async function checkStored(page, name) {
  const notebook = readNotebook(name);
  const prose = notebook.cells.filter((cell) => cell.cell_type === "markdown").map((cell) =>
    textOf(cell.source)
  );
  const formulas =
    prose.join("\n").replace(/```.*?```|`[^`]*`|\\\$/gs, "").match(/\$\$.+?\$\$|\$[^$]+\$/gs) ?? [];
  const panel = await open(page, name, { kernelPreference: { shouldStart: false, canStart: false } });
  await waitForCount(panel, ".jp-RenderedMarkdown mjx-container", formulas.length);
  await waitForCount(panel, ".jp-OutputArea-output img[src]", pictureCount(notebook));
  // MathJax marks a formula that it cannot parse, and sets a command that it does not know in red.
  const broken = await panel.locator("mjx-merror, mjx-mtext[style*=red]").evaluateAll((nodes) =>
    nodes.map((node) => node.closest("mjx-container").textContent)
  );
  assert.deepEqual(broken, []);
  const widths = await panel.locator(".jp-OutputArea-output img").evaluateAll((images) =>
    Promise.all(images.map((image) => image.decode().then(() => image.naturalWidth)))
  );
  assert.equal(widths.length, pictureCount(notebook));
  assert.ok(widths.every((width) => width > 100));
}

async function checkLive(page) {
  const panel = await open(page, "live.ipynb");
  await page.evaluate(() => globalThis.jupyterapp.shell.currentWidget.sessionContext.ready);
  const finished = page.evaluate(() => globalThis.jupyterapp.commands.execute("notebook:run-all-cells"));
  const bar = panel.locator("progress");
  await bar.waitFor(PATIENCE);
  const first = await bar.getAttribute("value");
  await panel.locator(`progress:not([value="${first}"])`).waitFor(PATIENCE);
  await keepScreenshot(page, "lab live");
  await finished;
  await bar.waitFor({ state: "detached", ...PATIENCE });
  await waitForCount(panel, ".jp-RenderedHTML img", 1);
  await waitForCount(panel, ".jp-RenderedVegaCommon5 :is(img, canvas, svg.marks)", 1);
  assert.match(await panel.innerText(), /-2405\.255.*"mixture"/s);
}

Deno.test("JupyterLab", (test) =>
  inScratchFolder((folder) => {
    prepare(folder);
    return withLab(folder, (address) =>
      withPage(async (page) => {
        await page.setViewportSize({ width: 1300, height: 2400 });
        await page.goto(address, PATIENCE);
        await page.locator(".jp-Launcher").waitFor(PATIENCE);
        await test.step("a live kernel shows a fit, a chart and a moving progress bar", () =>
          checkLive(page));
        for (const name of notebookNames()) {
          await test.step(`${name} shows its formulas and charts`, () =>
            checkStored(page, name).finally(() => keepScreenshot(page, `lab ${name}`)));
        }
      }));
  }));
