import { bicStar, fitCorreg, fitCorregAsync } from "../../lib/correg/mod.ts";
import { simulateProblem } from "../correg/problems.ts";
import type { Case } from "./harness.ts";

/** As in the R package's generator: 40% of the columns are explained, each by two others with R² 0.95. */
const problem = (n: number, p: number) => simulateProblem({ n, p, seed: 1 });

function wholeFit(n: number, p: number): Case {
  return {
    work: `CorReg, n = ${n}, p = ${p}, whole fit`,
    size: n,
    data: (size) => problem(size, p).data,
    async ours(data, { timed, workers }) {
      const options = { y: "y", progress: false };
      const fit = await timed(() =>
        workers ? fitCorregAsync(data, { ...options, workers }) : fitCorreg(data, options)
      );
      const { structure, x } = problem(1, p);
      return { quality: Math.min(0, bicStar(data, structure, { x }) - fit.bicStar) };
    },
    quality: { name: "shortfall from the true structure's BIC*", within: 1e-6, best: 0 },
  };
}

export const cases: Case[] = [
  {
    ...wholeFit(1000, 100),
    // Marginal mixtures and search, on a problem of this shape.
    baselines: [{ name: "CorReg 1.2.17", seconds: 19.5 + 275, target: 50 }],
    scaling: true,
  },
  { ...wholeFit(1000, 300), speedUp: 1.6 },
  { ...wholeFit(2000, 1000), speedUp: 1.6 },
  {
    work: "Lasso tuned by 10-fold cross-validation, n = 10000, p = 100",
    size: 10_000,
    data: (size) => problem(size, 100).data,
    async ours(data, { timed }) {
      const options = { y: "y", structure: {}, penalty: "lasso", maxComponents: 1, progress: false } as const;
      return { quality: (await timed(() => fitCorreg(data, options))).rSquared };
    },
    quality: { name: "R²", within: 0.001 },
    peers: [{
      name: "cv.glmnet",
      script: "glmnet-lasso.R",
      needs: "glmnet",
      install: "apt install r-cran-glmnet",
    }],
  },
];
