import assert from "node:assert/strict";
import { fitMixture } from "../../mod.ts";
import { assertClose, assertRelative, dataset } from "../support.ts";

// Maxima found by direct optimisation of the likelihood in SciPy.
const REFERENCES = [{
  "data": "galton",
  "options": { "y": "height", "k": 2 },
  "logLikelihood": -2405.25524,
  "parameters": {
    "weights": [0.535156856, 0.464843144],
    "means": [64.275821, 69.6214295],
    "variances": [5.63831803, 5.80208983],
  },
}, {
  "data": "galton",
  "options": { "y": "height", "k": 2, "equalVariance": true },
  "logLikelihood": -2405.2589,
  "parameters": {
    "weights": [0.542113948, 0.457886052],
    "means": [64.3097696, 69.6624569],
    "variances": [5.7110094, 5.7110094],
  },
}, {
  "data": "faithful",
  "options": { "y": "waiting", "k": 2 },
  "logLikelihood": -1034.00175,
  "parameters": {
    "weights": [0.360886074, 0.639113926],
    "means": [54.6148561, 80.0910693],
    "variances": [34.471217, 34.4303068],
  },
}, {
  "data": "faithful",
  "options": { "y": "eruptions", "k": 2 },
  "logLikelihood": -276.36004,
  "parameters": {
    "weights": [0.348404636, 0.651595364],
    "means": [2.01860782, 4.27334342],
    "variances": [0.0555176191, 0.191024193],
  },
}, {
  "data": "galaxies",
  "options": { "y": "velocity", "k": 3 },
  "logLikelihood": -769.615161,
  "parameters": {
    "weights": [0.0853653392, 0.878051094, 0.0365835671],
    "means": [9710.13956, 21400.0988, 33044.3773],
    "variances": [178514.012, 4816030.74, 849562.537],
  },
}, {
  "data": "galaxies",
  "options": { "y": "velocity", "k": 6, "equalVariance": true },
  "logLikelihood": -763.446754,
  "parameters": {
    "weights": [0.0853658501, 0.0245113447, 0.452481131, 0.353969238, 0.0470870674, 0.0365853687],
    "means": [9710.14286, 16139.4289, 19922.0743, 23033.4895, 26062.539, 33044.3333],
    "variances": [639983.686, 639983.686, 639983.686, 639983.686, 639983.686, 639983.686],
  },
}, {
  "data": "discoveries",
  "options": { "y": "count", "k": 2, "family": "poisson" },
  "logLikelihood": -210.217915,
  "parameters": { "weights": [0.84590956, 0.15409044], "rates": [2.51391315, 6.31743819] },
}];

for (const { data, options, logLikelihood, parameters } of REFERENCES) {
  Deno.test(`the defaults reach the maximum on ${data}, ${JSON.stringify(options)}, for 20 seeds`, async () => {
    const table = await dataset(data);
    for (let seed = 1; seed <= 20; seed++) {
      const fit = fitMixture(table, { ...options, seed });
      assertClose(fit.logLikelihood, logLikelihood, 1e-5, `seed ${seed}`);
      assertRelative(fit.parameters, parameters, 1e-3, `seed ${seed}`);
      assert.ok(fit.converged);
    }
  });
}
