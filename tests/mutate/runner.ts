/** Runs in the instrumented copy. Each line of input names a notebook and a mutant; a line of output answers. */
import { createInterface } from "node:readline";
import process from "node:process";
import { state } from "./switchboard.ts";

const answer = console.log;
console.log = () => {};
let runs = 0;
for await (const line of createInterface({ input: process.stdin })) {
  const { url, mutant } = JSON.parse(line);
  state.active = mutant;
  state.firstUse.clear();
  const began = performance.now();
  const error = await import(`${url}?run=${runs++}`).then(() => null, String);
  const uses = Array.from(state.firstUse, ([id, time]) => [id, time - began]);
  answer(JSON.stringify({ error, uses, milliseconds: performance.now() - began }));
}
