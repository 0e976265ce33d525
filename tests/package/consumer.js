// A user's script. The tests copy it into a project outside the checkout.
import { fitMixture, fitMixtureAsync, loadFit, readCsv, renderReport } from "@latentkit/models";

let workersStarted = 0;
globalThis.Worker = class extends Worker {
  constructor(...args) {
    super(...args);
    workersStarted++;
  }
};

const galton = await readCsv("galton.csv");
const fit = fitMixture(galton, { y: "height", k: 2 });
const onWorkers = await fitMixtureAsync(galton, { y: "height", k: 2, workers: 2 });
const exportCounts = [];
for (const subpath of Deno.args) exportCounts.push(Object.keys(await import(subpath)).length);

console.log(JSON.stringify({
  origin: import.meta.resolve("@latentkit/models"),
  fit,
  onWorkers,
  workersStarted,
  exportCounts,
  svg: await fit.plot().toSvg(),
  report: await renderReport(loadFit(JSON.stringify(fit))),
}));
