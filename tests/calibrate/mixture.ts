// Mixtures of one column: every interval and band, and the warnings on data from the right model.
import { bootstrapMixture, fitMixture, sampleMixture } from "../../mod.ts";
import type { Setting } from "./main.ts";

const COVERS: [number, number] = [91, 98];
const RARE: [number, number] = [0, 5];
const TRIALS = 20;

const DRAW = {
  normal: ({ means, variances }, j, random) => random.normal(means[j], Math.sqrt(variances[j])),
  t: ({ means, scales, degreesOfFreedom: degrees }, j, random) =>
    means[j] + scales[j] * random.normal() * Math.sqrt(degrees[j] / 2 / random.gamma(degrees[j] / 2)),
  lognormal: ({ logMeans, logVariances }, j, random) =>
    Math.exp(random.normal(logMeans[j], Math.sqrt(logVariances[j]))),
  gamma: ({ means, shapes }, j, random) => random.gamma(shapes[j]) * means[j] / shapes[j],
  poisson: ({ rates }, j, random) => random.poisson(rates[j]),
  binomial: ({ probabilities }, j, random) => random.binomial(TRIALS, probabilities[j]),
  "negative-binomial": ({ means, sizes }, j, random) =>
    random.poisson(random.gamma(sizes[j]) * means[j] / sizes[j]),
};

const APART = {
  normal: { weights: [0.4, 0.6], means: [0, 5], variances: [1, 1.5] },
  t: { weights: [0.4, 0.6], means: [0, 9], scales: [1, 1.3], degreesOfFreedom: [3, 4] },
  lognormal: { weights: [0.4, 0.6], logMeans: [0, 3], logVariances: [0.3, 0.5] },
  gamma: { weights: [0.4, 0.6], means: [2, 20], shapes: [3, 6] },
  poisson: { weights: [0.4, 0.6], rates: [2, 11] },
  binomial: { weights: [0.4, 0.6], probabilities: [0.2, 0.65] },
  "negative-binomial": { weights: [0.4, 0.6], means: [4, 60], sizes: [3, 6] },
};

function simulate(family, truth, n, random) {
  const values = Array.from(
    { length: n },
    () => DRAW[family](truth, random.categorical(truth.weights), random),
  );
  return { values, options: { family, progress: false, ...(family === "binomial" && { trials: TRIALS }) } };
}

/** For each free parameter, whether `ends(name, j)` holds the truth. The last weight mirrors the others. */
function covered(truth, ends) {
  return Object.keys(truth).flatMap((name) =>
    truth[name].slice(0, name === "weights" ? -1 : undefined).map((value, j) => {
      const [lower, upper] = ends(name, j);
      return lower <= value && value <= upper;
    })
  );
}

const between = ({ lower, upper }) => (name, j) => [lower[name][j], upper[name][j]];
const wald = ({ parameters, standardErrors }) => (name, j) =>
  [-1.96, 1.96].map((z) => parameters[name][j] + z * (standardErrors?.[name][j] ?? NaN));
const warns = ({ warnings }, ...codes) => warnings.some(({ code }) => codes.includes(code));
const doubts = (fit) => warns(fit, "poor-fit", "suspect-code");

const GALTON = { means: [64.3, 69.6], variances: [5.6, 5.8] };

const overlapping = [
  ["normals as in Galton, weight 0.5", "normal", 300, { weights: [0.5, 0.5], ...GALTON }],
  ["normals as in Galton, weight 0.8", "normal", 300, { weights: [0.8, 0.2], ...GALTON }],
  ["normals of unequal spread", "normal", 120, {
    weights: [0.35, 0.65],
    means: [0, 3],
    variances: [1, 2.25],
  }],
  ["Poissons", "poisson", 150, { weights: [0.7, 0.3], rates: [2.5, 6] }],
].map(([name, family, n, truth]): Setting => ({
  title: `two overlapping ${name}, n = ${n}`,
  replicates: 300,
  targets: {
    "profile interval": COVERS,
    "weakly-identified where a standard error misses": [80, 100],
    "false alarm": RARE,
  },
  run(random, record) {
    const { values, options } = simulate(family, truth, n, random);
    const fit = fitMixture(values, { ...options, k: 2 });
    const { profile } = fitMixture(values, { ...options, k: 2, profile: true });
    for (const hit of covered(truth, between(profile))) record("profile interval", hit);
    if (covered(truth, wald(fit)).includes(false)) {
      record("weakly-identified where a standard error misses", warns(fit, "weakly-identified"));
    }
    record("false alarm", doubts(fit));
  },
}));

const unwarned: Setting = {
  title: "two normals 2.5 to 4.5 standard deviations apart, n = 100 to 1000",
  replicates: 400,
  targets: { "± 1.96 s.e. without weakly-identified": COVERS },
  run(random, record) {
    const weight = 0.5 + 0.3 * random.uniform();
    const truth = {
      weights: [weight, 1 - weight],
      means: [0, 2.5 + 2 * random.uniform()],
      variances: [1, 1],
    };
    const { values, options } = simulate("normal", truth, Math.round(100 * 10 ** random.uniform()), random);
    const fit = fitMixture(values, { ...options, k: 2 });
    if (warns(fit, "weakly-identified")) return;
    for (const hit of covered(truth, wald(fit))) record("± 1.96 s.e. without weakly-identified", hit);
  },
};

const byFamily = Object.entries(APART).flatMap(([family, truth]): Setting[] => [{
  title: `two distinct ${family} groups, n = 300, by EM`,
  replicates: 100,
  targets: { "± 1.96 s.e.": COVERS, "profile interval": COVERS, "false alarm": RARE },
  run(random, record) {
    const { values, options } = simulate(family, truth, 300, random);
    const fit = fitMixture(values, { ...options, k: 2, starts: 4, profile: true });
    for (const hit of covered(truth, wald(fit))) record("± 1.96 s.e.", hit);
    for (const hit of covered(truth, between(fit.profile))) record("profile interval", hit);
    record("false alarm", doubts(fit));
  },
}, {
  title: `two distinct ${family} groups, n = 300, resampled`,
  replicates: 60,
  targets: { "bootstrap interval": COVERS, "credible interval": COVERS },
  run(random, record) {
    const { values, options } = simulate(family, truth, 300, random);
    const intervals = bootstrapMixture(values, { ...options, k: 2, starts: 4, replicates: 79 });
    for (const hit of covered(truth, between(intervals))) record("bootstrap interval", hit);
    const sample = sampleMixture(values, { ...options, k: 2, chains: 1, draws: 500, burnIn: 100, thin: 1 });
    for (const hit of covered(truth, between(sample.intervals()))) record("credible interval", hit);
  },
}]);

const bands: Setting = {
  title: "credible bands of two distinct normal groups, n = 300",
  replicates: 100,
  targets: { "density band": COVERS, "membership band": COVERS },
  run(random, record) {
    const { weights, means, variances } = APART.normal;
    const { values, options } = simulate("normal", APART.normal, 300, random);
    const sample = sampleMixture(values, { ...options, k: 2, chains: 1, draws: 400, thin: 1 });
    const part = (j, x) =>
      weights[j] * Math.exp(-((x - means[j]) ** 2) / variances[j] / 2) /
      Math.sqrt(2 * Math.PI * variances[j]);
    const density = (x) => part(0, x) + part(1, x);
    const near = (rows, places) => places.map((place) => rows.find(({ x }) => x >= place));
    for (
      const { x, lower, upper } of near(sample.plot("density").spec.layer[1].data.values, [-1, 0, 2.5, 5, 7])
    ) {
      record("density band", lower <= density(x) && density(x) <= upper);
    }
    for (const { x, lower, upper } of near(sample.plot("memberships").spec.data.values, [1.5, 2.3, 3])) {
      record("membership band", lower <= part(0, x) / density(x) && part(0, x) / density(x) <= upper);
    }
  },
};

const incomplete: Setting = {
  title: "censored values, and a point mass at zero, n = 300",
  replicates: 100,
  targets: {
    "censored, ± 1.96 s.e.": COVERS,
    "censored, profile interval": COVERS,
    "share of zeros": COVERS,
    "false alarm": RARE,
  },
  run(random, record) {
    const { values, options } = simulate("normal", APART.normal, 300, random);
    const cells = values.map((value) => value < -0.5 ? "<-0.5" : value > 6 ? ">6" : value);
    const fit = fitMixture(cells, { ...options, k: 2, starts: 4, profile: true });
    for (const hit of covered(APART.normal, wald(fit))) record("censored, ± 1.96 s.e.", hit);
    for (const hit of covered(APART.normal, between(fit.profile))) record("censored, profile interval", hit);
    const amounts = values.map(() => random.uniform() < 0.3 ? 0 : random.gamma(2));
    const hurdle = fitMixture(amounts, { family: "gamma", k: 1, zeroMass: true, progress: false });
    const error = Number(/s\.e\. ([\d.]+)\)/.exec(String(hurdle))[1]);
    record("share of zeros", Math.abs(hurdle.zeroMass - 0.3) <= 1.96 * error);
    for (const each of [fit, hurdle]) record("false alarm", doubts(each));
  },
};

/** The last three look most like one population of another family. */
const DEFAULT_CALLS = [
  ["one normal", "normal", { weights: [1], means: [10], variances: [4] }],
  ["one Poisson", "poisson", { weights: [1], rates: [3] }],
  ["three normals", "normal", {
    weights: [0.3, 0.5, 0.2],
    means: [10, 12.5, 15],
    variances: [1, 0.64, 1.44],
  }],
  ["two close Poissons", "poisson", { weights: [0.8, 0.2], rates: [2.5, 6.3] }],
  ["a normal with a shoulder", "normal", { weights: [0.75, 0.25], means: [5, 8], variances: [1, 2.25] }],
  ["a wide normal over a narrow one", "normal", { weights: [0.8, 0.2], means: [0, 0], variances: [1, 9] }],
].map(([name, family, truth]): Setting => ({
  title: `the default call on ${name}, n = 50 to 1000`,
  replicates: 100,
  targets: { "false alarm": RARE },
  run(random, record) {
    const { values, options } = simulate(family, truth, Math.round(50 * 20 ** random.uniform()), random);
    record("false alarm", doubts(fitMixture(values, options)));
  },
}));

export const settings: Setting[] = [
  ...overlapping,
  unwarned,
  ...byFamily,
  bands,
  incomplete,
  ...DEFAULT_CALLS,
];
