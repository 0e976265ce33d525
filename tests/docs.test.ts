// Holds the manual to the code: its links, its list of warnings and its index of derivation steps.
import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { ROOT } from "./processes.ts";

const read = (path) => Deno.readTextFileSync(join(ROOT, path));
const filesIn = (folder, ending) =>
  readdirSync(join(ROOT, folder), { recursive: true }).filter((name) => name.endsWith(ending))
    .map((name) => join(folder, name));
const PAGES = ["README.md", ...filesIn("docs", ".md"), ...filesIn("notebooks", ".md")];

const headingsOf = (text) => [...text.matchAll(/^#+ (.+)$/gm)].map(([, heading]) => heading.trim());
const textCells = (path) =>
  JSON.parse(read(path)).cells.filter((cell) => cell.cell_type === "markdown")
    .map((cell) => ({ text: [cell.source].flat().join(""), tags: cell.metadata.tags ?? [] }));

/** Jupyter keeps a heading's case and punctuation in its anchor; Markdown viewers do not. */
function anchorsOf(path) {
  const headings = path.endsWith(".ipynb")
    ? textCells(path).flatMap(({ text }) => headingsOf(text))
    : headingsOf(read(path)).map((heading) => heading.toLowerCase().replace(/[^\w -]/g, ""));
  return headings.map((heading) => heading.replaceAll(" ", "-"));
}

Deno.test("every link in the manual leads to a file, and to a heading in it", () => {
  const links = PAGES.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)\s]+)\)/g)].map(([, link]) => [page, link])
  );
  assert.ok(links.length > 100);
  for (const [page, link] of links) {
    const [file, anchor] = link.split("#");
    const target = file ? join(dirname(page), file) : page;
    assert.ok(existsSync(join(ROOT, target)), `${page} links to the missing ${link}`);
    if (anchor) {
      assert.ok(anchorsOf(target).includes(decodeURIComponent(anchor)), `${page}: no heading for ${link}`);
    }
  }
});

Deno.test("the README lists every page", () => {
  assert.deepEqual(
    filesIn("docs", ".md").filter((page) => !read("README.md").includes(`(${page.replace("\\", "/")})`)),
    [],
  );
});

Deno.test("the index of notebooks lists every notebook", () => {
  const index = read("notebooks/README.md");
  assert.deepEqual(
    filesIn("notebooks", ".ipynb").map((path) => basename(path)).filter((name) =>
      !name.includes("checkpoint") && !index.includes(`(${name})`)
    ),
    [],
  );
});

Deno.test("every warning code is explained", () => {
  const codes = filesIn("lib", ".ts").flatMap((path) =>
    [...read(path).matchAll(/code: "([\w-]+)"/g)].map(([, code]) => code)
  );
  const manual = read("docs/warnings.md") + read("docs/data-input.md");
  assert.ok(codes.length > 30);
  assert.deepEqual(codes.filter((code) => !manual.includes(`\`${code}\``)), []);
});

Deno.test("the index maps every step to a tagged cell, and to exported functions that its notebook uses", async () => {
  const subpaths = {
    M: "mixture",
    E: "experts",
    T: "trajectories",
    C: "correg",
    G: "trajectories",
    F: "mixture",
    X: "experts",
  };
  const rows = [...read("notebooks/README.md").matchAll(/^\| ([METCGFX]\d+) +\|.*$/gm)];
  assert.equal(new Set(rows.map(([, step]) => step).filter((step) => /^[METC]/.test(step))).size, 43);
  for (const [row, step] of rows) {
    const notebooks = [...row.matchAll(/\(([\w-]+\.ipynb)/g)].map(([, name]) => join("notebooks", name));
    const functions = [...row.matchAll(/`(\w+)`/g)].map(([, name]) => name);
    assert.ok(notebooks.length > 0 && functions.length > 0, step);
    for (const path of notebooks) {
      assert.ok(textCells(path).some(({ tags }) => tags.includes(`step:${step}`)), step);
    }
    const exported = {
      ...await import(`../lib/${subpaths[step[0]]}/mod.ts`),
      ...await import("../lib/inference/mod.ts"),
    };
    for (const name of functions) {
      assert.equal(typeof exported[name], "function", `${step}: ${name} is not exported`);
      assert.ok(notebooks.some((path) => read(path).includes(`${name}(`)), `${step}: ${name} is not called`);
    }
  }
});
