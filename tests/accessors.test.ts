// A column computed by an accessor must never be confused with a column of the table.
import assert from "node:assert/strict";
import { fitCorreg, fitExperts, fitMixture } from "../mod.ts";
import { dataset } from "./support.ts";

const rows = (await dataset("faithful")).rows().map(({ eruptions, waiting }) => ({
  x: eruptions,
  y: waiting,
}));
const y = (row) => Math.log(row.y);

Deno.test("a mixture of a computed y does not predict from the raw column y", () => {
  const fit = fitMixture(rows, { y, k: 2 });
  assert.throws(() => fit.predict(rows), /give it again: \{ y \}/);
  assert.deepEqual(fit.predict(rows, { y }), fit.predict(rows.map(y)));
});

Deno.test("experts give memberships for a computed y only when it is given again", () => {
  const fit = fitExperts(rows, { y, x: "x" });
  assert.equal(fit.predict(rows).component, undefined);
  assert.equal(fit.predict(rows, { y }).component.length, rows.length);
});

Deno.test("a regression on a computed y cannot take its source as a default covariate", () => {
  assert.throws(() => fitCorreg(rows, { y }), /name the covariates in x/);
  assert.deepEqual(Object.keys(fitCorreg(rows, { y, x: ["x"] }).parameters.coefficients), ["x"]);
});
