import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { normalQuantile } from "../lib/numeric/special.ts";
import { readCsv } from "../lib/table/mod.ts";

/** Numbers, or nested arrays or objects of them, within `tolerance` of each other. */
export function assertClose(actual, expected, tolerance, label = "value") {
  compare(actual, expected, () => tolerance, label);
}

/** As `assertClose`, with the tolerance relative to each expected number. */
export function assertRelative(actual, expected, tolerance, label = "value") {
  compare(actual, expected, (value) => tolerance * Math.abs(value), label);
}

function compare(actual, expected, allowed, label) {
  if (typeof expected === "number") {
    const close = typeof actual === "number" && Math.abs(actual - expected) <= allowed(expected);
    assert.ok(close, `${label}: ${actual} is not within ${allowed(expected)} of ${expected}`);
  } else if (typeof expected === "object" && expected !== null) {
    if ("length" in expected) assert.equal(actual?.length, expected.length, `${label}: lengths differ`);
    for (const key of Object.keys(expected)) {
      compare(actual?.[key], expected[key], allowed, `${label}[${key}]`);
    }
  } else {
    assert.ok(expected !== undefined, `${label}: nothing to compare with`);
    assert.equal(actual, expected, label);
  }
}

/** n evenly spread quantiles of a normal law: a sample without the noise. */
export function normalSample(n, mean, standardDeviation) {
  return Array.from({ length: n }, (_, i) => mean + standardDeviation * normalQuantile((i + 0.5) / n));
}

export function datasetPath(name) {
  return fileURLToPath(new URL(`../notebooks/data/${name}.csv`, import.meta.url));
}

export function dataset(name) {
  return readCsv(datasetPath(name));
}

/** The path of a data file from a peer package, which the project may not ship; null where it is absent. */
export function outsideFile(name) {
  const path = fileURLToPath(new URL(`../../shared/outside/${name}`, import.meta.url));
  return existsSync(path) ? path : null;
}

/** A test of several seconds. `deno task test:slow` runs these alone, which keeps `deno task test` quick. */
export function slowTest(title, body, reasonToSkip) {
  const reason = reasonToSkip ?? (Deno.args.includes("--slow") ? undefined : "run deno task test:slow");
  Deno.test({ name: `slow: ${title}${reason ? ` (skipped: ${reason})` : ""}`, ignore: !!reason, fn: body });
}

/** A slow test that reads such a file, skipped with the reason where it is absent. */
export function testWithOutsideFile(title, name, body) {
  const path = outsideFile(name);
  slowTest(title, () => body(path), path ? undefined : `${name} is not shipped`);
}

export const warningCodes = (fit) => fit.warnings.map((warning) => warning.code);

/** Settings for a quick, repeatable fast-check property. */
export const quick = (numRuns = 25) => ({ seed: 20260101, numRuns });

/** A small simulated file that once gave a wrong result. */
export function casePath(name) {
  return fileURLToPath(new URL(`fixtures/cases/${name}.csv`, import.meta.url));
}
