// The gradient of the log-likelihood is the expected gradient of the complete data's (Fisher's identity), so
// the sums of one pass give it exactly, missing cells or not.
import type { DeviationSums } from "../../../kernels/multivariate.ts";
import { shortLivedFloats } from "./floats.ts";
import type { Gaussians } from "./parameters.ts";

/** The gradient in each weight, mean and covariance entry, as if all were free. */
export function scoreOf(
  mixture: Gaussians,
  { counts, firsts, seconds }: DeviationSums,
  precisions: Float64Array,
): Gaussians {
  const { diagonal } = mixture;
  const size = firsts.length / counts.length;
  const means = shortLivedFloats(firsts.length);
  const covariances = shortLivedFloats(seconds.length);
  const product: number[] = [];
  for (let line = 0; line < firsts.length; line++) {
    const j = Math.floor(line / size);
    if (diagonal) {
      means[line] = precisions[line] * firsts[line];
      covariances[line] = precisions[line] * (precisions[line] * seconds[line] - counts[j]) / 2;
      continue;
    }
    // One row of ½ (P S P − n P), for the precision matrix P.
    const [row, matrix] = [line * size, j * size * size];
    for (let b = 0; b < size; b++) {
      means[line] += precisions[row + b] * firsts[j * size + b];
      let total = 0;
      for (let i = 0; i < size; i++) total += precisions[row + i] * seconds[matrix + b * size + i];
      product[b] = total;
    }
    for (let b = 0, a = line - j * size; b <= a; b++) {
      let total = -counts[j] * precisions[row + b];
      for (let i = 0; i < size; i++) total += product[i] * precisions[matrix + b * size + i];
      covariances[row + b] = covariances[matrix + b * size + a] = total / 2;
    }
  }
  return { weights: counts.map((count, j) => count / mixture.weights[j]), means, covariances, diagonal };
}
