// A user's page. The tests bundle it from the installed tarball.
import { fitMixture, fitMixtureAsync, parseCsv, readCsv, readTable } from "@latentkit/models";

let workerReplies = 0;
globalThis.Worker = class extends Worker {
  constructor(...args) {
    super(...args);
    this.addEventListener("message", () => workerReplies++);
  }
};

globalThis.countRows = async (bytes) => (await readTable(Uint8Array.from(bytes))).rowCount;

globalThis.analyse = async (text) => {
  const galton = parseCsv(text);
  const fit = fitMixture(galton, { y: "height", k: 2 });
  const onWorkers = await fitMixtureAsync(galton, { y: "height", k: 2, workers: 2 });
  document.body.innerHTML = await fit.plot().toSvg();
  const refusal = await readCsv("galton.csv").catch((error) => error.message);
  return JSON.stringify({ fit, onWorkers, workerReplies, refusal });
};
