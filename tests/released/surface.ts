/**
 * All that a program can depend on, as lines of text. To record a release:
 * `deno run --allow-all tests/released/surface.ts > tests/released/COMMIT.txt`
 */
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import * as latentkit from "../../mod.ts";
import { CONFIG, ROOT, runDeno } from "../processes.ts";
import { PLAIN_NAMES, SAMPLE_FITS } from "../sample-fits.ts";

const { exports, tasks } = JSON.parse(Deno.readTextFileSync(CONFIG));
const ENTRY_POINTS = { ...exports, lesson: "./notebooks/lesson.ts" };

/** The names that a type holds: its fields, those of its bases, and its literal values. */
function membersOf(node, declared, seen = new Set()) {
  if (typeof node !== "object" || node === null || seen.has(node)) return [];
  seen.add(node);
  const follow = (next) => membersOf(next, declared, seen);
  if (node.kind === "literal") return [JSON.stringify(node.repr)];
  if (node.kind === "typeRef") return (declared.get(node.value.typeName) ?? []).flatMap(follow);
  if (["union", "intersection"].includes(node.kind)) return node.value.flatMap(follow);
  if (["typeLiteral", "parenthesized"].includes(node.kind)) return follow(node.value);
  const own = [...node.properties ?? [], ...node.methods ?? []]
    .filter(({ accessibility, name }) => !accessibility && /^\w+$/.test(name)).map(({ name }) => name);
  const bases = typeof node.extends === "string" ? declared.get(node.extends) : node.extends;
  return [...own, ...[...bases ?? [], node.tsType].flatMap(follow)];
}

async function exportedNames() {
  const { nodes } = JSON.parse(await runDeno(["doc", "--json", ...Object.values(ENTRY_POINTS)]));
  const declared = new Map();
  for (const { name, declarations } of Object.values(nodes).flatMap(({ symbols }) => symbols ?? [])) {
    const types = declarations.filter(({ kind }) => ["class", "interface", "typeAlias"].includes(kind));
    if (types.length > 0) declared.set(name, types.map(({ def }) => def));
  }
  return Object.entries(ENTRY_POINTS).flatMap(([entry, path]) => [
    `path ${entry} ${path}`,
    ...(nodes[pathToFileURL(join(ROOT, path)).href].symbols ?? [])
      .filter(({ declarations }) => declarations.some(({ declarationKind }) => declarationKind === "export"))
      .flatMap(({ name }) => [
        `export ${entry} ${name}`,
        ...(declared.get(name) ?? []).flatMap((type) => membersOf(type, declared))
          .map((member) => `member ${name} ${member}`),
      ]),
  ]);
}

/** A function lists its options when it refuses one that it lacks. */
function optionsOf(label, call) {
  try {
    call({ noSuchOption: 1 });
  } catch ({ message }) {
    const names = /Its options are ([\w, ]+)/.exec(message)?.[1].split(", ") ?? [];
    return names.map((name) => `option ${label} ${name}`);
  }
  return [];
}

/** The paths of a document's fields. Users' column names are keys in places, and are left out. */
function fieldsOf(value, path = "") {
  if (Array.isArray(value)) return value.slice(0, 3).flatMap((item) => fieldsOf(item, `${path}[]`));
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return [];
  return Object.keys(value).filter((key) => !PLAIN_NAMES.includes(key))
    .flatMap((key) => [`${path}.${key}`, ...fieldsOf(value[key], `${path}.${key}`)]);
}

function callsAndFields() {
  const rows = Array.from(
    { length: 40 },
    (_, i) => Object.fromEntries(PLAIN_NAMES.map((name, j) => [name, (7 * i * (j + 1) + i * i) % (11 + j)])),
  );
  const [y, x] = PLAIN_NAMES;
  const newRows = rows.map((row) => ({ ...row, [y]: row[y] % 2 }));
  const mixtureCalls = ["fitMixture", "sampleMixture", "testMixture", "bootstrapMixture"];
  const results = {
    ...Object.fromEntries(Object.entries(SAMPLE_FITS).map(([kind, fit]) => [kind, fit(PLAIN_NAMES, 1)])),
    structure: latentkit.findStructure(rows),
    intervals: latentkit.bootstrapMixture(rows, { y, k: 1, replicates: 50 }),
    test: latentkit.testMixture(rows, { y, k: 1, replicates: 20 }),
  };
  return [
    ...[...mixtureCalls, "fitExperts", "fitTrajectories", "fitCorreg", "findStructure"]
      .flatMap((name) => optionsOf(name, (options) => latentkit[name](rows, { y, ...options }))),
    ...mixtureCalls.flatMap((name) =>
      optionsOf(`${name} of columns`, (options) => latentkit[name](rows, { y: [y, x], ...options }))
    ),
    ...optionsOf("parseCsv", (options) => latentkit.parseCsv("a\n1", options)),
    ...Object.entries(results).flatMap(([kind, fit]) => [
      ...fieldsOf(fit.toJSON()).map((path) => `field ${kind} ${path}`),
      ...(fit.views ?? []).map((view) => `view ${kind} ${view}`),
      ...["predict", "personalize"].flatMap((verb) =>
        optionsOf(`${kind}.${verb}`, (options) => fit[verb](rows, options))
      ),
      ...["simulate", "subjects"].flatMap((verb) =>
        optionsOf(`${kind}.${verb}`, (options) => fit[verb](options))
      ),
      ...Object.keys(kind in SAMPLE_FITS ? fit.simulate() : {}).map((name) => `simulated ${kind} ${name}`),
      ...Object.keys(kind in SAMPLE_FITS ? fit.predict(newRows) : {}).map((name) =>
        `predicted ${kind} ${name}`
      ),
    ]),
  ];
}

async function flags() {
  const commands = ["fit mixture", "fit experts", "fit trajectories", "fit correg", "predict"];
  const pages = await Promise.all(
    commands.map((command) =>
      runDeno(["run", "--allow-all", exports["./cli"], ...command.split(" "), "--help"])
    ),
  );
  return commands.flatMap((command, i) =>
    Array.from(pages[i].matchAll(/^ {2}(--[\w-]+)/gm), ([, flag]) => `flag ${command} ${flag}`)
  );
}

export async function surface() {
  const taskNames = Object.keys(tasks).map((name) => `task ${name}`);
  return [...new Set([...await exportedNames(), ...callsAndFields(), ...await flags(), ...taskNames])].sort();
}

if (import.meta.main) console.log((await surface()).join("\n"));
