import type { Structure } from "../../lib/correg/mod.ts";
import { createRandom } from "../../lib/numeric/random.ts";
import { moments, tabulate } from "../../lib/numeric/arrays.ts";

interface Shape {
  n: number;
  p: number;
  seed: number;
  explained?: number;
  /** The fewest and the most in one relation. */
  regressors?: [number, number];
  rSquared?: number;
  components?: number;
  noise?: number;
}

/**
 * Draws from the model: free columns are normal mixtures, each explained one is a few of them plus noise, and
 * y depends on them all. Returns the structure, `data` of n rows, and `draw(n)` for more.
 */
export function simulateProblem(
  {
    n,
    p,
    seed,
    explained = Math.round(0.4 * p),
    regressors = [2, 2],
    rSquared = 0.95,
    components = 4,
    noise = 0.5,
  }: Shape,
) {
  const random = createRandom(seed, 99);
  const between = (low: number, high: number) => low + random.integer(high - low + 1);
  const signed = (low: number, high: number) =>
    (random.uniform() < 0.5 ? -1 : 1) * (low + (high - low) * random.uniform());
  const roles = random.permutation(p);
  const free = roles.slice(explained);
  const mixtures = free.map(() => {
    const k = between(1, components);
    const weights = random.dirichlet(tabulate(k, () => 4));
    const means = tabulate(k, () => random.normal());
    const deviations = tabulate(k, () => 0.3 + 0.9 * random.uniform());
    const scale = Math.sqrt(
      moments(means, weights).variance + moments(deviations.map((d) => d * d), weights).mean,
    );
    return { weights, means: means.map((m) => m / scale), deviations: deviations.map((d) => d / scale) };
  });
  const relations = roles.slice(0, explained).map((column) => {
    const size = Math.min(free.length, between(...regressors));
    const inputs = random.permutation(free.length).slice(0, size).map((i) => free[i]).sort((a, b) => a - b);
    const slopes = inputs.map(() => signed(0.25, 0.6));
    return { column, inputs, slopes, deviation: Math.hypot(...slopes) * Math.sqrt(1 / rSquared - 1) };
  });
  const coefficients = tabulate(p, () => signed(0, 2));
  const name = (j: number) => `x${j + 1}`;
  const draw = (count: number): Record<string, Float64Array> => {
    const columns = tabulate(p, () => new Float64Array(count));
    const y = new Float64Array(count);
    for (let row = 0; row < count; row++) {
      mixtures.forEach(({ weights, means, deviations }, i) => {
        const component = random.categorical(weights);
        columns[free[i]][row] = random.normal(means[component], deviations[component]);
      });
      for (const { column, inputs, slopes, deviation } of relations) {
        columns[column][row] = inputs.reduce(
          (sum, j, i) => sum + slopes[i] * columns[j][row],
          random.normal(1, deviation),
        );
      }
      y[row] = coefficients.reduce(
        (sum, b, j) => sum + b * columns[j][row],
        random.normal(3, noise * Math.sqrt(p)),
      );
    }
    return { ...Object.fromEntries(columns.map((column, j) => [name(j), column])), y };
  };
  const structure = Object.fromEntries(
    relations.map(({ column, inputs }) => [name(column), inputs.map(name)]),
  );
  return { structure, x: tabulate(p, name), data: draw(n), draw };
}

/** How many of the true sub-regressions were found with exactly their regressors. */
export function recovered(found: Structure, truth: Structure) {
  const key = (regressors: readonly string[] = []) => regressors.toSorted().join();
  return Object.keys(truth).filter((name) => key(found[name]) === key(truth[name])).length;
}

export function meanSquaredError(predicted: number[], observed: ArrayLike<number>) {
  return predicted.reduce((sum, value, i) => sum + (value - observed[i]) ** 2, 0) / predicted.length;
}

/** Three to six columns: from the model, or with chains of dependence that no structure can hold. */
export function smallProblem(seed: number) {
  const random = createRandom(seed, 98);
  const [n, p] = [[20, 50, 150][random.integer(3)], Math.min(6, 3 + random.integer(5))];
  const rSquared = [0.3, 0.7, 0.95, 0.995][random.integer(4)];
  const problem = simulateProblem({
    n,
    p,
    seed,
    explained: 1 + random.integer(p - 2),
    regressors: [1, 4],
    rSquared,
  });
  for (let j = 1; j < p && seed % 2 === 0; j++) {
    const [other, amount] = [problem.data[problem.x[random.integer(j)]], random.normal()];
    problem.data[problem.x[j]].forEach((value, row, column) => column[row] = value + amount * other[row]);
  }
  return problem;
}

/** The data with this share of its covariates' cells missing at random. */
export function punched(data: Record<string, Float64Array>, seed: number, share = 0.15) {
  const random = createRandom(seed, 97);
  const punch = (column: Float64Array) => column.map((value) => random.uniform() < share ? NaN : value);
  return Object.fromEntries(
    Object.entries(data).map(([name, column]) => [name, name === "y" ? column : punch(column)]),
  );
}
