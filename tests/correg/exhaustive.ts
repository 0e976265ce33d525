import { structureLogPrior } from "../../lib/correg/mod.ts";
import { leastSquares } from "../../lib/numeric/least-squares.ts";

export const subsets = (items) =>
  items.reduce((all, item) => all.flatMap((set) => [set, [...set, item]]), [[]]);

/** Every structure over these names. */
export function allStructures(names) {
  return subsets(names).filter((explained) => explained.length < names.length).flatMap((explained) => {
    const choices = subsets(names.filter((name) => !explained.includes(name))).slice(1);
    return explained.reduce(
      (partial, name) => partial.flatMap((s) => choices.map((set) => ({ ...s, [name]: set }))),
      [{}],
    );
  });
}

/** BIC* from the rows by QR and from the marginals' densities, with none of the search's machinery. */
export function bicStarFromRows(data, marginals, prior = "uniform") {
  const n = data[marginals[0].name].length;
  const free = new Map(marginals.map(({ name, mixture: { weights, means, variances } }) => {
    const density = (x) =>
      weights.reduce(
        (sum, w, k) =>
          sum +
          w * Math.exp(-((x - means[k]) ** 2) / 2 / variances[k]) / Math.sqrt(2 * Math.PI * variances[k]),
        0,
      );
    const logLikelihood = data[name].reduce((sum, x) => sum + Math.log(density(x)), 0);
    return [name, -2 * logLikelihood + (3 * weights.length - 1) * Math.log(n)];
  }));
  const known = new Map();
  const explained = (name, regressors) => {
    const key = `${name}~${regressors}`;
    if (!known.has(key)) {
      const columns = [new Array(n).fill(1), ...regressors.map((each) => data[each])];
      const variance = leastSquares(columns, data[name]).residualSumOfSquares / n;
      known.set(key, n * (Math.log(2 * Math.PI * variance) + 1) + (regressors.length + 2) * Math.log(n));
    }
    return known.get(key);
  };
  return (structure) =>
    marginals.reduce(
      (sum, { name }) => sum + (structure[name] ? explained(name, structure[name]) : free.get(name)),
      0,
    ) -
    2 * structureLogPrior(marginals.length, Object.values(structure).map((set) => set.length), prior);
}
