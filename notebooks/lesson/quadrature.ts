// Gauss rules, and adaptive integration in one dimension.
import { tabulate } from "../../lib/numeric/arrays.ts";
import { symmetricEigen } from "../../lib/numeric/eigen.ts";

export interface QuadratureRule {
  nodes: number[];
  weights: number[];
}

/** The Gauss rule of a symmetric probability law, from the recurrence of its orthonormal polynomials. */
function gaussRule(count: number, coupling: (degree: number) => number): QuadratureRule {
  // The nodes are the eigenvalues of the recurrence's tridiagonal matrix.
  const recurrence = new Float64Array(count * count);
  for (let i = 1; i < count; i++) {
    recurrence[i * count + i - 1] = recurrence[(i - 1) * count + i] = coupling(i);
  }
  const nodes = symmetricEigen(recurrence, count).values.sort((a, b) => a - b);
  const weights = nodes.map((x) => {
    let squares = 1;
    for (let degree = 1, previous = 0, current = 1; degree < count; degree++) {
      [previous, current] = [current, (x * current - coupling(degree - 1) * previous) / coupling(degree)];
      squares += current * current;
    }
    return 1 / squares;
  });
  return { nodes, weights };
}

/** Nodes and weights for an expectation under the standard normal law. */
export function gaussHermite(count: number): QuadratureRule {
  return gaussRule(count, Math.sqrt);
}

/** Nodes and weights for a mean over [−1, 1]: the weights sum to 1. */
export function gaussLegendre(count: number): QuadratureRule {
  return gaussRule(count, (degree) => degree && degree / Math.sqrt(4 * degree * degree - 1));
}

let panelRule: QuadratureRule | undefined;

/** Adaptive Gauss-Legendre quadrature. Either limit may be infinite. */
export function integrate(
  f: (x: number) => number,
  from: number,
  to: number,
  tolerance: number = 1e-11,
): number {
  if (!Number.isFinite(from) || !Number.isFinite(to)) {
    const origin = [from, to, 0].find(Number.isFinite)!;
    const mapped = (angle: number): number => f(origin + Math.tan(angle)) / Math.cos(angle) ** 2;
    return integrate(mapped, Math.atan(from - origin), Math.atan(to - origin), tolerance);
  }
  const { nodes, weights } = panelRule ??= gaussLegendre(10);
  const panel = (low: number, high: number): number =>
    (high - low) *
    nodes.reduce((total, node, i) => total + weights[i] * f(low + (high - low) * (node + 1) / 2), 0);
  const edges = tabulate(17, (i) => from + (to - from) * i / 16);
  const coarse = tabulate(16, (i) => panel(edges[i], edges[i + 1]));
  const allowed = tolerance * coarse.reduce((total, part) => total + Math.abs(part), 0);
  const refine = (low: number, high: number, whole: number, depth: number): number => {
    const middle = (low + high) / 2;
    const left = panel(low, middle);
    const right = panel(middle, high);
    const error = Math.abs(left + right - whole);
    if (depth === 40 || !(error > allowed && error > tolerance * Math.abs(left + right))) return left + right;
    return refine(low, middle, left, depth + 1) + refine(middle, high, right, depth + 1);
  };
  return coarse.reduce((total, part, i) => total + refine(edges[i], edges[i + 1], part, 0), 0);
}
