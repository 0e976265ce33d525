// Every job that a worker can run. Each loads on first use, so that a worker pays for one model only.
import type { JobList } from "./inference/worker.ts";

export const JOBS: JobList = {
  foldJob: () => import("./correg/fitting/cross-validation.ts"),
  estimateJob: () => import("./correg/fitting/estimate.ts"),
  columnMixtureJob: () => import("./correg/fitting/marginals.ts"),
  searchJob: () => import("./correg/fitting/search.ts"),
  expertsClimbJob: () => import("./experts/fitting/climb.ts"),
  refitReplicateJob: () => import("./mixture/fitting/bootstrap/intervals.ts"),
  nullReplicateJob: () => import("./mixture/fitting/bootstrap/test.ts"),
  oneColumnSweepsJob: () => import("./mixture/fitting/gibbs/column-sampler.ts"),
  multivariateSweepsJob: () => import("./mixture/fitting/multivariate-gibbs/sampler.ts"),
  multivariateClimbJob: () => import("./mixture/fitting/multivariate/search.ts"),
  scoreSlopeJob: () => import("./mixture/fitting/multivariate/standard-errors.ts"),
  oneColumnClimbJob: () => import("./mixture/fitting/one-column/search.ts"),
  chainJob: () => import("./trajectories/fitting/chain.ts"),
  generalEstimateJob: () => import("./trajectories/general/fitting/estimate.ts"),
  covariateTestJob: () => import("./trajectories/general/fitting/estimate.ts"),
  marginalJob: () => import("./trajectories/fitting/marginal.ts"),
};
