// Mixtures of several columns: every interval, and the warnings on data from the right model.
import { bootstrapMixture, fitMixture, type MultivariateMixtureFit, sampleMixture } from "../../mod.ts";
import type { MultivariateParameters } from "../../lib/mixture/mod.ts";
import type { Random } from "../../lib/numeric/random.ts";
import type { Setting } from "./main.ts";

/** A group in two columns: its weight and mean, its spreads along its axes, and their angle. */
type Group = [weight: number, mean: number[], spreads: number[], angle: number];

function truthOf(groups: Group[]) {
  return {
    weights: groups.map(([weight]) => weight),
    means: groups.map(([, mean]) => mean),
    covariances: groups.map(([, , [long, short], angle]) => {
      const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
      const both = (long ** 2 - short ** 2) * cos * sin;
      return [[(long * cos) ** 2 + (short * sin) ** 2, both], [both, (long * sin) ** 2 + (short * cos) ** 2]];
    }),
  };
}

function draw(groups: Group[], n: number, random: Random): number[][] {
  return Array.from({ length: n }, () => {
    const [, [x, y], [long, short], angle] = groups[random.categorical(groups.map(([weight]) => weight))];
    const [u, v] = [long * random.normal(), short * random.normal()];
    return [x + u * Math.cos(angle) - v * Math.sin(angle), y + u * Math.sin(angle) + v * Math.cos(angle)];
  });
}

function listed<Entry>({ weights, means, covariances }: MultivariateParameters<Entry>): Entry[] {
  return [
    weights[0],
    ...means.flatMap((mean) => mean),
    ...covariances.flatMap(([[a, b], [, c]]) => [a, b, c]),
  ];
}

function waldCovers(fit: MultivariateMixtureFit, groups: Group[]): boolean[] {
  const [truth, estimates] = [listed(truthOf(groups)), listed(fit.parameters)];
  const errors = fit.standardErrors ? listed(fit.standardErrors) : truth.map(() => 0);
  // An entry that the form fixes has no standard error.
  return truth.flatMap((value, i) =>
    errors[i] === null ? [] : Math.abs(estimates[i] - value) <= 1.96 * errors[i]
  );
}

const within = (groups: Group[], lower: number[], upper: number[]) =>
  listed(truthOf(groups)).map((value, i) => lower[i] <= value && value <= upper[i]);

function credibleCovers(rows: (number | null)[][], groups: Group[], options: object): boolean[] {
  const ends = listed(sampleMixture(rows, { k: 2, progress: false, ...options }).toJSON().posterior);
  return within(groups, ends.map(({ lower }) => lower), ends.map(({ upper }) => upper));
}

function bootstrapCovers(rows: (number | null)[][], groups: Group[], options: object): boolean[] {
  const { lower, upper } = bootstrapMixture(rows, { k: 2, replicates: 199, progress: false, ...options });
  return within(groups, listed(lower), listed(upper));
}

const doubts = (fit: { warnings: readonly { code: string }[] }) =>
  fit.warnings.some(({ code }) => ["poor-fit", "suspect-code", "suspect-column"].includes(code));

const APART: Record<string, Group[]> = {
  full: [[0.4, [10, 10], [1.5, 0.6], 0.5], [0.6, [15, 8], [1, 0.8], 2]],
  VEV: [[0.4, [10, 10], [1.5, 0.6], 0.5], [0.6, [15, 8], [1, 0.4], 2]],
  VVE: [[0.4, [10, 10], [1.5, 0.6], 0.5], [0.6, [15, 8], [0.7, 1.1], 0.5]],
  EVI: [[0.4, [10, 10], [1.5, 0.6], 0], [0.6, [15, 8], [0.75, 1.2], 0]],
};
const overlapping = (
  weight: number,
): Group[] => [[weight, [10, 10], [1, 0.7], 0.4], [1 - weight, [12, 10.5], [1, 0.7], 0.4]];

const INTERVAL: [number, number] = [91, 98];
const ANY: [number, number] = [0, 100];

export const settings: Setting[] = [
  ...Object.entries(APART).map(([covariance, groups]): Setting => ({
    title: `two groups apart, ${covariance}, 300 rows, a tenth with a gap`,
    replicates: 200,
    targets: { "± 1.96 s.e.": INTERVAL, "imputed ± 1.645 sd": [86, 94], "false alarm": [0, 5] },
    run(random, record) {
      const whole = draw(groups, 300, random);
      const rows = whole.map(([x, y], i) => [x, i < 30 ? null : y]);
      const fit = fitMixture(rows, { k: 2, covariance: covariance as "full", starts: 4, progress: false });
      for (const covers of waldCovers(fit, groups)) record("± 1.96 s.e.", covers);
      const { imputed_x2: means, sd_x2: spreads } = fit.predict(rows.slice(0, 30), { impute: true });
      means.forEach((mean, i) =>
        record("imputed ± 1.645 sd", Math.abs(mean! - whole[i][1]) <= 1.645 * spreads[i]!)
      );
      record("false alarm", doubts(fit));
    },
  })),
  {
    title: "two groups apart, full, 300 rows, resampled",
    replicates: 60,
    targets: { bootstrap: INTERVAL, Gibbs: INTERVAL },
    run(random, record) {
      const rows = draw(APART.full, 300, random);
      for (const covers of bootstrapCovers(rows, APART.full, {})) record("bootstrap", covers);
      for (const covers of credibleCovers(rows, APART.full, { chains: 2, draws: 500 })) {
        record("Gibbs", covers);
      }
    },
  },
  ...[0.5, 0.8].flatMap((weight): Setting[] => [{
    title: `overlapping groups, weight ${weight}, 300 rows, warnings`,
    replicates: 150,
    targets: {
      "± 1.96 s.e.": ANY,
      "weakly-identified, where a standard error misses": [80, 100],
      "false alarm": [0, 5],
    },
    run(random, record) {
      const fit = fitMixture(draw(overlapping(weight), 300, random), { k: 2, progress: false });
      const covers = waldCovers(fit, overlapping(weight));
      for (const each of covers) record("± 1.96 s.e.", each);
      const warns = fit.warnings.some(({ code }) => code === "weakly-identified");
      if (covers.includes(false)) record("weakly-identified, where a standard error misses", warns);
      record("false alarm", doubts(fit));
    },
  }, {
    title: `overlapping groups, weight ${weight}, 300 rows, the remedy`,
    replicates: 60,
    targets: { "Gibbs, concentration 4": INTERVAL },
    run(random, record) {
      const groups = overlapping(weight);
      const options = { prior: { concentration: 4 }, chains: 2, draws: 400, thin: 8 };
      for (const covers of credibleCovers(draw(groups, 300, random), groups, options)) {
        record("Gibbs, concentration 4", covers);
      }
    },
  }]),
  {
    title: "every form and k, two groups, 150 rows",
    replicates: 60,
    targets: { "two groups are found": [90, 100], "false alarm": [0, 5] },
    run(random, record) {
      const fit = fitMixture(draw(APART.VEV, 150, random), { covariance: "auto", progress: false });
      record("two groups are found", fit.k === 2);
      record("false alarm", doubts(fit));
    },
  },
];
