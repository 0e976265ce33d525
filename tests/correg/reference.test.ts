import assert from "node:assert/strict";
import { fitCorreg, readCsv } from "../../mod.ts";
import { bicStarFromRows } from "./exhaustive.ts";
import { testWithOutsideFile } from "../support.ts";
import { meanSquaredError, recovered } from "./problems.ts";

// The sub-regressions that the R package CorReg 1.2.17 recovers, and the least test error among its four
// estimators, least squares and cv.glmnet.
const PEERS = [["n100-p40", 11, 1170.9], ["n400-p40", 9, 942.3], ["n1000-p100", 37, 2342.0]];

for (const [name, peerRecovered, peerError] of PEERS) {
  testWithOutsideFile(
    `CorReg's ${name} problem is solved for five seeds`,
    `correg-${name}-train.csv`,
    async (path) => {
      const [train, test] = await Promise.all(
        [path, path.replace("-train.csv", "-test.csv")].map((each) => readCsv(each)),
      );
      const truth = JSON.parse(await Deno.readTextFile(path.replace("-train.csv", "-structure.json")));
      const columns = Object.fromEntries(train.names.map((each) => [each, train.numbers(each)]));
      let ofTruth;
      for (let seed = 1; seed <= 5; seed++) {
        const fit = fitCorreg(train, { y: "y", seed, progress: false });
        ofTruth ??= bicStarFromRows(columns, fit.marginals)(truth);
        assert.ok(fit.converged && fit.bicStar <= ofTruth + 1e-6, `BIC* ${fit.bicStar} against ${ofTruth}`);
        assert.ok(recovered(fit.parameters.structure, truth) > peerRecovered);
        const error = meanSquaredError(fit.predict(test).prediction, test.numbers("y"));
        assert.ok(error <= 1.03 * peerError, `seed ${seed}: test error ${error}`);
      }
    },
  );
}
