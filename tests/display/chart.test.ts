import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { chart, escapeHtml, fitBundle, renderReport, Summary } from "../../lib/display/mod.ts";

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
