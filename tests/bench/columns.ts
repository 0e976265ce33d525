// `family: "auto"` on real columns, beside the least BIC that direct optimisation finds.
import { fitMixture, readCsv } from "../../mod.ts";
import { outsideFile } from "../support.ts";
import { formatSeconds, type Job } from "./support/compare.ts";

const LEAST_BIC = { coalgaps: 2404.6, rivers: 1994.8, sp500: 7240.8, quine: 1128.2, visits: 24936.0 };

export const jobs: Job[] = [{
  title: "columns: the family and k of five real columns",
  async *rows() {
    for (const [name, least] of Object.entries(LEAST_BIC)) {
      const path = outsideFile(`columns/${name}.csv`);
      if (!path) return yield { label: "skipped", text: "The columns are not shipped" };
      const table = await readCsv(path);
      const before = process.cpuUsage();
      const { family, k, bic } = fitMixture(table, { y: "y", family: "auto", progress: false });
      const { user, system } = process.cpuUsage(before);
      const time = formatSeconds((user + system) / 1e6);
      yield {
        label: name,
        text: `${family}, k = ${k}, BIC ${bic.toFixed(2)} against ${least}; ${time}`,
        met: bic < least + 0.1,
      };
    }
  },
}];
