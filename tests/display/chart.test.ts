import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { shortLabels } from "../../lib/display/long-text.ts";
import { fitMixture } from "../../mod.ts";
import { quick } from "../support.ts";
import {
  chart,
  escapeHtml,
  fitBundle,
  formatDateWithin,
  formatWithin,
  renderReport,
  restyle,
  Summary,
} from "../../lib/display/mod.ts";

function linesNamed(names, title = "Lines") {
  return chart({
    title,
    data: {
      values: names.flatMap((component, slope) => [1, 2].map((x) => ({ x, y: slope * x, component }))),
    },
    mark: "line",
    encoding: {
      x: { field: "x", type: "quantitative", title: names[0] },
      y: { field: "y", type: "quantitative" },
      color: { field: "component", type: "nominal", sort: names },
    },
  });
}

const summary = new Summary({ title: "A <b> fit", facts: [], tables: [], notes: [], warnings: [] });

Deno.test("a chart gives a notebook its version 5 specification, an image and a line of text", async () => {
  const bundle = await linesNamed(["a"])[Symbol.for("Jupyter.display")]();
  assert.match(bundle["application/vnd.vegalite.v5+json"].$schema, /v5\.json$/);
  assert.match(bundle["image/svg+xml"], /^<svg.*>Lines</s);
  assert.equal(bundle["text/plain"], "Chart: Lines");
});

Deno.test("a chart's own configuration overrides the theme key by key", () => {
  const { config } = chart({ mark: "point", config: { axis: { labelFontSize: 30 } } }).spec;
  assert.equal(config.axis.labelFontSize, 30);
  assert.equal(config.axis.gridColor, chart({ mark: "point" }).spec.config.axis.gridColor);
  assert.equal(config.background, "#ffffff");
});

Deno.test("awkward names each get their line and their label", async () => {
  const names = ["back\\", "<script>", "a.b[0]", "__proto__", "constructor", "toString", "=1+1", "\x01"];
  const svg = await linesNamed(names).toSvg();
  assert.equal(svg.match(/class="mark-line/g).length, names.length);
  for (const name of names) assert.ok(svg.includes(`>${escapeHtml(name)}`), name);
  assert.doesNotMatch(svg, /<script|\p{Cc}/u);
});

Deno.test("a chart that cannot be drawn throws instead of coming out blank", async () => {
  const transform = [{ calculate: "datum.missing.deeper", as: "y" }];
  await assert.rejects(chart({ ...linesNamed(["a"]).spec, transform }).toSvg(), /Cannot draw the chart/);
  assert.throws(() => chart(null), /specification object/);
});

Deno.test("a fit shows as its summary above its chart", async () => {
  const drawn = linesNamed(["größe"]);
  const { "text/html": html } = await fitBundle(summary, drawn);
  assert.match(html, /A &lt;b&gt; fit.*<img/s);
  assert.equal(Buffer.from(html.match(/base64,([^"]+)/)[1], "base64").toString(), await drawn.toSvg());
});

Deno.test("a report holds every view, and refuses what is not a fit", async () => {
  const fit = {
    summary: () => summary,
    views: ["first", "second"],
    plot: (view) => linesNamed(["a"], `The ${view}`),
  };
  assert.match(await renderReport(fit), /<title>A &lt;b&gt; fit<\/title>.*>The first<.*>The second</s);
  await assert.rejects(renderReport({ kind: "mixture" }), /loadFit/);
});

Deno.test("a chart's image is the same every time, with ids of its own", async () => {
  const clipped = (title) =>
    chart({ ...linesNamed(["a"], title).spec, mark: { type: "line", clip: true } }).toSvg();
  const [first, again, other] = [await clipped("One"), await clipped("One"), await clipped("Two")];
  const [, id] = first.match(/<clipPath id="([^"]+)"/);
  assert.equal(again, first);
  assert.ok(first.includes(`"url(#${id})"`) && !other.includes(id));
});

Deno.test("labels are cut only when too long, and years have no separator", async () => {
  const svg = await chart({
    data: { values: [{ x: 1900, y: "complete, least squares, tuned" }, { x: 2000, y: "long ".repeat(30) }] },
    mark: "point",
    encoding: {
      x: { field: "x", type: "quantitative", scale: { zero: false } },
      y: { field: "y", type: "nominal" },
    },
  }).toSvg();
  for (const label of [/>complete, least squares, tuned</, />(long ){5,8}[a-z]*…</, />1900</]) {
    assert.match(svg, label);
  }
});

const textsOf = (svg) => [...svg.matchAll(/>([^<>]+)<\/(?:text|tspan)>/g)].map(([, text]) => text);
const sizeOf = (svg) => /width="(\d+)" height="(\d+)"/.exec(svg).slice(1).map(Number);

Deno.test("long names stay apart in legends and panel headers, and a long title wraps whole", async () => {
  const names = ["a", "b", '"] datum.value \\'].map((end) => `${"questionnaire_subscale_".repeat(3)}${end}`);
  const title = `About ${names[0]} and ${names[1]}`;
  const { data, mark, encoding } = linesNamed(["x"]).spec;
  const values = names.map((component) => ({ ...data.values[0], component }));
  const position = { x: encoding.x, y: encoding.y };
  const facet = { field: "component", type: "nominal" };
  for (
    const parts of [{ mark, encoding: { ...position, color: facet } }, {
      facet,
      columns: 1,
      spec: { mark, encoding: position },
    }]
  ) {
    const svg = await chart({ title, data: { values }, ...parts }).toSvg();
    assert.equal(new Set(textsOf(svg).filter((text) => text.includes("…"))).size, names.length);
    assert.ok(textsOf(svg).join("").includes(title.replaceAll(" ", "").slice(-40)));
    assert.ok(sizeOf(svg)[0] < 900);
  }
});

Deno.test("different labels never shorten to the same", () => {
  const label = fc.array(fc.constantFrom("a", "b", "long_shared_part_", "😀"), { maxLength: 12 }).map((
    parts,
  ) => parts.join(""));
  fc.assert(
    fc.property(fc.uniqueArray(label), (labels) => new Set(shortLabels(labels, 20)).size === labels.length),
    quick(100),
  );
});

Deno.test("plot takes a title and a size, also for panels, and refuses any other option", async () => {
  const fit = fitMixture([1, 2, 3, 11, 12, 13], { k: [1, 2] });
  for (const view of [undefined, "selection"]) {
    const draw = (width, height) => fit.plot(view, { title: "Mine", width, height }).toSvg();
    const [small, large] = [await draw(600, 200), await draw(900, 300)];
    assert.ok(textsOf(small).includes("Mine"));
    assert.deepEqual(sizeOf(large).map((side, i) => Math.round((side - sizeOf(small)[i]) / 25)), [12, 4]);
  }
  assert.throws(() => fit.plot(undefined, { widht: 300 }), /no option "widht".*"width"/);
  assert.throws(() => restyle(fit.plot(), { height: -1 }), /height must be/);
  assert.equal(fit.plot().spec.config.mark.tooltip, true);
});

Deno.test("an estimate is shown no finer than its error", () => {
  const time = Date.parse("2024-03-15T18:30:20.123Z");
  assert.deepEqual([86_400_000, 600_000, 5000, 0].map((error) => formatDateWithin(time, error)), [
    "2024-03-15",
    "2024-03-15T18:30Z",
    "2024-03-15T18:30:20Z",
    "2024-03-15T18:30:20.123Z",
  ]);
  assert.deepEqual([formatWithin(3.55e-15, 1), formatWithin(-12.3456, 0.3)], ["0", "-12.35"]);
});
