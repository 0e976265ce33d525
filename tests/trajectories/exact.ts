// A slow reference for the marginal likelihood. It shares no code and no method with the library's: it scans
// for every peak, and lays Gauss-Legendre panels of growing width around each.
import { gaussLegendre } from "../../notebooks/lesson/quadrature.ts";
import { logSumExp, normalLogDensity } from "../../lib/numeric/special.ts";

const RULE = gaussLegendre(8);

function goldenSection(f, low, high) {
  for (let round = 0; round < 22; round++) {
    const [left, right] = [0.618 * low + 0.382 * high, 0.382 * low + 0.618 * high];
    if (f(left) > f(right)) high = right;
    else low = left;
  }
  return (low + high) / 2;
}

/** ln of the mean of exp(logF(x)) for x ~ N(0, sd²). */
export function logExpectation(logF, sd, reach = 12) {
  const f = (z) => logF(sd * z) + normalLogDensity(z, 0, 1);
  const scan = Array.from({ length: 4 * reach + 1 }, (_, i) => i / 2 - reach);
  const heights = scan.map(f);
  const edges = scan.filter((z) => z % 2 === 0);
  scan.forEach((z, i) => {
    if (heights[i] < heights[i - 1] || heights[i] <= heights[i + 1]) return;
    const peak = goldenSection(f, z - 0.5, z + 0.5);
    const top = f(peak);
    for (let away = 1; away > 1e-6; away /= 2) {
      edges.push(peak - away, peak + away);
      if (top - Math.min(f(peak - away), f(peak + away)) < 0.5) break;
    }
  });
  edges.sort((a, b) => a - b);
  return logSumExp(
    edges.slice(1).flatMap((high, i) =>
      RULE.nodes.map((node, j) =>
        Math.log(RULE.weights[j] * (high - edges[i])) + f(edges[i] + (high - edges[i]) * (node + 1) / 2)
      )
    ),
  );
}

export function curveValue(curve, p0, progress) {
  if (curve === "linear") return p0 + progress;
  return 1 / (1 + Math.exp(-Math.log(p0 / (1 - p0)) - progress / (p0 * (1 - p0))));
}

export function visitsLogLikelihood({ times, values }, curve, { p0, t0, v0, sigma }, logPace, shift) {
  const rate = v0 * Math.exp(logPace);
  let squares = 0;
  for (let j = 0; j < times.length; j++) {
    squares += (values[j] - curveValue(curve, p0, rate * (times[j] - t0 - shift))) ** 2;
  }
  return -squares / (2 * sigma ** 2) - times.length * Math.log(2 * Math.PI * sigma ** 2) / 2;
}

/** Given the pace, the visits on a line are normal with covariance σ² I + (rate στ)² 11ᵀ. */
function lineGivenPace({ times, values }, { p0, t0, v0, sigmaTau, sigma }, logPace) {
  const rate = v0 * Math.exp(logPace);
  const n = times.length;
  let mean = 0;
  for (let j = 0; j < n; j++) mean += (values[j] - p0 - rate * (times[j] - t0)) / n;
  let within = 0;
  for (let j = 0; j < n; j++) within += (values[j] - p0 - rate * (times[j] - t0) - mean) ** 2;
  const along = sigma ** 2 + n * (rate * sigmaTau) ** 2;
  return -(within / sigma ** 2 + n * mean ** 2 / along + (n - 1) * Math.log(sigma ** 2) + Math.log(along) +
    n * Math.log(2 * Math.PI)) / 2;
}

export function exactLogLikelihood(subjects, curve, parameters) {
  const givenPace = (visits, logPace) =>
    curve === "linear" ? lineGivenPace(visits, parameters, logPace) : logExpectation(
      (shift) => visitsLogLikelihood(visits, curve, parameters, logPace, shift),
      parameters.sigmaTau,
      8,
    );
  return subjects.reduce(
    (total, visits) => total + logExpectation((logPace) => givenPace(visits, logPace), parameters.sigmaXi, 8),
    0,
  );
}

export function bySubject(ids, times, values) {
  const groups = Map.groupBy(ids.keys(), (row) => ids[row]);
  return [...groups.values()].map((rows) => ({
    times: rows.map((row) => times[row]),
    values: rows.map((row) => values[row]),
  }));
}
