/** CorReg on tables with gaps: accuracy, time and memory, beside cv.glmnet on mean-filled columns. */
import { join } from "node:path";
import { fitCorreg } from "../../lib/correg/mod.ts";
import { moments } from "../../lib/numeric/arrays.ts";
import { formatCsv } from "../../lib/table/mod.ts";
import { meanSquaredError, punched, simulateProblem } from "../correg/problems.ts";
import { inScratchFolder } from "../processes.ts";
import { outsideFile } from "../support.ts";
import { LARGE, readPart, TABLES } from "./correg/tables.ts";
import { type Measurement, measureOurs, measurePeer, type OurMeasurement } from "./harness.ts";
import { formatSeconds, type Job, type Row } from "./support/compare.ts";

const OURS = new URL("correg/tables.ts", import.meta.url).href;
const [MOST_TIMES_GLMNET, MOST_TIMES_THE_TABLE] = [3, 10];
const GLMNET = {
  name: "cv.glmnet",
  script: "glmnet-gaps.R",
  needs: "glmnet",
  install: "apt install r-cran-glmnet",
};

type Records = Record<string, unknown>[];

function glmnet(train: Records, test: Records, alpha: number): Promise<Measurement | undefined> {
  const rows = [...train, ...test].map((row, i) => ({ ...row, ".train": Number(i < train.length) }));
  return inScratchFolder(async (folder: string) => {
    const path = join(folder, "data.csv");
    await Deno.writeTextFile(path, formatCsv(rows));
    return await measurePeer({ ...GLMNET, settings: { alpha } }, {}, () => Promise.resolve(path));
  });
}

const describe = ({ quality, seconds }: Measurement) =>
  `RMSE ${quality?.toFixed(4)}, ${formatSeconds(seconds)}`;
const NO_PEER = { label: "cv.glmnet", text: `not installed: ${GLMNET.install}` };

function memory({ peakMegabytes, idleMegabytes, units }: OurMeasurement): Row {
  const [used, numbers] = [peakMegabytes - idleMegabytes, units! * 8 / 1e6];
  const text = `${Math.round(used)} MB above idle, ${
    (used / numbers).toFixed(1)
  }× the coded table; at most ${MOST_TIMES_THE_TABLE}×`;
  return { label: "memory", text, met: used <= MOST_TIMES_THE_TABLE * numbers };
}

async function* realTables(): AsyncGenerator<Row> {
  if (!outsideFile("tables")) return yield { label: "skipped", text: "the tables are not shipped" };
  let product = 1;
  for (const [index, name] of TABLES.entries()) {
    const ours = await measureOurs(OURS, index, 0);
    yield { label: name, text: describe(ours) };
    const [train, test] = [(await readPart(name, "train")).rows(), (await readPart(name, "test")).rows()];
    const [lasso, ridge] = [await glmnet(train, test, 1), await glmnet(train, test, 0)];
    if (!lasso || !ridge) return yield NO_PEER;
    yield { label: "cv.glmnet", text: `lasso ${describe(lasso)}; ridge ${describe(ridge)}` };
    product *= ours.quality! / Math.min(lasso.quality!, ridge.quality!);
    if (name !== "ames") continue;
    const times = ours.seconds / lasso.seconds;
    yield {
      label: "time",
      text: `${times.toFixed(2)}× the lasso's; at most ${MOST_TIMES_GLMNET}×`,
      met: times <= MOST_TIMES_GLMNET,
    };
    yield memory(ours);
  }
  const ratio = product ** (1 / TABLES.length);
  yield {
    label: "RMSE",
    text: `${ratio.toFixed(4)}× the better glmnet's (geometric mean); at most 1`,
    met: ratio <= 1,
  };
}

const records = (columns: Record<string, Float64Array>): Records =>
  Array.from(
    columns.y,
    (_, row) => Object.fromEntries(Object.keys(columns).map((name) => [name, columns[name][row]])),
  );

/** What filling can gain depends on the drawn coefficients, so several problems are averaged. */
async function* tightRelations(noise: number): AsyncGenerator<Row> {
  const [ratios, coverages]: number[][] = [[], []];
  for (let seed = 1; seed <= 6; seed++) {
    const { data, draw } = simulateProblem({ n: 400, p: 40, seed, noise });
    const [train, test] = [punched(data, seed), punched(draw(1000), -seed)];
    const { prediction, lower, upper } = fitCorreg(train, { y: "y", gaps: "use", progress: false }).predict(
      test,
    );
    coverages.push(100 * moments(test.y.map((y, row) => Number(lower[row]! < y && y < upper[row]!))).mean);
    const lasso = await glmnet(records(train), records(test), 1);
    if (!lasso) return yield NO_PEER;
    ratios.push(Math.sqrt(meanSquaredError(prediction as number[], test.y)) / lasso.quality!);
  }
  const [covered, ratio] = [moments(coverages).mean, moments(ratios).mean];
  yield {
    label: "90% band",
    text: `covers ${covered.toFixed(1)}%; 87 to 93`,
    met: covered >= 87 && covered <= 93,
  };
  const each = ratios.map((one) => one.toFixed(2)).join(", ");
  yield { label: "RMSE", text: `${ratio.toFixed(3)}× the lasso's (${each}); at most 0.9`, met: ratio <= 0.9 };
}

export const jobs: Job[] = [
  { title: "correg-gaps: three real tables", rows: realTables },
  ...[0.25, 0.5].map((noise) => ({
    title: `correg-gaps: tight relations, n = 400, p = 40, 15% missing, noise ${noise}√p`,
    rows: () => tightRelations(noise),
  })),
  {
    title: `correg-gaps: n = ${LARGE.n}, p = ${LARGE.p}, 15% missing`,
    async *rows() {
      const ours = await measureOurs(OURS, TABLES.length, 0);
      yield { label: "latentkit", text: formatSeconds(ours.seconds) };
      yield memory(ours);
    },
  },
];
