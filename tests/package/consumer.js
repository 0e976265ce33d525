// A user's script. The tests copy it into a project outside the checkout.
import process from "node:process";
import { inspect } from "node:util";
import { fitMixture, fitMixtureAsync, readCsv, readFit, renderReport, saveFit } from "@latentkit/models";

// Replies, not starts: a fit whose workers fail still succeeds, in place.
let workerReplies = 0;
if (globalThis.Worker) {
  globalThis.Worker = class extends Worker {
    constructor(...args) {
      super(...args);
      this.addEventListener("message", () => workerReplies++);
    }
  };
} else process.on("worker", (worker) => worker.on("message", () => workerReplies++));

const galton = await readCsv("galton.csv");
const fit = fitMixture(galton, { y: "height", k: 2 });
const onWorkers = await fitMixtureAsync(galton, { y: "height", k: 2, workers: 2 });
await saveFit(fit, "saved.json");
const exportCounts = [];
for (const subpath of process.argv.slice(2)) exportCounts.push(Object.keys(await import(subpath)).length);

console.log(JSON.stringify({
  origin: import.meta.resolve("@latentkit/models"),
  fit,
  onWorkers,
  workerReplies,
  printed: inspect(fit),
  exportCounts,
  svg: await fit.plot().toSvg(),
  report: await renderReport(await readFit("saved.json")),
}));
