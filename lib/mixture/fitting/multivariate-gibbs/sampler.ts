// A mixture of several columns as the chains see it.
import type { Job } from "../../../inference/plan.ts";
import { dot, sum, tabulate } from "../../../numeric/arrays.ts";
import { cholesky, choleskyInverse, choleskyLogDeterminant } from "../../../numeric/cholesky.ts";
import type { Random } from "../../../numeric/random.ts";
import type { Mixture } from "../one-column/components.ts";
import type { Domain } from "../../../families/family.ts";
import { partOf } from "../multivariate/parameters.ts";
import { fusedPass } from "../multivariate/pass.ts";
import type { Rows } from "../multivariate/rows.ts";
import { type Kept, runSweeps, type SweepRequest } from "../gibbs/chain.ts";
import { type Coordinates, freeCoordinates, jumpFrom, MOST_JUMPING_PARAMETERS } from "../gibbs/jumps.ts";
import { type Aligner, alignWithin, type Costs } from "../gibbs/relabel.ts";
import type { Sampler } from "../gibbs/chains.ts";
import { centreSums, type Scatter } from "../multivariate/update.ts";
import { drawGaussians, singularCovariance } from "./conditionals.ts";
import { drawRowLabels } from "./labels.ts";
import { priorDensity, type WholePrior } from "./prior.ts";
import { expand, type Shape } from "./shape.ts";

/** Plain data, in working units. */
export interface Posterior {
  rows: Rows;
  shape: Shape;
  prior: WholePrior;
  /** Turns a working log-likelihood into the user's. */
  constant: number;
}

/** The log-likelihood, and the statistics that the E step expects. */
export function expectedScatter(
  { rows, shape, constant }: Posterior,
  mixture: Mixture,
): Scatter & { logLikelihood: number } {
  const gaussians = expand(shape, mixture);
  const { sums, logLikelihood } = fusedPass(rows, gaussians);
  return {
    ...centreSums(sums, gaussians.means, gaussians.diagonal),
    logLikelihood: logLikelihood + constant,
  };
}

/** As for one column, the reference's statistics replace the rows; missing cells are as the reference expects them. */
function scatterCosts(shared: Posterior, reference: Mixture): Costs {
  const { counts, means, products } = expectedScatter(shared, reference);
  const { dimension } = shared.shape;
  const k = counts.length;
  return (mixture) => {
    const { covariances, diagonal } = expand(shared.shape, mixture);
    const laws = mixture.components.map((_, l) => {
      const own = partOf(covariances, k, l);
      if (diagonal) return { precision: own.map((each) => 1 / each), logDeterminant: sum(own.map(Math.log)) };
      const factor = cholesky(own, dimension, 0);
      return factor &&
        {
          precision: choleskyInverse(factor, dimension),
          logDeterminant: choleskyLogDeterminant(factor, dimension),
        };
    });
    return tabulate(k, (j) =>
      laws.map((law, l) => {
        if (!law) return 0;
        const offset = (a: number): number => means[j * dimension + a] - mixture.components[l][a];
        let distance = 0;
        for (let i = 0; i < law.precision.length; i++) {
          distance += law.precision[i] *
            (diagonal ? offset(i) ** 2 : offset(Math.floor(i / dimension)) * offset(i % dimension));
        }
        const perRow = (law.logDeterminant + distance) / 2 - Math.log(Math.max(mixture.weights[l], 1e-300));
        return counts[j] * perRow + dot(law.precision, partOf(products, k, j)) / 2;
      }));
  };
}

function alignTo(shared: Posterior, reference: Mixture): Aligner {
  return alignWithin([[...reference.weights.keys()]], scatterCosts(shared, reference));
}

/** A full covariance moves through its Cholesky factor, which keeps it positive definite. */
export function gaussianCoordinates(shape: Shape, k: number): Coordinates {
  const { dimension, diagonal, shared, cells } = shape;
  const domains: Domain[] = [
    ...tabulate(dimension, (): Domain => "real"),
    ...cells.map(([a, b]) => a === b ? "positive" : "real"),
  ];
  const free = { weights: tabulate(k, () => null), components: tabulate(k, () => domains.map(() => null)) };
  const plain = freeCoordinates(domains, free, shared ? dimension : Infinity);
  if (diagonal) return plain;
  const mapCells = (
    mixture: Mixture,
    entry: (matrix: Float64Array) => (cell: [number, number]) => number,
  ): Mixture => {
    const { covariances } = expand(shape, mixture);
    const components = mixture.components.map((
      each,
      j,
    ) => [...each.slice(0, dimension), ...cells.map(entry(partOf(covariances, k, j)))]);
    return { weights: mixture.weights, components };
  };
  const toFactors = (mixture: Mixture): Mixture =>
    mapCells(mixture, (matrix) => {
      const factor = cholesky(matrix, dimension, 0);
      return ([a, b]) => factor?.[a * dimension + b] ?? NaN;
    });
  return {
    size: plain.size,
    pack: (mixture) => plain.pack(toFactors(mixture)),
    unpack: (point) =>
      mapCells(
        plain.unpack(point),
        (factor) => ([a, b]) =>
          dot(factor.subarray(b * dimension, b * dimension + b + 1), factor.subarray(a * dimension)),
      ),
    logJacobian(mixture) {
      const factors = toFactors(mixture);
      let total = plain.logJacobian(factors);
      for (const component of factors.components.slice(0, shared ? 1 : k)) {
        cells.forEach(([a, b], i) =>
          total += a === b ? (dimension - a) * Math.log(component[dimension + i]) : 0
        );
      }
      return total;
    },
  };
}

export const multivariateSweepsJob: Job<Posterior, SweepRequest, Kept> = {
  name: "multivariateSweepsJob",
  run(shared, request, context) {
    const { rows, shape, prior, constant } = shared;
    const { start, proposal } = request;
    return runSweeps(
      {
        drawLabels(mixture, random) {
          const labelled = drawRowLabels(rows, expand(shape, mixture), random);
          labelled.logLikelihood += constant;
          return labelled;
        },
        drawParameters(labelled, _, random) {
          if (Number.isNaN(labelled.logLikelihood)) throw singularCovariance();
          return drawGaussians(shape, prior, labelled, random);
        },
        logPrior: priorDensity(shape, prior),
        jump: proposal
          ? jumpFrom(
            gaussianCoordinates(shape, start.weights.length),
            proposal,
            alignTo(shared, proposal.reference),
          )
          : undefined,
      },
      request,
      context,
    );
  },
};

export function columnsSampler(shared: Posterior, k: number, accelerate: boolean): Sampler<Posterior> {
  const { rows, shape } = shared;
  const width = 1 + shape.dimension + shape.cells.length;
  const coordinates = gaussianCoordinates(shape, k);
  const jumps = accelerate && k > 1 && coordinates.size <= MOST_JUMPING_PARAMETERS;
  const perRow = (15 + width * (rows.patternOf ? 3 : 1)) * 1e-9;
  return {
    job: multivariateSweepsJob,
    shared,
    secondsPerSweep: k * (rows.count + 800 + 4 * width) * perRow,
    local: false,
    isFree: tabulate(k * width, (index) => k > 1 || index > 0),
    alignTo: (reference) => alignTo(shared, reference),
    coordinates: jumps ? coordinates : undefined,
  };
}

/** A draw from the full conditional of a ninth of the rows, so three times as wide; narrower if that fits badly. */
export function scatteredStart(shared: Posterior, pilot: Mixture, random: Random): Mixture {
  const { counts, means, products, logLikelihood } = expectedScatter(shared, pilot);
  const parameterCount = pilot.weights.length * (1 + pilot.components[0].length);
  for (let dispersion = 9; dispersion > 1; dispersion /= 2) {
    const fewer = {
      counts: counts.map((count) => count / dispersion),
      means,
      products: products.map((each) => each / dispersion),
    };
    const start = drawGaussians(shared.shape, shared.prior, fewer, random);
    const seen = expectedScatter(shared, start);
    const keepsGroups = seen.counts.every((count, j) => count > counts[j] / 2);
    if (keepsGroups && seen.logLikelihood > logLikelihood - 9 * parameterCount) return start;
  }
  return pilot;
}
