/** A small fit of every kind, under any column names, for the checks that hold for all models. */
import { fitCorreg, fitExperts, fitMixture, fitTrajectories, sampleMixture } from "../mod.ts";
import { createRandom } from "../lib/numeric/random.ts";

export const PLAIN_NAMES = ["outcome", "first", "second", "third", "fourth"];

/** `make(index, noise)` gives one row; defining properties keeps a column named __proto__ a column. */
function records(names, count, make, seed) {
  const random = createRandom(seed);
  return Array.from(
    { length: count },
    (_, index) =>
      Object.fromEntries(make(index, () => random.normal()).map((value, column) => [names[column], value])),
  );
}

const twoGroups = (index, noise) => [6 * (index % 2) + noise(), 3 * (index % 2) + noise()];

function cohort(names, seed, curve) {
  let pace, shift;
  return records(names, 60, (index, noise) => {
    const [subject, visit] = [Math.floor(index / 5), index % 5];
    if (visit === 0) [pace, shift] = [Math.exp(0.3 * noise()), noise()];
    return [
      curve(pace * (visit - 2 - shift)) + 0.02 * noise(),
      visit,
      names[subject] ?? `subject ${subject}`,
    ];
  }, seed);
}

/** Each takes five column names, of which the first is the outcome, and a seed for the data. */
export const SAMPLE_FITS = {
  "mixture": (names, seed) => fitMixture(records(names, 80, twoGroups, seed), { y: names[0], k: [1, 2] }),
  "Poisson mixture": (names, seed) => {
    const data = records(
      names,
      80,
      (index, noise) => [Math.round(Math.abs(2 + 12 * (index % 2) + 2 * noise()))],
      seed,
    );
    return fitMixture(data, { y: names[0], k: 2, family: "poisson" });
  },
  "multivariate mixture": (names, seed) =>
    fitMixture(records(names, 80, twoGroups, seed), { y: names.slice(0, 2), k: 2 }),
  "sampled mixture": (names, seed) =>
    sampleMixture(records(names, 80, twoGroups, seed), { y: names[0], k: 2 }),
  "sampled multivariate mixture": (names, seed) =>
    sampleMixture(records(names, 80, twoGroups, seed), { y: names.slice(0, 2), k: 2 }),
  "experts": (names, seed) => {
    const data = records(
      names,
      80,
      (index, noise) => [(index < 40 ? index / 4 : 40 - index / 2) + noise(), index],
      seed,
    );
    return fitExperts(data, { y: names[0], x: names[1], k: 2 });
  },
  "trajectories": (names, seed) =>
    fitTrajectories(cohort(names, seed, (time) => time / 5), { y: names[0], time: names[1], id: names[2] }),
  "logistic trajectories": (names, seed) =>
    fitTrajectories(cohort(names, seed, (time) => 1 / (1 + Math.exp(-time / 2))), {
      y: names[0],
      time: names[1],
      id: names[2],
      curve: "logistic",
    }),
  "general trajectories": (names, seed) =>
    fitTrajectories(cohort(names, seed, (time) => time / 5), {
      y: names[0],
      time: names[1],
      id: names[2],
      effects: ["level", "slope"],
    }),
  "correg": (names, seed) => {
    const data = records(names, 60, (_, noise) => {
      const [a, b, c] = [noise(), noise(), noise()];
      return [a - 2 * b + c + noise(), a, b, a + b + 0.2 * noise(), c];
    }, seed);
    return fitCorreg(data, { y: names[0] });
  },
};
