// `covariance: "auto"` beside mclust, on labelled data. Each call is the first in its process.
import { writeFile } from "node:fs/promises";
import { groupBy, sum } from "../../lib/numeric/arrays.ts";
import { formatCsv } from "../../lib/table/mod.ts";
import { fitMixture, readCsv } from "../../mod.ts";
import { outsideFile } from "../support.ts";
import { type Case, measureOurs, measurePeer } from "./harness.ts";
import { formatSeconds, type Job } from "./support/compare.ts";

const NAMES = ["iris", "wine", "crabs", "penguins", "ais", "olive"];

/** Hubert and Arabie's: 1 for the same groups, and 0 on average for random ones. */
function adjustedRandIndex(one: readonly unknown[], other: readonly unknown[]): number {
  const pairs = (labels: readonly unknown[]) =>
    sum([...groupBy(labels, (label) => label).values()].map(({ length }) => length * (length - 1) / 2));
  const [first, second, both] = [one, other, one.map((label, i) => `${label} ${other[i]}`)].map(pairs);
  const chance = first * second / (one.length * (one.length - 1) / 2);
  return (both - chance) / ((first + second) / 2 - chance);
}

const paths = NAMES.flatMap((name) => outsideFile(`clusters/${name}.csv`) ?? []);
const tables = paths.length < NAMES.length ? [] : await Promise.all(paths.map((path) => readCsv(path)));

export const cases: Case[] = tables.map((table, i) => {
  const y = table.names.filter((name) => name !== "class");
  const score = (labels: readonly unknown[]) => ({
    quality: adjustedRandIndex(labels, table.rows().map((row) => row.class)),
  });
  return {
    work: `Every form, k = 1 to 9, ${NAMES[i]}`,
    size: table.rowCount,
    data: () => Object.fromEntries(y.map((name) => [name, table.rows().map((row) => Number(row[name]))])),
    async ours(data, { timed }) {
      const fit = await timed(() => fitMixture(data, { y, covariance: "auto", progress: false }));
      return score(fit.predict(data).component);
    },
    quality: { name: "adjusted Rand index", within: 0.02 },
    target: 1,
    peers: [{
      name: "mclust",
      needs: "mclust",
      install: "apt install r-cran-mclust",
      script: "multivariate-choice.R",
      score,
    }],
  };
});

export const jobs: Job[] = [{
  title: "clusters: the six together",
  async *rows() {
    if (cases.length === 0) return yield { label: "skipped", text: "The labelled data sets are not shipped" };
    const file = await Deno.makeTempFile({ suffix: ".csv" });
    const both: number[][] = [];
    try {
      for (const [i, { size, data, peers }] of cases.entries()) {
        const ours = await measureOurs(import.meta.url, i, size);
        await writeFile(file, formatCsv(data(size)));
        const theirs = await measurePeer(peers![0], data(size), () => Promise.resolve(file));
        if (!theirs) return yield { label: "mclust", text: `Not installed: ${peers![0].install}` };
        both.push([ours.seconds, theirs.seconds, ours.quality!, theirs.quality!]);
        yield { label: NAMES[i], text: describe(both[i]), met: ours.seconds <= theirs.seconds };
      }
    } finally {
      await Deno.remove(file);
    }
    const totals = both[0].map((_, at) => sum(both.map((row) => row[at])) / (at < 2 ? 1 : both.length));
    yield {
      label: "total, mean",
      text: describe(totals),
      met: 2 * totals[0] <= totals[1] && totals[2] >= 0.75,
    };
  },
}];

function describe([seconds, peerSeconds, index, peerIndex]: number[]): string {
  return `${formatSeconds(seconds)} against mclust's ${formatSeconds(peerSeconds)}; adjusted Rand index ${
    index.toFixed(3)
  } against ${peerIndex.toFixed(3)}`;
}
