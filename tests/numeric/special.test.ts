import * as special from "../../lib/numeric/special.ts";
import { assertClose, assertRelative } from "../support.ts";

// Arguments, then the value that SciPy gives.
const SCIPY = {
  "logGamma": [
    [1e-08, 18.42068073818021],
    [0.5, 0.5723649429247],
    [3.7, 1.428072326665388],
    [14.9, 24.924132002217277],
    [15.1, 25.458999750992664],
    [1000000.0, 12815504.569147611],
  ],
  "normalCdf": [
    [-30, 4.906713927147908e-198],
    [-8, 6.22096057427174e-16],
    [-2.6, 0.004661188023718747],
    [-2.4, 0.008197535924596131],
    [-0.3, 0.3820885778110474],
    [1.7, 0.955434537241457],
    [5, 0.9999997133484281],
  ],
  "normalQuantile": [
    [1e-200, -30.20559417957964],
    [1e-09, -5.9978070150076865],
    [0.025, -1.9599639845400545],
    [0.4, -0.2533471031357997],
    [0.999, 3.090232306167813],
  ],
  "gammaUpperTail": [
    [0.5, 0.2, 0.5270892568655381],
    [3, 1, 0.9196986029286058],
    [3, 30, 4.501016648012131e-11],
    [10000.0, 10100, 0.15865124955282037],
    [1000000.0, 999000, 0.8413447864256963],
  ],
  "betaCdf": [[0.2, 0.5, 0.5, 0.2951672353008665], [0.1, 8, 3, 3.736000000000001e-07], [
    0.9,
    8,
    3,
    0.9298091736,
  ], [0.49, 5000, 5000, 0.02274203232457461]],
  "poissonLogMass": [[0, 2.5, -2.5], [7, 2.5, -4.611126237946329], [500, 480, -4.437406509187895]],
  "binomialLogMass": [[0, 5, 0.3, -1.7833747196936622], [5, 5, 0.3, -6.01986402162968], [
    40,
    100,
    0.35,
    -3.0492975283599435,
  ]],
};

for (const [name, rows] of Object.entries(SCIPY)) {
  Deno.test(`${name} agrees with SciPy`, () => {
    for (const row of rows) {
      assertRelative(special[name](...row.slice(0, -1)), row.at(-1), 1e-11, `${name}(${row})`);
    }
  });
}

Deno.test("the Poisson mass keeps its digits at a count of 1e12", () => {
  assertClose(special.poissonLogMass(1e12, 1e12), special.normalLogDensity(0, 0, 1e12), 1e-12);
});

Deno.test("softmax survives log-weights that would overflow", () => {
  const values = [1000, 1000 + Math.log(3), -Infinity];
  assertClose(special.softmaxInPlace(values), 1000 + Math.log(4), 1e-12);
  assertClose(values, [0.25, 0.75, 0], 1e-12);
});
