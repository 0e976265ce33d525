import assert from "node:assert/strict";
import { resolve } from "node:path";
import { flagsOf, optionsOf, parseArguments } from "../../lib/cli/flags.ts";
import * as option from "../../lib/schema/options.ts";

const SPECS = { p0: { type: "string" }, x: { type: "string" }, "equal-variance": { type: "boolean" } };
const parse = (...args) => parseArguments(args, SPECS, "home");
const x = (value) => parse("--x", value).flags;

Deno.test("values follow a space or an equals sign, and may be negative", () => {
  const { flags, positionals } = parse("--p0", "-3", "-", "--x==1+1", "--equal-variance", "b.csv");
  assert.deepEqual([flags.number("p0"), flags.text("x"), flags.boolean("equal-variance")], [
    -3,
    "=1+1",
    true,
  ]);
  assert.deepEqual(positionals, ["-", "b.csv"]);
  assert.equal(parse().flags.number("p0"), undefined);
});

Deno.test("mistakes in flags are named", () => {
  assert.throws(() => parse("--equalVariance"), /no flag --equalVariance. Did you mean --equal-variance/);
  assert.throws(() => parse("-x", "a"), /Did you mean --x/);
  assert.throws(() => parse("--constructor"), /no flag --constructor/);
  assert.throws(() => parse("--x", "--p0", "1"), /--x needs a value/);
  assert.throws(() => parse("--x", "a", "--x", "b"), /twice/);
  assert.throws(() => parse("--equal-variance=false"), /takes no value/);
});

Deno.test("ranges, lists, choices and paths", () => {
  assert.deepEqual(x("5,1-3,2").range("x"), [1, 2, 3, 5]);
  assert.deepEqual(x("a, b,c").withColumns(["a", "b,c"]).columns("x"), ["a", "b,c"]);
  assert.equal(x("BIC").choice("x", ["bic"]), "bic");
  assert.equal(x("a.json").path("x"), resolve("home", "a.json"));
  for (const bad of ["3-1", "2.5", "", "1-99999999999"]) {
    assert.throws(() => x(bad).range("x"), /--x must be/);
  }
  for (const bad of ["", "1,5", "Infinity"]) assert.throws(() => x(bad).number("x"), /--x must be a number/);
  assert.throws(() => x("a,").columns("x"), /--x must be column names/);
});

Deno.test("a declared option brings its flag, its help and its value", () => {
  const table = {
    maxSteps: option.wholeNumber(1, 9, { default: 3, help: "Steps" }),
    polish: option.toggle({ default: true, help: "Skip the polish" }),
    mark: option.choice([".", "Comma"], { help: "Mark" }),
    hidden: option.number(),
  };
  const specs = flagsOf(table);
  assert.deepEqual(Object.entries(specs).map(([name, { help }]) => `${name} ${help}`), [
    "max-steps Steps (default: 3)",
    "no-polish Skip the polish",
    'mark Mark: ".", Comma',
  ]);
  const read = (line) => optionsOf(table, parseArguments(line.split(" "), specs, "home").flags);
  assert.deepEqual(read("--max-steps 4 --no-polish --mark comma"), {
    maxSteps: 4,
    polish: false,
    mark: "Comma",
  });
  assert.throws(() => read("--max-steps 1.5"), /--max-steps must be a whole number/);
  assert.throws(() => option.readOptions("fit", table, { maxStep: 2 }), /Did you mean "maxSteps"\?/);
});
