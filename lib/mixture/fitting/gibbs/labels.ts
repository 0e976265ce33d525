// The label draw of a sweep: the kernel for most rows, and one multinomial draw for each heavy run of ties.
import { labelPass } from "../../../kernels/gibbs.ts";
import { tabulate } from "../../../numeric/arrays.ts";
import type { Random } from "../../../numeric/random.ts";
import { softmaxInPlace } from "../../../numeric/special.ts";
import type { Mixture } from "../one-column/components.ts";
import { readSums, writeCoefficients } from "../one-column/em-model.ts";
import type { Family, MemberRows, Members, SufficientStatistics } from "../../../families/family.ts";
import type { WorkingColumn } from "../one-column/prepare.ts";
import { membershipColumns, type Sample } from "../one-column/sample.ts";

export interface SplitRows {
  /** An even number of rows that count once each. */
  single: Sample;
  tied: Sample & { weights: Float64Array };
}

/** A draw of all the labels, with the log-likelihood of the parameters under which it was made. */
export type Labelled<Drawn = Members> = Drawn & { logLikelihood: number };

/** One multinomial draw costs about as much as the kernel takes for this many rows. */
export const ROWS_WORTH_FOLDING = 64;

const MOST_REPEATED_ROWS = 4_000_000;

/** Writes out the rows of small weight once for each time that they count. Weights are whole numbers. */
export function splitRows({ values, weights, trials }: Sample): SplitRows {
  const rowsUpTo = (most: number): number =>
    weights?.reduce((total, weight) => total + (weight <= most ? weight : 0), 0) ?? values.length;
  let most = ROWS_WORTH_FOLDING;
  while (rowsUpTo(most) > Math.max(values.length, MOST_REPEATED_ROWS)) most /= 2;
  const count = rowsUpTo(most);
  const even = count - count % 2;
  const repeat = (column: Float64Array): Float64Array => {
    if (!weights) return column;
    const repeated = new Float64Array(count);
    let end = 0;
    weights.forEach((weight, i) => weight <= most && repeated.fill(column[i], end, end += weight));
    return repeated;
  };
  const divide = (column: Float64Array): [Float64Array, Float64Array] => {
    const repeated = repeat(column);
    const heavy = weights ? column.filter((_, i) => weights[i] > most) : [];
    return [repeated.subarray(0, even), Float64Array.from([...repeated.subarray(even), ...heavy])];
  };
  const [singleValues, tiedValues] = divide(values);
  const [singleTrials, tiedTrials] = trials ? divide(trials) : [];
  const tiedWeights = [...(count > even ? [1] : []), ...weights?.filter((weight) => weight > most) ?? []];
  return {
    single: { values: singleValues, trials: singleTrials },
    tied: { values: tiedValues, trials: tiedTrials, weights: Float64Array.from(tiedWeights) },
  };
}

/** Overwrites the probabilities in `shares` with the numbers of `rows` rows that fall to each component. */
export function drawCounts(shares: Float64Array | number[], rows: number, random: Random): void {
  if (rows === 1) {
    const label = random.categorical(shares);
    shares.fill(0)[label] = 1;
    return;
  }
  // Running totals from the far end, so that no difference loses a small probability.
  for (let j = shares.length - 2; j >= 0; j--) shares[j] += shares[j + 1];
  for (let j = 0; j < shares.length; j++) {
    const isLast = j === shares.length - 1;
    const passed = isLast || rows === 0 ? 0 : random.binomial(rows, shares[j + 1] / shares[j]);
    shares[j] = rows - passed;
    rows = passed;
  }
}

/** The label draw of a family with a kernel, which keeps the sufficient statistics and not the labels. */
export function fusedLabels(
  prepared: Pick<WorkingColumn, "family" | "reference" | "constant">,
  { single, tied }: SplitRows,
  k: number,
): (mixture: Mixture, random: Random) => Labelled<SufficientStatistics> {
  const laws = new Float64Array(5 * k);
  const sums = new Float64Array(4 * k);
  const shares = new Float64Array(k);
  return (mixture, random) => {
    writeCoefficients(prepared, mixture, laws);
    let logLikelihood = prepared.constant + labelPass(single, laws, sums, random);
    for (let i = 0; i < tied.values.length; i++) {
      const trials = tied.trials ? tied.trials[i] : 0;
      for (let j = 0, at = 0; j < k; j++, at += 5) {
        const offset = tied.values[i] - laws[at];
        shares[j] = laws[at + 1] + offset * (laws[at + 2] + offset * laws[at + 3]) + laws[at + 4] * trials;
      }
      logLikelihood += tied.weights[i] * softmaxInPlace(shares);
      drawCounts(shares, tied.weights[i], random);
      for (let j = 0; j < k; j++) {
        const offset = tied.values[i] - laws[5 * j];
        sums[4 * j] += shares[j];
        sums[4 * j + 1] += shares[j] * offset;
        sums[4 * j + 2] += shares[j] * offset * offset;
        sums[4 * j + 3] += shares[j] * trials;
      }
    }
    const drawn = readSums(laws, sums, logLikelihood);
    // The improper prior needs exact zeros here, and not rounding.
    for (let j = 0; j < k; j++) {
      if (drawn.counts[j] === 0) drawn.means[j] = 0;
      if (drawn.counts[j] <= 1) drawn.sumsOfSquares[j] = 0;
    }
    return drawn;
  };
}

/** The label draw of any family: for each component, a column of how often each row fell to it. */
export function drawColumns(
  family: Family,
  sample: Sample,
  mixture: Mixture,
  random: Random,
): Labelled<MemberRows> {
  const { values, weights } = sample;
  const { columns, logLikelihood } = membershipColumns(family, sample, mixture);
  const counts = tabulate(columns.length, () => 0);
  const shares = mixture.weights.slice();
  for (let i = 0; i < values.length; i++) {
    for (let j = 0; j < shares.length; j++) shares[j] = columns[j][i];
    drawCounts(shares, weights ? weights[i] : 1, random);
    for (let j = 0; j < shares.length; j++) counts[j] += columns[j][i] = shares[j];
  }
  return { logLikelihood, counts, values, columns };
}
