// Every kind of fit saves how its values were read, and reads new data alike.
import assert from "node:assert/strict";
import * as kit from "../../mod.ts";
import { normalSample } from "../support.ts";

const noise = normalSample(48, 0, 1);
const rows = noise.map((_, i) => ({
  id: i % 8,
  t: i >> 3,
  a: 6 * (i % 2) + noise[(7 * i) % 48],
  b: i === 5 ? -999 : 20 + (i >> 3) * (1 + (i % 8) / 8) + noise[(11 * i) % 48] / 3,
}));
const table = new kit.Table(rows, { missing: ["-999"] });
const GIBBS = { k: 2, chains: 1, draws: 20, burnIn: 10, thin: 1 };
const FITS = {
  mixture: () => kit.fitMixture(table, { y: "b", k: 2 }),
  "mixture of two columns": () => kit.fitMixture(table, { y: ["a", "b"], k: 2 }),
  "Gibbs sample": () => kit.sampleMixture(table, { y: "b", ...GIBBS }),
  "Gibbs sample of two columns": () => kit.sampleMixture(table, { y: ["a", "b"], ...GIBBS }),
  "experts fit": () => kit.fitExperts(table, { y: "a", x: "b" }),
  "trajectories fit": () => kit.fitTrajectories(table, { y: "b", id: "id", time: "t", chains: 1 }),
  "general trajectories fit": () =>
    kit.fitTrajectories(table, { y: "b", id: "id", time: "t", effects: ["level", "slope"] }),
  regression: () => kit.fitCorreg(table, { y: "a", x: ["b", "t"] }),
  structure: () => kit.findStructure(table, { x: ["b", "t"] }),
};

for (const [name, fitOf] of Object.entries(FITS)) {
  Deno.test(`a saved ${name} does not take its missing code for a number`, () => {
    const fit = kit.loadFit(JSON.stringify(fitOf()));
    assert.deepEqual(fit.toJSON().reading, { missing: ["-999"] });
    const newRows = (gap) => [{ id: 9, t: 0, a: 1, b: 21 }, { id: 9, t: 1, a: 2, b: gap }];
    assert.deepEqual(fit.predict(newRows(-999)), fit.predict(newRows(null)));
  });
}

Deno.test("bare values keep their meaning, and new data may overrule a saved order of dates", () => {
  const mixture = FITS.mixture();
  assert.deepEqual(mixture.density([null, -999, 22]), mixture.density({ b: [null, null, 22] }));
  const dated = new kit.Table(rows.map(({ a }, i) => ({ a, d: `${1 + i % 12}/0${1 + (i >> 3)}/2024` })), {
    dateOrder: "dmy",
  });
  const fit = kit.fitExperts(dated, { y: "a", x: "d", k: 1 });
  assert.deepEqual(fit.predict({ d: ["01/02/2024"] }), fit.predict({ d: ["2024-02-01"] }));
  assert.deepEqual(fit.predict({ d: ["02/13/2024"] }), fit.predict({ d: ["2024-02-13"] }));
  assert.throws(() => kit.loadFit({ ...fit.toJSON(), reading: { missing: 3 } }), /damaged: reading.missing/);
});
