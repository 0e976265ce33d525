// Profile-likelihood intervals. Each parameter in turn is held ever further from its estimate while EM refits the
// others, until the likelihood has fallen too far. An interval spans every fit met on the way, under sorted labels.
import type { Constraints, Domain } from "../../../families/family.ts";
import { varianceOf } from "../../../families/mod.ts";
import { type Plan, runAll, together } from "../../../inference/plan.ts";
import type { Outcome } from "../../../inference/search.ts";
import { extent } from "../../../numeric/arrays.ts";
import { bisect } from "../../../numeric/roots.ts";
import { gammaLowerTail } from "../../../numeric/special.ts";
import type { ProfileIntervals } from "../../result/one-column/saved.ts";
import {
  buildMixture,
  type Fixed,
  flattenMixture,
  type Mixture,
  orderByMean,
  reorder,
} from "./components.ts";
import { clamp, confiner, fromCoordinate, toCoordinate } from "./coordinates.ts";
import { weakestPair } from "./overlap.ts";
import { familyOf, type WorkingColumn } from "./prepare.ts";
import { oneColumnClimbJob } from "./search.ts";
import { constrainStart } from "./update.ts";

/** Hundreds of refits follow, so more rows than this are taken in bins. */
const MOST_ROWS = 5000;
const REFIT = { tolerance: 1e-4, maxIterations: 200 };
/** In standard errors, as the root of the likelihood ratio is. */
const PRECISION = 0.004;
const MOST_STEPS = 60;
/** Other maxima that the data cannot rule out may lie beyond a valley, so walks start from these too. */
const MOST_PEAKS = 4;
/** On the log or logit scale. A walk that gets this far has found no end. */
const FURTHEST = 14;

interface Surface {
  prepared: WorkingColumn;
  constraints: Constraints;
  /** The greatest log-likelihood, and the root of the likelihood ratio at which intervals end. */
  top: number;
  reach: number;
}

/** The fits within reach, and whether the walk ran out of range or of time. */
interface Walk {
  met: Mixture[];
  end: "found" | "open" | "late";
}

function* refit(
  prepared: WorkingColumn,
  constraints: Constraints,
  start: Mixture,
): Plan<Outcome<Mixture> | null | "late"> {
  const climb = { ...REFIT, from: { parameters: constrainStart(start, constraints) } };
  const seconds = 30 * (start.weights.length * prepared.full.values.length + 500) * 3e-9;
  const batch = { seconds, share: 0.1, local: typeof prepared.family !== "string" };
  const [run] = yield* runAll(oneColumnClimbJob, prepared, [{ constraints, seed: 0, climb }], batch);
  if (run === "late" || run?.status === "time-limit") return "late";
  return run && run.status !== "failed" ? run : null;
}

/** `i` is −1 for the weight. A shared variance is held in every component. */
function holding({ fixed, equalVariance }: Constraints, j: number, i: number, value: number): Fixed {
  if (i < 0) return { ...fixed, weights: fixed.weights.with(j, value) };
  const isHeld = (l: number): boolean => l === j || (equalVariance && i === 1);
  return { ...fixed, components: fixed.components.map((each, l) => isHeld(l) ? each.with(i, value) : each) };
}

function* walk(
  surface: Surface,
  peak: Outcome<Mixture>,
  j: number,
  i: number,
  direction: number,
): Plan<Walk> {
  const { prepared, constraints, top, reach } = surface;
  const family = familyOf(prepared);
  const confine = confiner(family, constraints.varianceFloor);
  const domain: Domain = i < 0 ? "unit" : Object.values(family.parameters)[i];
  // A weight moves within the share that the fixed ones leave.
  const room = i < 0 ? constraints.fixed.weights.reduce<number>((left, held) => left - (held ?? 0), 1) : 1;
  const { weights, components } = peak.parameters;
  const origin = toCoordinate(domain, i < 0 ? weights[j] / room : components[j][i]);
  const [low, high] = extent(prepared.coarse.values);
  const limit = domain === "real"
    ? Math.max(0, direction * ((low + high) / 2 - origin)) + (high - low)
    : FURTHEST + (direction > 0 && components[j][i] < 1e-6 ? 30 : 0);
  const width = domain === "real" ? Math.sqrt(varianceOf(family, components[j])) : 1;
  const rootOf = (run: Outcome<Mixture>): number => Math.sqrt(2 * Math.max(0, top - run.logLikelihood));

  const met: Mixture[] = [];
  let [last, distance] = [peak, 0];
  let step = Math.min(width / Math.sqrt(weights[j] * prepared.totalWeight), width);
  for (let count = 0; count < MOST_STEPS; count++) {
    const next = Math.min(distance + step, limit);
    const wanted = room * fromCoordinate(domain, origin + direction * next);
    const value = i < 0 ? wanted : confine(last.parameters.components[j].with(i, wanted))[i];
    const run = yield* refit(
      prepared,
      { ...constraints, fixed: holding(constraints, j, i, value) },
      last.parameters,
    );
    if (run === "late") return { met, end: "late" };
    const [before, root] = [
      rootOf(last),
      run && (peak.degenerate || !run.degenerate) ? rootOf(run) : Infinity,
    ];
    // The root is nearly straight in the parameter, so the secant points at the end.
    const share = root > before ? (reach - before) / (root - before) : Infinity;
    if (root > reach + PRECISION) {
      step = (next - distance) * clamp(share, 0.25, 0.95);
      if (step < PRECISION * width / Math.sqrt(prepared.totalWeight)) break;
      continue;
    }
    met.push(run!.parameters);
    if (root > reach - PRECISION || value !== wanted) break;
    if (next === limit) {
      return { met, end: domain === "real" || direction > 0 && domain === "positive" ? "open" : "found" };
    }
    [last, step, distance] = [run!, (next - distance) * Math.min(share - 1, 2), next];
  }
  return { met, end: "found" };
}

/** In working units. `rivals` are the search's other runs. Null if time ran out. */
export function* profileIntervals(
  column: WorkingColumn,
  constraints: Constraints,
  winner: Outcome<Mixture>,
  rivals: readonly Outcome<Mixture>[],
  level: number,
): Plan<ProfileIntervals<Mixture> | null> {
  const prepared = column.full.values.length > MOST_ROWS
    ? { ...column, full: column.fine ?? column.coarse }
    : column;
  // Where two components could nearly be one, the likelihood ratio runs above chi-squared with one degree of freedom,
  // and in simulation is close to that with two. The degrees follow the weakness of the evidence between those ends.
  const degrees = 1 + (weakestPair(column, constraints, winner.parameters)?.weakness ?? 0);
  const likelihoodRatio = bisect((ratio) => gammaLowerTail(degrees / 2, ratio / 2) - level, 0, 100);
  const reach = Math.sqrt(likelihoodRatio);
  const sound = rivals.filter((run) => !run.degenerate).sort((a, b) => b.logLikelihood - a.logLikelihood);
  const others = sound.filter((run, at) =>
    at > 0 && sound[at - 1].logLikelihood - run.logLikelihood > 0.01 &&
    sound[0].logLikelihood - run.logLikelihood < reach ** 2 / 2
  );
  const starts = [winner, ...others].slice(0, MOST_PEAKS);
  const refitted = yield* together(starts.map((run) => refit(prepared, constraints, run.parameters)));
  if (refitted.includes("late") || !refitted[0]) return null;
  const top = (refitted[0] as Outcome<Mixture>).logLikelihood;
  const peaks = (refitted as (Outcome<Mixture> | null)[]).filter((run, at) =>
    at === 0 || (run && !run.degenerate && top - run.logLikelihood < reach ** 2 / 2)
  ) as Outcome<Mixture>[];

  const { fixed, equalVariance } = constraints;
  const freeWeights = fixed.weights.flatMap((held, j) => held === null ? [[j, -1]] : []);
  const places = [
    // Two weights mirror each other.
    ...freeWeights.slice(freeWeights.length > 2 ? 0 : 1),
    ...fixed.components.flatMap((component, j) =>
      component.flatMap((held, i) => held === null && !(equalVariance && i === 1 && j > 0) ? [[j, i]] : [])
    ),
  ];
  const surface = { prepared, constraints, top, reach };
  const walks = yield* together(
    peaks.flatMap((peak) => places.flatMap(([j, i]) => [-1, 1].map((way) => walk(surface, peak, j, i, way)))),
  );
  if (walks.some(({ end }) => end === "late")) return null;

  const family = familyOf(prepared);
  // Components with fixed values are told apart by those, and keep their places.
  const isExchangeable = flattenMixture(fixed).every((held) => held === null);
  const met = [
    winner.parameters,
    ...peaks.map((peak) => peak.parameters),
    ...walks.flatMap((each) => each.met),
  ]
    .map((each) =>
      flattenMixture(reorder(each, orderByMean(family, isExchangeable ? each : winner.parameters)))
    );
  const end = (which: number): Mixture =>
    buildMixture(fixed.weights.length, met[0].length, (at) => extent(met.map((flat) => flat[at]))[which]);
  return {
    level,
    likelihoodRatio,
    lower: end(0),
    upper: end(1),
    open: walks.some(({ end }) => end === "open"),
  };
}
