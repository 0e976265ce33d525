const sumOf = (values, term) => Array.from(values).reduce((sum, value, i) => sum + term(value, i), 0);

/** A plug-in family: exponential waiting times, each rate with a Gamma(2, 1) prior. */
export const exponential = {
  name: "exponential",
  parameters: { rates: "positive" },
  logDensity: (value, [rate]) => value < 0 ? -Infinity : Math.log(rate) - rate * value,
  estimate: (
    values,
    weights,
  ) => [sumOf(weights, (weight) => weight) / sumOf(values, (value, i) => value * weights[i])],
  mean: ([rate]) => 1 / rate,
  logPrior: ([rate]) => Math.log(rate) - rate,
  drawComponent: (values, weights, random) => [
    random.gamma(2 + sumOf(weights, (weight) => weight)) /
    (1 + sumOf(values, (value, i) => value * weights[i])),
  ],
};
