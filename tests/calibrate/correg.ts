/** CorReg's bands, filled cells, standard errors and warnings, on data from its own model. */
import { type CorregFit, type CorregOptions, fitCorreg } from "../../lib/correg/mod.ts";
import { isInDoubt } from "../../lib/inference/doubts.ts";
import { criticalValue } from "../../lib/inference/uncertainty.ts";
import { dot, tabulate } from "../../lib/numeric/arrays.ts";
import type { Random } from "../../lib/numeric/random.ts";
import type { Setting } from "./main.ts";

type Row = Record<string, number>;
type Recorder = Parameters<Setting["run"]>[1];

const NEW_ROWS = 100;
const QUICK = { y: "y", starts: 2, maxComponents: 1, progress: false };

/** Two columns in five are each explained by two free ones, with R² 0.95. The signal is four times the noise. */
function model(random: Random, p: number, active: number = p) {
  const free = Math.ceil(0.6 * p);
  const relations = tabulate(p - free, () => random.permutation(free).slice(0, 2));
  const order = random.permutation(p);
  const slopes = tabulate(p, (j) => order[j] < active ? random.normal(0, 2 / Math.sqrt(active)) : 0);
  const draw = (n: number, spread = 1): Row[] =>
    tabulate(n, () => {
      const x = tabulate(free, () => random.normal(0, spread));
      for (const [a, b] of relations) x.push(0.8 * x[a] - 0.55 * x[b] + random.normal(0, 0.22 * spread));
      return {
        ...Object.fromEntries(x.map((value, j) => [`x${j}`, value])),
        y: random.normal(dot(slopes, x), 1),
      };
    });
  return { slopes, draw };
}

function recordBand(fit: CorregFit, rows: Row[], name: string, record: Recorder): void {
  const { lower, upper } = fit.predict(rows);
  rows.forEach(({ y }, i) => record(name, lower[i]! <= y && y <= upper[i]!));
}

function complete(n: number, p: number, replicates: number, active: number = p): Setting {
  return {
    title: `n = ${n}, p = ${p}${active < p ? `, of which ${active} matter` : ""}`,
    replicates,
    targets: { "90% band": [86, 94], "90% band, at twice the spread": [80, 100], "false alarm": [0, 5] },
    run(random, record) {
      const { draw } = model(random, p, active);
      const fit = fitCorreg(draw(n), QUICK);
      recordBand(fit, draw(NEW_ROWS), "90% band", record);
      recordBand(fit, draw(NEW_ROWS, 2), "90% band, at twice the spread", record);
      record("false alarm", isInDoubt(fit.warnings));
    },
  };
}

function withGaps(n: number, p: number, replicates: number): Setting {
  return {
    title: `n = ${n}, p = ${p}, 15% of the cells missing`,
    replicates,
    targets: {
      "90% band": [87, 93],
      "90% band, rows with over a fifth missing": [86, 94],
      "filled cell ± 1.96 s.d.": [91, 98],
      "false alarm": [0, 5],
    },
    run(random, record) {
      const { draw } = model(random, p);
      const whole = draw(NEW_ROWS);
      const [train, test] = [draw(n), whole].map((rows) => punched(rows, random));
      const fit = fitCorreg(train, { ...QUICK, gaps: "use" });
      recordBand(fit, test, "90% band", record);
      const sparse = test.filter((row) => Object.values(row).filter(Number.isNaN).length > p / 5);
      recordBand(fit, sparse, "90% band, rows with over a fifth missing", record);
      const filled = fit.predict(test, { impute: true });
      test.forEach((row, i) => {
        for (const name of Object.keys(row).filter((name) => Number.isNaN(row[name]))) {
          const miss = Math.abs(filled[`imputed_${name}`][i]! - whole[i][name]);
          record("filled cell ± 1.96 s.d.", miss <= 1.96 * filled[`sd_${name}`][i]!);
        }
      });
      record("false alarm", isInDoubt(fit.warnings));
    },
  };
}

function punched(rows: Row[], random: Random): Row[] {
  const kept = (name: string, value: number) => name === "y" || random.uniform() > 0.15 ? value : NaN;
  return rows.map((row) =>
    Object.fromEntries(Object.entries(row).map(([name, value]) => [name, kept(name, value)]))
  );
}

function leastSquares(n: number, gaps: CorregOptions["gaps"]): Setting {
  return {
    title: `least squares, n = ${n}, p = 8${gaps === "use" ? ", 15% of the cells missing" : ""}`,
    replicates: 200,
    targets: { "95% interval of a coefficient": [91, 98], "90% band": [86, 94], "false alarm": [0, 5] },
    run(random, record) {
      const { draw, slopes } = model(random, 8);
      const seen = (rows: Row[]) => gaps === "use" ? punched(rows, random) : rows;
      const fit = fitCorreg(seen(draw(n)), { ...QUICK, estimator: "complete", gaps });
      const reach = criticalValue(0.95, n - 9);
      slopes.forEach((slope, j) => {
        const miss = Math.abs(fit.parameters.coefficients[`x${j}`] - slope);
        record("95% interval of a coefficient", miss <= reach * fit.standardErrors!.coefficients[`x${j}`]!);
      });
      recordBand(fit, seen(draw(NEW_ROWS)), "90% band", record);
      record("false alarm", isInDoubt(fit.warnings));
    },
  };
}

export const settings: Setting[] = [
  complete(30, 60, 100),
  complete(30, 60, 100, 4),
  complete(30, 8, 200),
  complete(200, 20, 100),
  withGaps(100, 40, 60),
  withGaps(400, 20, 100),
  leastSquares(20, "drop"),
  leastSquares(150, "use"),
];
