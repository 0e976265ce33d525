// Compares the data with a fitted mixture of several columns. Each checked row is dealt to a component at
// random by its memberships, so that under a right model each component gets a normal sample.
import { formatNumber, formatWithin } from "../../../display/mod.ts";
import { poorFit } from "../../../inference/doubts.ts";
import type { Warning } from "../../../inference/fit.ts";
import { diagnose, type Diagnostics, normalScore } from "../../../inference/residuals.ts";
import { argMax, dot, sum, tabulate } from "../../../numeric/arrays.ts";
import { cholesky, forwardSolve } from "../../../numeric/cholesky.ts";
import { createRandom } from "../../../numeric/random.ts";
import { gammaLowerTail } from "../../../numeric/special.ts";
import { quote, quoteList, setting } from "../../../table/wording.ts";
import { countParameters, isLinear } from "../../steps/covariance/entries.ts";
import type { Form } from "../../steps/covariance/mod.ts";
import { type Gaussians, partOf } from "./parameters.ts";
import { type RowScores, scoreRows } from "./pass.ts";
import type { WorkingColumns } from "./prepare.ts";
import { type Bounds, type ColumnList, fitRival, type Logarithm, oneNormal, type Rival } from "./rival.ts";
import { makeRows, type Rows, takeRows } from "./rows.ts";

/** Enough to see any misfit that is large enough to mention. */
const MOST_ROWS = 2000;
/** A law of its own needs this many rows to spare. */
const LEAST_SPARE_ROWS = 15;
/** Past this, a rival with correlations would cost more than a fit without them. */
const MOST_CORRELATED_COLUMNS = 20;
/** Components overlap when they share this part of the smaller one's rows. */
const TOUCHING = 0.03;
/**
 * A rival must gain this much log-likelihood on one normal beyond BIC's price, and this much for each row: more
 * if the group was left whole, since mild skewness then misleads nobody.
 */
const LEAST_GAIN = { inAll: 6, perCutRow: 0.05, perWholeRow: 0.2 };
/** Standard errors miss where components share this much, and gain less than this on one normal in their place. */
const WEAK = { overlap: 0.1, gain: 25 };

interface Dealt extends RowScores {
  rows: Rows;
  labels: number[];
  /** Each row's squared distance from its component, in that component's covariance. */
  squares: number[];
}

/** Evenly spaced among the complete rows, each counted by its weight. */
function checkedRows(rows: Rows): Rows {
  const weightOf = (i: number): number => rows.patternOf?.[i] ? 0 : rows.weights?.[i] ?? 1;
  let total = 0;
  for (let i = 0; i < rows.count; i++) total += weightOf(i);
  const step = Math.max(1, total / MOST_ROWS);
  const taken: number[] = [];
  for (let i = 0, passed = 0; i < rows.count; i++) {
    for (passed += weightOf(i); (taken.length + 0.5) * step < passed;) taken.push(i);
  }
  return makeRows(takeRows(rows, taken).values, rows.dimension);
}

function boundsOf({ rows: { values, dimension }, centres, scales }: WorkingColumns): Bounds[] {
  return centres.map((centre, a) => {
    const bounds = { low: Infinity, high: -Infinity, zero: -centre / scales[a] };
    for (let at = a; at < values.length; at += dimension) {
      if (values[at] < bounds.low) bounds.low = values[at];
      if (values[at] > bounds.high) bounds.high = values[at];
    }
    return bounds;
  });
}

function deal(rows: Rows, mixture: Gaussians): Dealt {
  const { dimension, values } = rows;
  const scores = scoreRows(rows, mixture);
  const random = createRandom(0);
  const labels = tabulate(
    rows.count,
    (i) => random.categorical(scores.memberships.map((column) => column[i])),
  );
  const factors = mixture.weights.map((_, j) => {
    const own = partOf(mixture.covariances, mixture.weights.length, j);
    return mixture.diagonal ? own.map(Math.sqrt) : cholesky(own, dimension, 0)!;
  });
  const row = new Float64Array(dimension);
  const squares = labels.map((j, i) => {
    for (let a = 0; a < dimension; a++) {
      row[a] = (values[i * dimension + a] - mixture.means[j * dimension + a]) /
        (mixture.diagonal ? factors[j][a] : 1);
    }
    if (!mixture.diagonal) forwardSolve(factors[j], dimension, row);
    return dot(row, row);
  });
  return { ...scores, rows, labels, squares };
}

/** Some components, their rows, and the log-likelihood that they give those rows. */
interface Cluster {
  components: number[];
  members: number[];
  columns: ColumnList;
  height: number;
}

function clusterOf(
  { rows, labels, memberships, logDensities }: Dealt,
  { weights }: Gaussians,
  components: number[],
): Cluster {
  const members = tabulate(rows.count, (i) => i).filter((i) => components.includes(labels[i]));
  let height = -members.length * Math.log(sum(components.map((j) => weights[j])));
  for (const i of members) {
    let share = 0;
    for (const j of components) share += memberships[j][i];
    height += logDensities[i] + Math.log(share);
  }
  const columns = tabulate(
    rows.dimension,
    (a) => new Float64Array(members.map((i) => rows.values[i * rows.dimension + a])),
  );
  return { components, members, columns, height };
}

/** The pairs of components that touch, the closest first. */
function overlaps({ memberships }: Dealt): { pair: number[]; overlap: number }[] {
  const sizes = memberships.map(sum);
  return memberships.flatMap((column, j) =>
    tabulate(
      j,
      (i) => ({ pair: [i, j], overlap: dot(column, memberships[i]) / Math.min(sizes[i], sizes[j]) }),
    )
  ).filter(({ overlap }) => overlap > TOUCHING).sort((a, b) => b.overlap - a.overlap);
}

function listed(components: readonly number[]): string {
  const numbers = components.map((j) => j + 1);
  return numbers.length === 1
    ? `Component ${numbers[0]}`
    : `Components ${numbers.slice(0, -1).join(", ")} and ${numbers.at(-1)}`;
}

function logarithmAdvice(
  { names, centres, scales }: WorkingColumns,
  { column, origin, skewness }: Logarithm,
): string {
  const place = centres[column] + scales[column] * origin;
  const shift = formatWithin(Math.abs(place), scales[column] / 100);
  const name = quote(names[column]);
  if (skewness < 0) return `ln(${place < 0 ? "−" : ""}${shift} − ${name})`;
  return `ln(${name}${Math.abs(place) < 1e-9 * scales[column] ? "" : ` ${place < 0 ? "+" : "−"} ${shift}`})`;
}

function misfitWarning(
  prepared: WorkingColumns,
  dealt: Dealt,
  k: number,
  cluster: Cluster,
  rival: Rival,
): Warning {
  const { names, centres, scales } = prepared;
  const { components, members } = cluster;
  const lead = formatNumber(rival.gains.skew + rival.gains.tails, 3);
  const isCut = components.length > 1;
  const subject = `${listed(components)} ${isCut ? "may be one group that" : "is not normal: it"}`;
  const fewer = isCut ? `, with ${setting("k", k - components.length + 1)}` : "";
  const verdict = isCut
    ? "One such law fits those rows as well with fewer parameters"
    : `Such a law gains ${lead} in log-likelihood`;
  if (rival.gains.skew > rival.gains.tails) {
    const skewed = rival.logarithms.toSorted((a, b) => Math.abs(b.skewness) - Math.abs(a.skewness));
    return poorFit(
      `${subject} is skewed in ${quoteList(skewed.map(({ column }) => names[column]))} (skewness up to ${
        formatNumber(skewed[0].skewness, 2)
      }). ${verdict}`,
      `${skewed.map((each) => logarithmAdvice(prepared, each)).join(", ")} in y instead${fewer}`,
    );
  }
  const far = members[argMax(members.map((i) => -dealt.logDensities[i]))];
  const cells = names.slice(0, 4).map((name, a) =>
    `${quote(name)} = ${
      formatWithin(centres[a] + scales[a] * dealt.rows.values[far * names.length + a], scales[a] / 1000)
    }`
  );
  return poorFit(
    `${subject} has heavy tails or outliers, such as the row with ${cells.join(", ")}. ${verdict}`,
    `predict with ${
      setting("logDensity", true)
    } to find the far rows, check them, and refit without those that are wrong${fewer}`,
  );
}

/** A prior that keeps the weights from 0, where a likelihood that is flat would let them drift. */
export const FIRM_CONCENTRATION = 4;

function weakWarning(pair: number[], overlap: number, canSample: boolean): Warning {
  return {
    code: "weakly-identified",
    message:
      `${listed(pair)} overlap: they share ${formatNumber(100 * overlap, 2)}% of the smaller one's rows. ` +
      "Standard errors and bootstrap intervals are then too narrow. For better ones, use sampleMixture with " +
      `prior: { concentration: ${FIRM_CONCENTRATION} } (--method gibbs --prior concentration=${FIRM_CONCENTRATION})` +
      (canSample ? "." : ` and ${setting("covariance", "full")}.`),
  };
}

/** `collapsed` lists the components that have a warning of their own. */
export function checkColumns(
  prepared: WorkingColumns,
  mixture: Gaussians,
  form: Form,
  collapsed: readonly number[],
): { diagnostics?: Diagnostics; warnings: Warning[] } {
  const rows = checkedRows(prepared.rows);
  const { dimension } = rows;
  if (rows.count === 0) return { warnings: [] };
  const k = mixture.weights.length;
  const dealt = deal(rows, mixture);
  const touching = overlaps(dealt).filter(({ pair }) => !pair.some((j) => collapsed.includes(j)));
  let homes = tabulate(k, (j) => j);
  for (const { pair: [i, j] } of touching) {
    homes = homes.map((home, _, old) => home === old[j] ? old[i] : home);
  }
  // Correlations that a form leaves out would pass for heavy tails, so the rival has them where it can.
  const isDiagonal = ({ members }: Cluster): boolean =>
    mixture.diagonal &&
    (dimension > MOST_CORRELATED_COLUMNS || members.length < LEAST_SPARE_ROWS + 2 * dimension);
  const isJudged = (cluster: Cluster): boolean =>
    cluster.members.length >= LEAST_SPARE_ROWS + (isDiagonal(cluster) ? 0 : 2 * dimension) &&
    // Spheres sort rows by the widest column, and the strays would pass for skewness in the others.
    !(form.oneVariance && k > 1 && cluster.components.length === 1);

  const bounds = boundsOf(prepared);
  const misfits = [...new Set(homes)].filter((home) => !collapsed.includes(home)).flatMap((home) => {
    const cluster = clusterOf(dealt, mixture, tabulate(k, (j) => j).filter((j) => homes[j] === home));
    const rival = isJudged(cluster) && fitRival(cluster.columns, isDiagonal(cluster), bounds);
    if (!rival) return [];
    const count = cluster.members.length;
    const gain = rival.gains.skew + rival.gains.tails;
    const price = (rival.logarithms.length + Math.sign(rival.gains.tails)) * Math.log(count) / 2;
    const saving = countParameters(form, cluster.components.length, dimension) - rival.parameterCount;
    const perRow = cluster.components.length > 1 ? LEAST_GAIN.perCutRow : LEAST_GAIN.perWholeRow;
    const stands = gain > Math.max(price + LEAST_GAIN.inAll, perRow * count) &&
      // By AIC, which unlike BIC seldom prefers a simpler law to the right one.
      rival.normal + gain + saving > cluster.height;
    return stands ? [{ gain, warning: misfitWarning(prepared, dealt, k, cluster, rival) }] : [];
  }).sort((a, b) => b.gain - a.gain);

  const weak = misfits.length === 0 && touching.find(({ pair, overlap }) => {
    if (overlap < WEAK.overlap) return false;
    const { columns, height } = clusterOf(dealt, mixture, pair);
    return (height - oneNormal(columns, mixture.diagonal)) * Math.max(1, prepared.totalWeight / MOST_ROWS) <
      WEAK.gain;
  });
  return {
    diagnostics: diagnose(
      dealt.squares.map((square) => normalScore(gammaLowerTail(dimension / 2, square / 2))),
    ),
    warnings: weak
      ? [weakWarning(weak.pair, weak.overlap, isLinear(form, k, dimension))]
      : misfits.slice(0, 1).map(({ warning }) => warning),
  };
}
