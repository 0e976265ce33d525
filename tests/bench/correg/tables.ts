/** Our side of the tables with gaps. The quality is the RMSE on the test rows, which must all be predicted. */
import { fitCorreg } from "../../../lib/correg/mod.ts";
import { readCsv, type Table } from "../../../lib/table/mod.ts";
import { meanSquaredError, punched, simulateProblem } from "../../correg/problems.ts";
import { outsideFile } from "../../support.ts";
import type { Case } from "../harness.ts";

export const TABLES = ["ames", "pbc", "cars93"];

/** One car has "rotary" for its number of cylinders. */
export const readPart = (name: string, part: string): Promise<Table> =>
  readCsv(outsideFile(`tables/${name}-${part}.csv`)!, name === "cars93" ? { text: ["Cylinders"] } : {});

const OPTIONS = { y: "y", gaps: "use", progress: false } as const;

export const LARGE = { n: 100_000, p: 40 };

export const cases: Case[] = [
  ...TABLES.map((name): Case => ({
    work: name,
    size: 0,
    data: () => ({}),
    async ours(_, { timed }) {
      const train = await readPart(name, "train");
      const fit = await timed(() => fitCorreg(train, OPTIONS));
      const test = await readPart(name, "test");
      const prediction = fit.predict(test).prediction.map((value) => value ?? NaN);
      const quality = Math.sqrt(meanSquaredError(prediction, test.numbers("y")));
      return { quality, units: fit.n * (fit.marginals.length + 1) };
    },
  })),
  {
    work: "simulated",
    size: 0,
    data: () => punched(simulateProblem({ ...LARGE, seed: 1 }).data, 1),
    async ours(data, { timed }) {
      return { units: (await timed(() => fitCorreg(data, OPTIONS))).n * (LARGE.p + 1) };
    },
  },
];
