// Rules about the shape of the package, read from Deno's own module graph and documentation.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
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
  return { url, code: Deno.readTextFileSync(url).replace(/\/\*\*.*?\*\//gs, "") };
});

/** The folder in lib/; "top" for mod.ts and the files beside the folders, which join the models together. */
const layerOf = (url) => url.href.slice(LIB.href.length).match(/^(\w+)\//)?.[1] ?? "top";

Deno.test("imports point one way", () => {
  const edges = sources.flatMap(({ url, code }) =>
    Array.from(
      code.matchAll(/(?:from|import)\s*\(?\s*"(\.[^"]+)"/g),
      ([, target]) => [url, new URL(target, url)],
    )
  );
  assert.ok(edges.length > sources.length);
  const wrong = edges.filter(([from, to]) =>
    layerOf(from) !== layerOf(to) && !MAY_IMPORT[layerOf(from)]?.includes(layerOf(to))
  );
  assert.deepEqual(wrong.map((edge) => edge.join(" imports ").replaceAll(LIB.href, "")), []);
});

Deno.test("only the command line and the progress bar print", () => {
  const printing = sources.filter(({ code }) => /\bconsole\.\w+\(|Deno\.std(out|err)/.test(code));
  const others = printing.map(({ url }) => url.href.slice(LIB.href.length)).filter((path) =>
    !path.startsWith("cli/")
  );
  assert.deepEqual(others.sort(), ["display/progress.ts", "kernels/build.ts"]);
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
