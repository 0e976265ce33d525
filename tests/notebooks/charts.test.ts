import assert from "node:assert/strict";
import * as vega from "vega";
import { compile } from "vega-lite";
import { arrows, contours, histogram, label, line, panels, plot, slider } from "../../notebooks/lesson.ts";
import { assertClose } from "../support.ts";

const axes = { x: "x", y: "y" };

Deno.test("a bowl's contour is one closed circle, and a plane's one open line", () => {
  const { pieces: [circle, ...others] } = contours((x, y) => x * x + y * y, [-3, 3], [-2, 2], {
    levels: [2.25],
  });
  assert.equal(others.length, 0);
  assertClose(circle.x.map((x, i) => Math.hypot(x, circle.y[i])), circle.x.map(() => 1.5), 0.002);
  assert.deepEqual([circle.x[0], circle.y[0]], [circle.x.at(-1), circle.y.at(-1)]);
  const { pieces } = contours((x, y) => y - 0.3 * x, [-3, 3], [-2, 2], { levels: [0.1] });
  assertClose(pieces.map(({ x }) => Math.abs(x[0] - x.at(-1))), [6], 1e-12);
});

Deno.test("a histogram's area is the share of the values in its range", () => {
  const { pieces: [{ y }] } = histogram([0, 0.7, 3, 9], { range: [0, 3], bins: 2 });
  assertClose(y.map((height) => 1.5 * height), [0.5, 0.25], 1e-12);
});

Deno.test("a slider shows its start, and then the frame that it is moved to", async () => {
  const control = { name: "v", values: [2, 5, 7], start: 5 };
  const chart = slider(axes, control, (value) => [line([[0, 0], [1, value]]), label([0, 0], `at ${value}`)]);
  const view = new vega.View(vega.parse(compile(chart.spec).spec), { renderer: "none" });
  const shown = async () => (await view.toSVG()).match(/>(at|v =) \d</g);
  assert.deepEqual(await shown(), [">at 5<", ">v = 5<"]);
  await view.signal("shown", 2).runAsync();
  assert.deepEqual(await shown(), [">at 7<", ">v = 7<"]);
  view.finalize();
  assert.throws(() => slider(axes, { ...control, start: 3 }, () => []), /not one of its values/);
});

Deno.test("an arrow's head follows it on the screen, in a panel too", async () => {
  const square = (to) => plot({ ...axes, width: 200, height: 200 }, arrows([[[0, 0], to]]));
  const svg = await panels([square([10, 1]), square([-1, -10])]).toSvg();
  const angles = [...svg.matchAll(/translate\([^)]*\) rotate\((-?\d+)[^>]* d=/g)].map(([, angle]) => +angle);
  assert.deepEqual(angles, [45, -135]);
});
