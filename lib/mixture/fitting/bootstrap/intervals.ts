// Percentile intervals. A replicate's components come in any order, so they are first matched to the fit's.
import { thinIndices } from "../../../display/mod.ts";
import type { FamilyName } from "../../../families/family.ts";
import { type Job, type Plan, runAll } from "../../../inference/plan.ts";
import { dot, moments, sortedQuantile, tabulate } from "../../../numeric/arrays.ts";
import { cheapestAssignment } from "../../../numeric/assignment.ts";
import { createRandom } from "../../../numeric/random.ts";
import type { Data } from "../../../table/mod.ts";
import { MixtureIntervals } from "../../result/bootstrap/intervals.ts";
import { type EitherFit, type EitherOptions, planEither } from "../dispatch.ts";
import { FIT_OPTIONS, INTERVAL_OPTIONS, splitOptions } from "./options.ts";
import {
  checkSimulable,
  type EitherParameters,
  lossWarnings,
  type Lost,
  refit,
  resampleRows,
  simulateLike,
  type Source,
  sourceOf,
} from "./source.ts";

/** 400 MB of replicates. */
const MOST_KEPT_NUMBERS = 50_000_000;
/** Enough rows to tell which component is which. */
const MOST_MATCHED_ROWS = 1000;

interface Original {
  source: Source;
  /** They hold the fit's estimates as `start`. */
  options: EitherOptions & { start: EitherParameters; seed: number };
  resample: "rows" | "model";
  /** Some of the rows, and their weighted memberships under the fit. */
  probe: Source["columns"];
  memberships: number[][];
}

function membershipsOf(
  fit: EitherFit,
  probe: Source["columns"],
  { y, trials, censored }: { y?: unknown; trials?: unknown; censored?: unknown },
): number[][] {
  const predicted = fit.predict(probe, (Array.isArray(y) ? { y } : { y, trials, censored }) as object);
  return tabulate(fit.k, (j) => predicted[`probability${j + 1}`] as number[]);
}

/** The order of `theirs` in which the components share the most rows with `ours`. */
function matchComponents(ours: readonly number[][], theirs: readonly number[][]): number[] {
  return cheapestAssignment(ours.map((own) => theirs.map((other) => -dot(own, other))));
}

function numbersOf(parameters: EitherParameters, order: readonly number[]): Float64Array {
  return new Float64Array(Object.values(parameters).flatMap((values) => order.map((j) => values[j]).flat(2)));
}

/** The inverse of `numbersOf`: `entry(0)`, `entry(1)`, … in the shape of `parameters`. */
function shapedLike(parameters: EitherParameters, entry: (index: number) => number): EitherParameters {
  let next = 0;
  const fill = (value: unknown): unknown => Array.isArray(value) ? value.map(fill) : entry(next++);
  return Object.fromEntries(
    Object.entries(parameters).map(([name, values]) => [name, fill(values)]),
  ) as EitherParameters;
}

export const refitReplicateJob: Job<Original, number, Float64Array | Lost> = {
  name: "refitReplicateJob",
  run({ source, options, resample, probe, memberships }, index, context) {
    if (Date.now() > context.deadline) return "late";
    const random = createRandom(options.seed, -2, index);
    const columns = resample === "rows"
      ? resampleRows(source, random)
      : simulateLike(source, options.start, random);
    const fit = refit(source, columns, { ...options, seed: random.integer(2 ** 31) }, context);
    if (!fit) return Date.now() > context.deadline ? "late" : "unsound";
    if (fit.selection[0].degenerate) return "unsound";
    const order = fit.k > 1 ? matchComponents(memberships, membershipsOf(fit, probe, source.options)) : [0];
    return numbersOf(fit.parameters, order);
  },
};

function summarizeReplicates(
  kept: readonly Float64Array[],
  level: number,
  parameters: EitherParameters,
): Record<"lower" | "upper" | "standardErrors", EitherParameters> {
  const count = kept.length;
  // The (B + 1) p-th of B ordered replicates has, on average, a share p of their law below it.
  const ends = [(1 - level) / 2, (1 + level) / 2].map((share) =>
    Math.min(1, Math.max(0, (share * (count + 1) - 1) / (count - 1)))
  );
  const statistics = tabulate(kept[0].length, (index) => {
    const sorted = Float64Array.from(kept, (numbers) => numbers[index]).sort();
    const deviation = Math.sqrt(moments(sorted).variance * count / (count - 1));
    return [...ends.map((share) => sortedQuantile(sorted, share)), deviation];
  });
  const column = (which: number) => shapedLike(parameters, (index) => statistics[index][which]);
  return { lower: column(0), upper: column(1), standardErrors: column(2) };
}

export function* planIntervals(data: Data, options: EitherOptions): Plan<MixtureIntervals<EitherFit>> {
  const settings = splitOptions("bootstrapMixture", INTERVAL_OPTIONS, FIT_OPTIONS, options);
  const { replicates, level, resample, restarts: starts, seed, model } = settings;
  const fit = yield* planEither(data, model);
  const saved = fit.toJSON();
  const source = sourceOf(
    data,
    model.family === "auto" ? { ...model, family: saved.family as FamilyName } : model,
  );
  if (resample === "model") checkSimulable(source);
  if (fit.selection.every(({ degenerate }) => degenerate)) {
    const spike = fit.warnings.find(({ code }) => code === "spike");
    throw new RangeError(`Cannot bootstrap this fit. ${spike?.message ?? "A component has collapsed."}`);
  }
  const size = numbersOf(fit.parameters, tabulate(fit.k, (j) => j)).length;
  const most = Math.floor(MOST_KEPT_NUMBERS / size);
  if (replicates > most) {
    throw new RangeError(
      `Cannot keep ${replicates} replicates of ${size} parameters. Lower replicates to ${most}`,
    );
  }

  const picked = thinIndices(source.count, MOST_MATCHED_ROWS)
    .filter((i) => !("zeroMass" in saved && source.columns.y[i] === 0));
  const pick = (values: Float64Array) => Float64Array.from(picked, (i) => values[i]);
  const probe = Object.fromEntries(Object.entries(source.columns).map(([name, all]) => [name, pick(all)]));
  const memberships = membershipsOf(fit, probe, source.options).map((column) =>
    column.map((share, i) => share * (probe.weights?.[i] ?? 1))
  );
  // The fit has chosen among the forms, and has put the fixed values in its own order.
  const constraints = "covariance" in saved ? { covariance: saved.covariance } : { fixed: saved.fixed };
  const refitting = { ...constraints, start: saved.parameters, starts, seed };
  const original = { source, options: refitting, resample, probe, memberships } as Original;
  const seconds = replicates * (1 + 3 * starts) * (1e-3 + source.count * size * 2e-8);
  const batch = { seconds, share: 1, local: source.local };
  const outcomes = yield* runAll(refitReplicateJob, original, tabulate(replicates, (i) => i), batch);
  const kept = outcomes.filter((outcome) => typeof outcome !== "string");
  const warnings = lossWarnings(outcomes);
  if (kept.length < 2) {
    throw new RangeError(
      `Too few replicates are left for intervals. ${warnings.map(({ message }) => message).join(" ")}`,
    );
  }
  if ((kept.length + 1) * (1 - level) / 2 < 1 - 1e-9) {
    warnings.push({
      code: "few-replicates",
      message:
        `${kept.length} replicates are too few for level ${level}, so the intervals are too short. Raise replicates.`,
    });
  }

  const ends = summarizeReplicates(kept, level, fit.parameters);
  const intervals = { replicates, used: kept.length, seed, level, resample, ...ends, warnings };
  return new MixtureIntervals(intervals, fit);
}
