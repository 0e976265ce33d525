import process from "node:process";
import { sum } from "../../lib/numeric/arrays.ts";
import { createRandom } from "../../lib/numeric/random.ts";
import { fitTrajectories, readCsv, type Table } from "../../mod.ts";
import { dataset, outsideFile } from "../support.ts";
import type { Case } from "./harness.ts";
import { formatSeconds, type Job } from "./support/compare.ts";

const AUTO = { id: "id", time: "time", y: "y", curve: "auto", progress: false } as const;

/** The RMSE on the held-out visits of the best of lme4, nlme and sitar, its model picked by hand. */
const PEERS = { chick: 8.39, loblolly: 1.08, berkeley: 0.595, cow: 44.6, paquid: 4.83, "pbc-logbili": 0.598 };
/** Leaspy 2.1's RMSE for each outcome, and its processor time to fit and personalise. */
const LEASPY = {
  "leaspy-alzheimer": { errors: [0.099, 0.094, 0.063, 0.077, 0.077, 0.066, 0.044], seconds: 102 },
  paquid3: { errors: [0.151, 0.117, 0.125], seconds: 77 },
};

const chicks = await dataset("chicks");

const mean = (values: number[]): number => sum(values) / values.length;

const ours: Case["ours"] = async (data, { timed }) => ({
  quality: (await timed(() => fitTrajectories(data, AUTO))).logLikelihood,
});

export const cases: Case[] = [{
  work: "The automatic choice of a trajectory model for the chicks",
  size: 578,
  data() {
    return { id: chicks.numbers("chick"), time: chicks.numbers("day"), y: chicks.numbers("weight") };
  },
  ours,
  target: 1,
  peers: [1, 0].map((correlated) => ({
    name: `nlme, one fit with ${correlated ? "correlated" : "independent"} effects`,
    script: "trajectories-chicks.R",
    needs: "nlme",
    install: "apt install r-cran-nlme",
    settings: { correlated },
  })),
}, {
  work: "The automatic choice of a trajectory model, 500 subjects",
  size: 500,
  data(size) {
    const random = createRandom(1), data = { id: [] as number[], time: [] as number[], y: [] as number[] };
    for (let id = 0; id < size; id++) {
      const [pace, shift, scale] = [
        Math.exp(random.normal(0, 0.2)),
        random.normal(),
        Math.exp(random.normal(0, 0.15)),
      ];
      for (let visit = 0; visit < 8; visit++) {
        const time = 1.5 * visit + random.uniform();
        data.id.push(id);
        data.time.push(time);
        data.y.push(random.normal(scale * (20 + 80 / (1 + Math.exp(-0.6 * pace * (time - 6 - shift)))), 2));
      }
    }
    return data;
  },
  ours,
  scaling: true,
}];

function score(
  test: Table,
  outcome: string,
  forecasts: Record<string, unknown[]>,
  prefix = "",
): { error: number; coverage: number } {
  const [prediction, lower, upper] = ["prediction", "lower", "upper"].map((part) =>
    forecasts[prefix + part] as number[]
  );
  const seen = Array.from(test.column(outcome), (y, row) => ({ y: y as number, row })).filter(({ y }) =>
    y !== null
  );
  return {
    error: Math.sqrt(mean(seen.map(({ y, row }) => (y - prediction[row]) ** 2))),
    coverage: 100 * mean(seen.map(({ y, row }) => Number(lower[row] <= y && y <= upper[row]))),
  };
}

function split(name: string): Promise<Table[]> {
  return Promise.all(["train", "test"].map((part) => readCsv(outsideFile(`cohorts/${name}-${part}.csv`)!)));
}

const ABSENT = { label: "skipped", text: "The cohorts are not shipped" };

export const jobs: Job[] = [{
  title: "general-trajectories: forecasts of six real cohorts",
  async *rows() {
    if (!outsideFile("cohorts/chick-train.csv")) return yield ABSENT;
    const [logRatios, coverages]: number[][] = [[], []];
    for (const [name, peer] of Object.entries(PEERS)) {
      const [train, test] = await split(name);
      const fit = fitTrajectories(train, { ...AUTO, range: name === "paquid" ? [0, 30] : undefined });
      const { error, coverage } = score(test, "y", fit.predict(test));
      logRatios.push(Math.log(error / peer));
      coverages.push(coverage);
      yield {
        label: name,
        text: `RMSE ${error.toPrecision(3)} (best peer ${peer}); 90% bands cover ${coverage.toFixed(0)}%`,
      };
    }
    const ratio = Math.exp(mean(logRatios));
    yield { label: "RMSE over the peer's", text: `geometric mean ${ratio.toFixed(3)}`, met: ratio <= 1.05 };
    yield { label: "coverage", text: `mean ${mean(coverages).toFixed(1)}%`, met: mean(coverages) >= 85 };
  },
}, {
  title: "general-trajectories: several outcomes, beside Leaspy's stated figures",
  async *rows() {
    if (!outsideFile("cohorts/paquid3-train.csv")) return yield ABSENT;
    for (const [name, leaspy] of Object.entries(LEASPY)) {
      const [train, test] = await split(name), y = train.names.slice(2) as [string, ...string[]];
      const before = process.cpuUsage();
      const forecasts = fitTrajectories(train, { ...AUTO, id: "ID", time: "TIME", y, range: [0, 1] }).predict(
        test,
      );
      const { user, system } = process.cpuUsage(before), seconds = (user + system) / 1e6;
      const error = mean(y.map((outcome) => score(test, outcome, forecasts, `${outcome}.`).error));
      yield {
        label: name,
        text: `mean RMSE ${error.toFixed(4)} (Leaspy ${mean(leaspy.errors).toFixed(4)})`,
        met: error <= mean(leaspy.errors),
      };
      yield {
        label: "time",
        text: `${formatSeconds(seconds)} (Leaspy ${leaspy.seconds} s)`,
        met: 20 * seconds <= leaspy.seconds,
      };
    }
  },
}];
