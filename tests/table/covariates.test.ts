import assert from "node:assert/strict";
import {
  checkCoding,
  chooseCodings,
  covariateColumn,
  covariateNames,
  encodeCovariates,
  encodeNewRows,
  pickCovariateRows,
} from "../../lib/table/covariates.ts";
import { completeRows, toTable } from "../../lib/table/mod.ts";

const DAY = 86_400_000;
const DATA = {
  dose: [1, 2, null, 4],
  seen: ["1970-01-11", "1970-01-21", "1970-01-22", "1970-01-31"],
  arm: ["placebo", "high", "dropped", "low"],
};

function code(data: Record<string, (string | number | null)[]>, names = Object.keys(data)) {
  const table = toTable(data);
  const read = names.map((name) => covariateColumn(table, name, "x"));
  const kept = completeRows(table, read);
  const columns = read.map((column) => pickCovariateRows(column, kept));
  const codings = chooseCodings(columns);
  return { codings, covariates: encodeCovariates(codings, columns) };
}

Deno.test("covariates: numbers, dates and the levels of the fitted rows are coded", () => {
  const { codings, covariates } = code(DATA);
  assert.deepEqual(covariateNames(codings), ["dose", "seen", "arm=low", "arm=placebo"]);
  assert.deepEqual(covariates.map((values) => [...values]), [[1, 2, 4], [10 * DAY, 20 * DAY, 30 * DAY], [
    0,
    0,
    1,
  ], [1, 0, 0]]);
  assert.throws(() => code({ a: ["x", "y"], "a=y": [1, 2] }), /"a=y" names both a column and a level/);
  assert.throws(() => code(DATA, ["arm", "arm"]), /twice/);
});

Deno.test("covariates: a saved coding codes new rows as the fit did", () => {
  const codings = JSON.parse(JSON.stringify(code(DATA).codings));
  for (const coding of codings) checkCoding(coding, "inputs");
  assert.throws(() => checkCoding({ ...codings[0], type: "colour" }, "inputs[0]"), /inputs\[0\]\.type/);
  const row = { dose: 3, seen: "1970-01-03", arm: "LOW" };
  const { covariates, kept } = encodeNewRows(toTable([{ ...row, arm: null }, row]), codings);
  assert.deepEqual(covariates.map((values) => [...values]), [[3], [2 * DAY], [1], [0]]);
  assert.deepEqual([...kept.indices!], [1]);
  assert.throws(() => encodeNewRows(toTable([{ ...row, arm: "dropped" }]), codings), /row 1.*never saw/);
  assert.throws(() => encodeNewRows(toTable([{ ...row, seen: 2024 }]), codings), /held dates/);
});
