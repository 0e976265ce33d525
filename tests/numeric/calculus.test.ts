import { dot } from "../../lib/numeric/arrays.ts";
import { gradient, hessian } from "../../lib/numeric/differences.ts";
import { maximize } from "../../lib/numeric/optimize.ts";
import { gaussHermite, integrate } from "../../notebooks/lesson/quadrature.ts";
import { assertClose } from "../support.ts";

Deno.test("finite differences match known derivatives", () => {
  const f = ([x, y]) => Math.sin(x) * y ** 3;
  const [sine, cosine] = [Math.sin(1), Math.cos(1)];
  assertClose(gradient(f, [1, 2]), [8 * cosine, 12 * sine], 1e-10);
  assertClose(hessian(f, [1, 2]), [[-8 * sine, 12 * cosine], [12 * cosine, 12 * sine]], 1e-7);
});

Deno.test("a Gauss-Hermite rule of n nodes has the normal moments up to 2n − 1", () => {
  const { nodes, weights } = gaussHermite(5);
  assertClose([0, 2, 7, 8].map((power) => dot(weights, nodes.map((x) => x ** power))), [1, 1, 0, 105], 1e-11);
});

Deno.test("adaptive quadrature handles infinite limits and a kink", () => {
  assertClose(integrate((x) => Math.exp(-x * x), -Infinity, Infinity), Math.sqrt(Math.PI), 1e-11);
  assertClose(integrate((x) => Math.abs(x - 0.3), 0, 1), 0.29, 1e-10);
});

Deno.test("the maximiser crosses Rosenbrock's valley", () => {
  assertClose(maximize(([x, y]) => -100 * (y - x * x) ** 2 - (1 - x) ** 2, [-1.2, 1]).point, [1, 1], 1e-6);
});
