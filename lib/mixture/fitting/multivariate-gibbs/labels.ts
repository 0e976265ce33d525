// The label draw for several columns, inside the kernel's pass. Each missing cell is then drawn from its law
// given the rest of its row and the row's component, so that the parameters see complete rows.
import { type GaussianPass, TILE } from "../../../kernels/multivariate.ts";
import { cholesky } from "../../../numeric/cholesky.ts";
import type { Random } from "../../../numeric/random.ts";
import type { GapFiller } from "../multivariate/missing.ts";
import type { Gaussians } from "../multivariate/parameters.ts";
import { sweep } from "../multivariate/pass.ts";
import { type Rows, takeRows } from "../multivariate/rows.ts";
import { drawCounts, type Labelled } from "../gibbs/labels.ts";
import { centreSums, type Scatter } from "../multivariate/update.ts";

const MOST_ADDED_CELLS = 20_000_000;

/** A row that counts twice has two sets of missing cells to draw, so it is written out twice. */
export function repeatIncomplete(rows: Rows): Rows {
  const { weights, patternOf, dimension } = rows;
  if (!weights || !patternOf) return rows;
  const added = weights.reduce((total, weight, i) => total + (patternOf[i] > 0 ? weight - 1 : 0), 0);
  if (added * dimension > MOST_ADDED_CELLS) {
    throw new RangeError(
      `The rows with missing cells stand for ${added} more, each of which needs its own draws: the limit is ` +
        `${Math.floor(MOST_ADDED_CELLS / dimension)}. Leave those rows out, or fit by EM`,
    );
  }
  const indices = [...weights.keys()].flatMap((i) =>
    new Array<number>(patternOf[i] > 0 ? weights[i] : 1).fill(i)
  );
  return takeRows(rows, indices, Float64Array.from(indices, (i) => patternOf[i] > 0 ? 1 : weights[i]));
}

/** Replaces the block's memberships by how often each row falls to each component. */
function drawBlock(
  pass: GaussianPass,
  count: number,
  weights: Float64Array | undefined,
  random: Random,
): void {
  const { floats, k } = pass;
  const first = pass.shareAt(0, 0);
  const stride = pass.shareAt(1, 0) - first;
  const shares = new Float64Array(k);
  for (let row = 0; row < count; row++) {
    if (!weights || weights[row] === 1) {
      // Arithmetic in place of a branch, which overlapping components would make unpredictable.
      let rest = random.uniform();
      let isOpen = 1;
      for (let j = 1, at = first + row; j <= k; j++, at += stride) {
        const passes = isOpen * +((rest -= floats[at]) > 0 && j < k);
        floats[at] = isOpen - passes;
        isOpen = passes;
      }
      continue;
    }
    for (let j = 0; j < k; j++) shares[j] = floats[first + j * stride + row];
    drawCounts(shares, weights[row], random);
    for (let j = 0; j < k; j++) floats[first + j * stride + row] = shares[j];
  }
}

/** The filler left each missing cell at its conditional mean; this adds the noise. */
function drawCells(pass: GaussianPass, filler: GapFiller, random: Random): void {
  const { floats, k, diagonal } = pass;
  for (const gap of filler.gaps) {
    const { missing } = gap;
    const size = missing.length;
    const noise = new Float64Array(size);
    for (let j = 0; j < k; j++) {
      let factor: Float64Array | null = null;
      for (let row = gap.from; row < gap.to; row++) {
        if (floats[pass.shareAt(j, row)] === 0) continue;
        if (!diagonal) factor ??= cholesky(filler.covariances.subarray(gap.at + j * size * size), size, 0);
        for (let r = 0; r < size; r++) {
          noise[r] = random.normal();
          let offset = factor ? 0 : noise[r] * Math.sqrt(filler.variance(gap, j, r));
          for (let c = 0; factor && c <= r; c++) offset += factor[r * size + c] * noise[c];
          floats[pass.deviationAt(j, row) + TILE * missing[r]] += offset;
        }
      }
    }
  }
}

/** The log-likelihood is that of the observed cells, and NaN if a covariance is singular. */
export function drawRowLabels(rows: Rows, mixture: Gaussians, random: Random): Labelled<Scatter> {
  const { weights, means, covariances, diagonal } = mixture;
  const sums = {
    counts: weights.map(() => 0),
    firsts: means.map(() => 0),
    seconds: covariances.map(() => 0),
  };
  const logLikelihood = sweep(rows, mixture, (pass, from, count, filler) => {
    drawBlock(pass, count, rows.weights?.subarray(from), random);
    if (filler) drawCells(pass, filler, random);
    pass.accumulate();
    if (from + count === rows.count) pass.addSums(sums);
  });
  return { logLikelihood, ...centreSums(sums, means, diagonal) };
}
