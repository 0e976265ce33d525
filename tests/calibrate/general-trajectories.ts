// Cohorts drawn here from the general model's definition: covariates' tests and intervals, subjects' effects,
// forecasts, and false alarms.
import type { Random } from "../../lib/numeric/random.ts";
import { fitTrajectories } from "../../mod.ts";
import type { Setting } from "./main.ts";

const COLUMNS = { id: "id", time: "time", y: "y", progress: false };
const TIMES = [0, 2, 4, 6, 8, 10];
const LATER = 11;

interface Shape {
  /** The effects that are reported, and the mean outcome that they give. */
  draw(random: Random, change: number): { truth: Record<string, number>; at(time: number): number };
  typical(time: number): number;
  sigma: number;
}

const GROWTH: Shape = {
  sigma: 2,
  typical: (time) => 20 + 80 / (1 + Math.exp(-0.6 * (time - 5))),
  draw(random, change) {
    const logPace = random.normal(0, 0.2),
      shift = -2 * logPace + random.normal(0, 0.8),
      size = Math.exp(random.normal(0, 0.15));
    const pace = Math.exp(logPace + change);
    return {
      truth: { pace, shift, size },
      at: (time) => size * GROWTH.typical(5 + pace * (time - 5 - shift)),
    };
  },
};

const LINES: Shape = {
  sigma: 1.5,
  typical: (time) => 50 + time,
  draw(random, change) {
    const level = random.normal(0, 4), slope = 0.05 * level + random.normal(change, 0.5);
    return { truth: { level, slope }, at: (time) => LINES.typical(time) + level + slope * time };
  },
};

function cohort(shape: Shape, n: number, change: number, random: Random) {
  const subjects = Array.from(
    { length: n },
    (_, i) => ({ id: `s${i}`, arm: i % 2 ? "treated" : "control", ...shape.draw(random, i % 2 * change) }),
  );
  const visit = ({ id, arm, at }: typeof subjects[0], time: number) => ({
    id,
    arm,
    time,
    y: random.normal(at(time), shape.sigma),
  });
  return { subjects, visit, rows: subjects.flatMap((subject) => TIMES.map((time) => visit(subject, time))) };
}

const MODELS = {
  growth: { curve: "logistic", effects: ["pace", "shift", "size"] },
  lines: { effects: ["level", "slope"] },
} as const;

function covariateSetting(name: keyof typeof MODELS, n: number, change: number, auto = false): Setting {
  const [shape, effect, truth] = name === "growth"
    ? [GROWTH, "pace", Math.exp(change)]
    : [LINES, "slope", change];
  const size: Setting["targets"] = change === 0
    ? { "test of the effect rejects": [3, 7], "test of any effect rejects": [3, 7] }
    : {};
  return {
    title: `a covariate's ${effect} of ${truth.toFixed(2)}, ${name}, ${n} subjects${auto ? ", chosen" : ""}`,
    replicates: auto ? 150 : name === "lines" ? 2000 : 400,
    targets: { ...size, "95% interval": [92, 97] },
    run(random, record) {
      const model = auto ? { curve: "auto" as const } : MODELS[name];
      const fit = fitTrajectories(cohort(shape, n, change, random).rows, {
        ...COLUMNS,
        ...model,
        covariates: ["arm"],
      });
      const found = fit.covariateEffects.find((each) => each.effect === effect);
      record("95% interval", found !== undefined && found.lower! <= truth && truth <= found.upper!);
      for (const test of change === 0 ? fit.covariateTests : []) {
        if (test.effect === effect) record("test of the effect rejects", test.pValue! < 0.05);
        if (test.effect === "any") record("test of any effect rejects", test.pValue! < 0.05);
      }
    },
  };
}

function bandSetting(name: keyof typeof MODELS, n: number, auto = false): Setting {
  const shape = name === "growth" ? GROWTH : LINES, effects = auto ? [] : MODELS[name].effects;
  const population = auto ? [] : ["sigma ± 1.96 s.e.", "curve's 95% band"];
  return {
    title: `bands, ${name}, ${n} subjects${auto ? ", chosen" : ""}`,
    replicates: auto ? 60 : n < 50 ? 150 : 600,
    targets: {
      ...Object.fromEntries(
        [...effects.map((effect) => `a subject's ${effect}`), ...population].map((each) => [each, [91, 98]]),
      ),
      "90% band, next visit": [auto ? 80 : 86, 94],
      "90% band, new subject seen once": [86, 94],
      "90% band, unseen subject": [86, 94],
      "poor-fit": [0, 5],
    },
    run(random, record) {
      const { subjects, rows, visit } = cohort(shape, n, 0, random);
      const fit = fitTrajectories(rows, { ...COLUMNS, ...auto ? { curve: "auto" as const } : MODELS[name] });
      record("poor-fit", fit.warnings.some(({ code }) => code === "poor-fit"));
      const some = subjects.slice(0, 6),
        fresh = cohort(shape, 6, 0, random).subjects.map((each) => ({ ...each, id: `new ${each.id}` }));
      const cover = (quantity: string, seen: object[], asked: ReturnType<typeof visit>[]) => {
        const { lower, upper } = fit.predict([...asked.map((row) => ({ ...row, y: null })), ...seen]);
        asked.forEach(({ y }, i) => record(quantity, lower[i]! <= y && y <= upper[i]!));
      };
      cover("90% band, next visit", [], some.map((each) => visit(each, LATER)));
      cover(
        "90% band, new subject seen once",
        fresh.map((each) => visit(each, 3)),
        fresh.map((each) => visit(each, 7)),
      );
      cover("90% band, unseen subject", [], fresh.map((each) => visit(each, 7)));
      if (auto) return;
      const own = fit.personalize(rows.slice(0, some.length * TIMES.length));
      for (const effect of effects) {
        some.forEach(({ truth }, i) =>
          record(
            `a subject's ${effect}`,
            own[`${effect}Lower`][i] <= truth[effect] && truth[effect] <= own[`${effect}Upper`][i],
          )
        );
      }
      record(population[0], Math.abs(fit.parameters.sigma - shape.sigma) <= 1.96 * fit.standardErrors.sigma!);
      const band =
        JSON.parse(JSON.stringify(fit.plot("curve").spec)).vconcat[0].hconcat[0].layer[0].data.values;
      for (const { x, lower, upper } of [band[10], band[30], band[50]]) {
        record(population[1], lower <= shape.typical(x) && shape.typical(x) <= upper);
      }
    },
  };
}

export const settings: Setting[] = [
  covariateSetting("lines", 20, 0),
  covariateSetting("growth", 40, 0),
  covariateSetting("growth", 40, -0.3),
  covariateSetting("growth", 40, 0, true),
  bandSetting("lines", 10),
  bandSetting("growth", 10),
  bandSetting("growth", 50),
  bandSetting("growth", 30, true),
];
