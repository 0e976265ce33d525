// Rules about the shape of the package, read from Deno's own module graph and documentation.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { JOBS } from "../lib/jobs.ts";
import { CONFIG, ROOT, runDeno } from "./processes.ts";

const BASE = ["platform", "schema", "numeric", "kernels"];
const SERVICES = ["display", "table", "families", "inference"];
const MODELS = ["mixture", "experts", "trajectories", "correg"];
const MAY_IMPORT = {
  platform: [],
  schema: [],
  numeric: ["platform"],
  kernels: ["platform", "numeric"],
  display: BASE,
  table: [...BASE, "display"],
  families: [...BASE, "display", "table"],
  inference: [...BASE, "display", "table"],
  mixture: [...BASE, ...SERVICES],
  experts: [...BASE, ...SERVICES],
  trajectories: [...BASE, ...SERVICES],
  correg: [...BASE, ...SERVICES, "mixture"],
  top: [...BASE, ...SERVICES, ...MODELS],
  cli: [...BASE, ...SERVICES, ...MODELS, "top"],
};

const LIB = pathToFileURL(join(ROOT, "lib/"));
const entryPoints = Object.values(JSON.parse(Deno.readTextFileSync(CONFIG)).exports);
const sources = readdirSync(LIB, { recursive: true }).filter((path) => path.endsWith(".ts")).map((path) => {
  const url = new URL(path, LIB);
  // Examples in comments import the package by name.
  return { url, code: Deno.readTextFileSync(url).replace(/\/\*\*.*?\*\/|^ *\/\/[^\n]*/gms, "") };
});
const edges = sources.flatMap(({ url, code }) =>
  Array.from(
    code.matchAll(/(?:from|import)\s*\(?\s*"(\.[^"]+)"/g),
    ([, target]) => [url, new URL(target, url)],
  )
);
const pathOf = (url) => url.href.slice(LIB.href.length);
const filesWith = (pattern) =>
  sources.filter(({ code }) => pattern.test(code)).map(({ url }) => pathOf(url)).sort();

/** The folder in lib/; "top" for mod.ts and the files beside the folders, which join the models together. */
const layerOf = (url) => url.href.slice(LIB.href.length).match(/^(\w+)\//)?.[1] ?? "top";

Deno.test("imports point one way", () => {
  assert.ok(edges.length > sources.length);
  const wrong = edges.filter(([from, to]) =>
    layerOf(from) !== layerOf(to) && !MAY_IMPORT[layerOf(from)]?.includes(layerOf(to))
  );
  assert.deepEqual(wrong.map((edge) => edge.join(" imports ").replaceAll(LIB.href, "")), []);
});

Deno.test("no files import each other in a circle, even for types", () => {
  const imports = Map.groupBy(edges, ([from]) => pathOf(from));
  const seen = new Set();
  const circles = [];
  const visit = (path, trail) => {
    if (trail.includes(path)) circles.push([...trail.slice(trail.indexOf(path)), path].join(" → "));
    if (seen.has(path)) return;
    seen.add(path);
    for (const [, to] of imports.get(path) ?? []) visit(pathOf(to), [...trail, path]);
  };
  for (const path of imports.keys()) visit(path, []);
  assert.deepEqual([...new Set(circles)], []);
});

Deno.test("every export is named", () => {
  const everything = /\bexport (type )?\*/;
  assert.deepEqual(filesWith(everything), []);
  assert.doesNotMatch(Deno.readTextFileSync(join(ROOT, "mod.ts")), everything);
});

Deno.test("only the platform and the command line know the runtime, or print", () => {
  const knowing = filesWith(
    /(?<!")\bDeno\.\w|typeof Deno|"node:|\b(process|navigator|console)\.\w|import\.meta|platform\/runtime/,
  );
  assert.deepEqual(knowing.filter((path) => !/^(platform|cli)\//.test(path)), ["kernels/build.ts"]);
});

Deno.test("nothing calls the newer built-ins, which Node 20 lacks", () => {
  const statics = /\b(Map|Object)\.groupBy\(|\.(withResolvers|fromAsync|sumPrecise)[(<]|\bIterator\.from/;
  const ofSets = /\.(union|intersection|symmetricDifference|is(Subset|Superset)Of|isDisjointFrom)\(/;
  const ofIterators = /\.(keys|values|entries)\(\)\s*\.(?!next)\w+\(/;
  assert.deepEqual([statics, ofSets, ofIterators].flatMap(filesWith), []);
});

Deno.test("workers can find every job", async () => {
  const declared = sources.flatMap(({ code }) => code.match(/(?<=\bconst )\w+(?=: Job<)/g) ?? []);
  assert.deepEqual(Object.keys(JOBS).sort(), declared.sort());
  for (const [name, load] of Object.entries(JOBS)) assert.equal((await load())[name]?.name, name);
});

Deno.test("importing mod.ts loads neither Vega nor anything from JSR", async () => {
  const { roots, modules } = JSON.parse(await runDeno(["info", "--json", "mod.ts"]));
  const loaded = new Set(roots);
  for (const specifier of loaded) {
    for (
      const { code, isDynamic } of modules.find((module) => module.specifier === specifier)?.dependencies ??
        []
    ) {
      if (code && !isDynamic) loaded.add(code.specifier);
    }
  }
  assert.ok(loaded.has(`${LIB}display/chart.ts`));
  assert.deepEqual([...loaded].filter((specifier) => /^(jsr:|https?:|npm:\/?vega)/.test(specifier)), []);
});

Deno.test("every public function and class has an example that asserts", async () => {
  const { nodes } = JSON.parse(await runDeno(["doc", "--json", ...entryPoints]));
  const symbols = Object.values(nodes).flatMap((module) => module.symbols ?? []);
  const callable = symbols.filter(({ declarations }) =>
    declarations.some(({ kind, declarationKind }) =>
      declarationKind === "export" && ["function", "class"].includes(kind)
    )
  );
  assert.ok(callable.some(({ name }) => name === "fitMixture"));
  const bare = callable.filter(({ declarations }) =>
    !declarations.some(({ jsDoc }) =>
      jsDoc?.tags?.some(({ kind, doc }) => kind === "example" && /\bassert[.(]/.test(doc))
    )
  );
  assert.deepEqual([...new Set(bare.map(({ name }) => name))], []);
});
