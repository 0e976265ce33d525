/** The exact posterior of a small sample, by summing over every labelling. It shares no code with the sampler. */
import assert from "node:assert/strict";
import { diagnoseChains } from "../../../lib/inference/mod.ts";
import { logBeta, logGamma } from "../../../lib/numeric/special.ts";

export const total = (values) => values.reduce((sum, value) => sum + value, 0);

/** The evidence: the sum over labellings of `logJoint`, which is given the rows of each component. */
export function evidence(rows, k, logJoint) {
  let sum = 0;
  for (let code = 0; code < k ** rows.length; code++) {
    const groups = Array.from({ length: k }, () => []);
    rows.forEach((row, i) => groups[Math.floor(code / k ** i) % k].push(row));
    sum += Math.exp(logJoint(groups));
  }
  return sum;
}

/** ln P(labels) under Dirichlet weights. */
export function labelsTerm(groups, concentrations) {
  const rows = total(groups.map((group) => group.length));
  return logGamma(total(concentrations)) - logGamma(total(concentrations) + rows) +
    total(groups.map((group, j) => logGamma(concentrations[j] + group.length) - logGamma(concentrations[j])));
}

/** ln of the marginal density of groups that share one variance. A shrinkage of Infinity fixes the means. */
export function normalTerm(groups, { mean, shrinkage, shape, scale }) {
  const rows = total(groups.map((group) => group.length));
  const squares = total(groups.map((group) => {
    const offsets = group.map((value) => value - mean);
    return total(offsets.map((offset) => offset ** 2)) - total(offsets) ** 2 / (shrinkage + group.length);
  }));
  return -total(groups.map((group) => Math.log1p(group.length / shrinkage))) / 2 -
    rows / 2 * Math.log(2 * Math.PI) +
    shape * Math.log(scale) - logGamma(shape) + logGamma(shape + rows / 2) -
    (shape + rows / 2) * Math.log(scale + squares / 2);
}

export function poissonTerm(group, { shape, rate }) {
  return shape * Math.log(rate) - logGamma(shape) + logGamma(shape + total(group)) -
    (shape + total(group)) * Math.log(rate + group.length) - total(group.map((count) => logGamma(count + 1)));
}

/** Rows are [successes, trials]. */
export function binomialTerm(group, { successes, failures }) {
  const choices = total(group.map(([y, n]) => logGamma(n + 1) - logGamma(y + 1) - logGamma(n - y + 1)));
  return choices - logBeta(successes, failures) +
    logBeta(successes + total(group.map(([y]) => y)), failures + total(group.map(([y, n]) => n - y)));
}

/** As `normalTerm`, for groups of rows of two cells that share one covariance under the normal-inverse-Wishart prior. */
export function wishartTerm(groups, { mean, shrinkage, degreesOfFreedom, scale }) {
  const rows = total(groups.map((group) => group.length));
  const updated = scale.map((line, a) =>
    line.map((entry, b) =>
      entry + total(groups.map((group) => {
        const [first, second] = [a, b].map((column) => group.map((row) => row[column] - mean[column]));
        return total(first.map((value, i) => value * second[i])) -
          total(first) * total(second) / (shrinkage + group.length);
      }))
    )
  );
  const constant = (freedom, matrix) =>
    total(mean.map((_, a) => logGamma((freedom - a) / 2))) -
    freedom / 2 * Math.log(matrix[0][0] * matrix[1][1] - matrix[0][1] ** 2);
  return constant(degreesOfFreedom + rows, updated) - constant(degreesOfFreedom, scale) -
    mean.length / 2 *
      (rows * Math.log(Math.PI) + total(groups.map((group) => Math.log1p(group.length / shrinkage))));
}

/** One function of the parameters, at every draw, chain by chain. */
export function overDraws(sample, statistic, draws = sample.draws) {
  const pick = (entry, chain, draw) =>
    typeof entry[0][0] === "number" ? entry[chain][draw] : entry.map((each) => pick(each, chain, draw));
  return sample.trace.map((values, chain) =>
    values.map((_, draw) =>
      statistic(
        Object.fromEntries(Object.entries(draws).map(([name, each]) => [name, pick(each, chain, draw)])),
      )
    )
  );
}

/** The chains' mean is within four Monte Carlo standard errors of `expected`, and that error is small. */
export function assertMonteCarlo(chains, expected, label) {
  const all = chains.flat();
  const mean = total(all) / all.length;
  const error = Math.sqrt(
    total(all.map((value) => (value - mean) ** 2)) / all.length / diagnoseChains(chains).essBulk,
  );
  assert.ok(
    error < 0.03 * Math.abs(expected),
    `${label}: an error of ${error} on ${expected} could hide a fault`,
  );
  assert.ok(
    Math.abs(mean - expected) < 4 * error,
    `${label}: ${mean} ± ${error}, but the exact value is ${expected}`,
  );
}
