// JupyterLab and VS Code draw charts with Vega-Lite 5, a version behind the one that makes our SVG.
// deno-lint-ignore-file no-import-prefix
import { Ajv } from "npm:ajv@8.20.0";
import schema from "npm:vega-lite@5.23.0/build/vega-lite-schema.json" with { type: "json" };
import assert from "node:assert/strict";
import { notebookNames, readNotebook } from "../notebooks/notebook.ts";
import { PLAIN_NAMES, SAMPLE_FITS } from "../sample-fits.ts";

const validate = new Ajv({ strict: false, validateFormats: false, code: { optimize: false } }).compile(
  schema,
);

function assertValid(spec, label) {
  if (validate(spec)) return;
  // The schema is a tree of alternatives; the deepest complaint is nearly always the real one.
  const [deepest] = validate.errors.toSorted((a, b) => b.instancePath.length - a.instancePath.length);
  assert.fail(`${label}: ${deepest.instancePath} ${deepest.message} ${JSON.stringify(deepest.params)}`);
}

Deno.test("the schema refuses a wrong specification", () => {
  assert.throws(() => assertValid({ data: { values: [] }, mark: "sparkle" }, "wrong"), /wrong: \/mark/);
});

for (const [kind, makeFit] of Object.entries(SAMPLE_FITS)) {
  Deno.test(`${kind}: every chart is valid Vega-Lite 5`, () => {
    const fit = makeFit(PLAIN_NAMES, 1);
    for (const view of fit.views) assertValid(fit.plot(view).spec, view);
  });
}

Deno.test("every chart stored in a notebook is valid Vega-Lite 5", () => {
  let count = 0;
  for (const name of notebookNames()) {
    for (const { data } of readNotebook(name).cells.flatMap((cell) => cell.outputs ?? [])) {
      const spec = data?.["application/vnd.vegalite.v5+json"];
      if (spec) assertValid(spec, `${name}, chart ${++count}`);
    }
  }
  assert.ok(count > 0);
});
