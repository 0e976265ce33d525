import { createRandom } from "../../../lib/inference/mod.ts";
import { dot, sum, tabulate } from "../../../lib/numeric/arrays.ts";

export const FORMS = ["full", "tied", "diagonal", "spherical"];
export const GEYSER = ["eruptions", "waiting"];
export const FLOWER = ["Sepal.Length", "Sepal.Width", "Petal.Length", "Petal.Width"];

/** Random parameters of the given form, and rows drawn from them with a share of the cells missing. */
export function randomProblem(
  { seed = 1, n = 60, dimension = 2, k = 2, form = "full", missing = 0, separation = 3 },
) {
  const random = createRandom(seed);
  const square = (entry) => tabulate(dimension, (a) => tabulate(dimension, (b) => entry(a, b)));
  const roots = tabulate(k, () => {
    const width = 0.6 + random.uniform();
    if (form === "spherical") return square((a, b) => a === b ? width : 0);
    return square((a, b) =>
      a === b ? 0.6 + random.uniform() : b < a && form !== "diagonal" ? 0.5 * random.normal() : 0
    );
  });
  if (form === "tied") roots.fill(roots[0]);
  const shares = tabulate(k, () => 1 + random.uniform());
  const parameters = {
    weights: shares.map((share) => share / sum(shares)),
    means: tabulate(k, (j) => tabulate(dimension, (a) => separation * (a === 0 ? 1.5 * j : random.normal()))),
    covariances: roots.map((root) => square((a, b) => dot(root[a], root[b]))),
  };
  const rows = tabulate(n, () => {
    const j = random.categorical(shares);
    const noise = tabulate(dimension, () => random.normal());
    const kept = random.integer(dimension);
    return parameters.means[j].map((mean, a) =>
      a !== kept && random.uniform() < missing ? null : mean + dot(roots[j][a], noise)
    );
  });
  return { parameters, rows, random };
}

/** The log-density of a row's observed cells, by elimination: it shares no code with the library. */
export function directLogDensity(row, { weights, means, covariances }) {
  const seen = tabulate(row.length, (a) => a).filter((a) => row[a] !== null);
  return Math.log(sum(weights.map((weight, j) => {
    const gaps = seen.map((a) => row[a] - means[j][a]);
    const matrix = seen.map((a) => seen.map((b) => covariances[j][a][b]));
    let density = weight;
    for (let a = 0; a < seen.length; a++) {
      density *= Math.exp(-(gaps[a] ** 2) / (2 * matrix[a][a])) / Math.sqrt(2 * Math.PI * matrix[a][a]);
      for (let b = a + 1; b < seen.length; b++) {
        const slope = matrix[b][a] / matrix[a][a];
        gaps[b] -= slope * gaps[a];
        for (let c = a; c < seen.length; c++) matrix[b][c] -= slope * matrix[a][c];
      }
    }
    return density;
  })));
}

export const directLogLikelihood = (rows, parameters) =>
  sum(rows.map((row) => directLogDensity(row, parameters)));

/** The free parameters of two components in two columns, as a vector, and back. */
export function freeParameters(form) {
  const entries = {
    full: [0, 1, 2, 3, 4, 5],
    tied: [0, 1, 2, 0, 1, 2],
    diagonal: [0, null, 1, 2, null, 3],
    spherical: [0, null, 0, 1, null, 1],
  }[form];
  return {
    toVector({ weights, means, covariances }) {
      const vector = [weights[0], ...means.flat()];
      covariances.flatMap(([[a, b], [, c]]) => [a, b, c]).forEach((value, i) =>
        entries[i] !== null && (vector[5 + entries[i]] = value)
      );
      return vector;
    },
    fromVector(vector) {
      const [a, b, c, d, e, f] = entries.map((at) => at === null ? 0 : vector[5 + at]);
      return {
        weights: [vector[0], 1 - vector[0]],
        means: [vector.slice(1, 3), vector.slice(3, 5)],
        covariances: [[[a, b], [b, c]], [[d, e], [e, f]]],
      };
    },
  };
}
