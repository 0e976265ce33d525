import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { surface } from "./surface.ts";

Deno.test("every released name, type, option, flag and JSON field is still there", async () => {
  const here = new URL(".", import.meta.url);
  const released = readdirSync(here).filter((name) => name.endsWith(".txt"))
    .flatMap((name) => Deno.readTextFileSync(new URL(name, here)).trim().split("\n"));
  assert.ok(released.includes("export . fitMixture"));
  const today = new Set(await surface());
  assert.deepEqual(released.filter((line) => !today.has(line)), []);
});
