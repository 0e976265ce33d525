import assert from "node:assert/strict";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { loadFit, saveReport } from "../../mod.ts";
import { inScratchFolder } from "../processes.ts";
import { PLAIN_NAMES, SAMPLE_FITS } from "../sample-fits.ts";
import { keepScreenshot, withPage } from "./chromium.ts";

const NAME_SETS = {
  plain: PLAIN_NAMES,
  markup: ["<script>alert(1)</script>", `"><img src=x onerror=alert(1)>\\`, "</svg>&amp;", "=1+1", "a.b[0]"],
  reserved: ["__proto__", "a.b[0]", "constructor", "toString", "=1+1"],
};

/** Runs in the page. */
function inspectPage() {
  const figures = Array.from(document.querySelectorAll("figure svg"), (svg) => ({
    width: svg.getBoundingClientRect().width,
    marks: svg.querySelectorAll(".role-mark > *").length,
    text: svg.textContent,
    markup: svg.outerHTML,
  }));
  return {
    title: document.querySelector("h1").textContent,
    text: document.body.innerText,
    tables: document.querySelectorAll("table").length,
    warnings: Array.from(document.querySelectorAll("[role=note]"), (note) => note.textContent),
    injected: document.querySelectorAll("script, img, iframe, a").length,
    overflows: document.documentElement.scrollWidth > document.documentElement.clientWidth,
    figures,
  };
}

async function checkReport(page, fit, path, outcome) {
  const events = [];
  page.removeAllListeners();
  page.on("request", (request) => events.push(request.url()));
  page.on("console", (message) => events.push(`console: ${message.text()}`));
  await saveReport(fit, path);
  await page.goto(pathToFileURL(path).href);
  const seen = await page.evaluate(inspectPage);
  const summary = fit.summary();

  assert.deepEqual(events, [pathToFileURL(path).href], "the page loads nothing but itself");
  assert.equal(seen.injected, 0);
  assert.equal(seen.title, summary.title);
  assert.equal(seen.tables, summary.tables.length);
  assert.ok(seen.tables > 0 && !seen.overflows);
  assert.equal(seen.warnings.length, fit.warnings.length);
  fit.warnings.forEach(({ message }, index) => assert.ok(seen.warnings[index].includes(message), message));
  assert.doesNotMatch(seen.text, /NaN|undefined|Infinity|\[object/);
  assert.ok(seen.text.includes(outcome), "the outcome is named as written");
  assert.ok(seen.figures.some(({ text }) => text.includes(outcome)), "a chart names the outcome as written");
  assert.equal(seen.figures.length, fit.views.length);
  seen.figures.forEach(({ width, marks, markup }, index) => {
    assert.ok(width > 150 && marks > 0, `the chart "${fit.views[index]}" is empty`);
    assert.doesNotMatch(markup, /NaN|undefined/, `the chart "${fit.views[index]}" has a broken value`);
  });
}

Deno.test("reports in Chromium", (test) =>
  inScratchFolder((folder) =>
    withPage(async (page) => {
      await page.context().setOffline(true);
      for (const [kind, makeFit] of Object.entries(SAMPLE_FITS)) {
        for (const [label, names] of Object.entries(NAME_SETS)) {
          await test.step(`${kind}, ${label} names`, async () => {
            const fit = loadFit(JSON.stringify(makeFit(names, 1)));
            await checkReport(page, fit, join(folder, "report.html"), names[0]);
            await keepScreenshot(page, `${kind} ${label}`);
          });
        }
      }
    })
  ));
