// From the winning run to the saved estimates, their errors and the warnings about them.
import type { Constraints } from "../../../families/family.ts";
import { suspectCodeWarnings } from "../../../inference/doubts.ts";
import type { Outcome } from "../../../inference/search.ts";
import { stoppingWarnings } from "../../../inference/warnings.ts";
import { extent } from "../../../numeric/arrays.ts";
import { histogramOf } from "../../result/one-column/histogram.ts";
import type { ProfileIntervals, SavedColumnMixture, SavedMixture } from "../../result/one-column/saved.ts";
import { type Checked, checkFit } from "./checks.ts";
import { type Fixed, type Mixture, orderByMean, reorder, toParameters } from "./components.ts";
import type { Observed } from "./observe.ts";
import { overlapWarning, weakestPair } from "./overlap.ts";
import { familyOf, toUserUnits, userValue, type WorkingColumn } from "./prepare.ts";
import { exactRows, keepRows, totalWeightOf } from "./sample.ts";
import { findSpikes, heaviestTie, type Spike } from "./spikes.ts";
import { standardErrors } from "./standard-errors.ts";
import { countFreeParameters, withFixed } from "./update.ts";
import {
  emptyWarnings,
  loneRowWarnings,
  NOT_IDENTIFIED,
  repeatedValueWarning,
  spikeWarning,
} from "./warnings.ts";

interface Won {
  observed: Observed;
  prepared: WorkingColumn;
  /** In the user's units. */
  fixed: Fixed;
  constraints: Constraints;
  winner: Outcome<Mixture>;
}

interface Wanted extends Pick<Checked, "hasRivals" | "beatLarger"> {
  checks: boolean;
  /** In working units. */
  profile?: ProfileIntervals<Mixture>;
}

/** An estimate that expects fewer counts than this is on the edge of its range. */
const EDGE_COUNTS = 1e-4;

/** Spikes and estimates on the edge of their range have no Wald error, and the others are taken given them. */
function heldForErrors(
  prepared: WorkingColumn,
  { fixed }: Constraints,
  mixture: Mixture,
  spikes: Spike[],
): Fixed {
  const family = familyOf(prepared);
  const trials = prepared.full.trials ? extent(prepared.full.trials)[1] : 1;
  const components = mixture.components.map((component, j) => {
    const floored = spikes.some((spike) => spike.floored && spike.component === j);
    const exposure = mixture.weights[j] * prepared.totalWeight * trials;
    return component.map((value, i) => {
      const onEdge = (family.clearance?.(component, i) ?? Infinity) * exposure < EDGE_COUNTS;
      return onEdge || (floored && (i > 0 || !family.constrainedUpdate)) ? value : fixed.components[j][i];
    });
  });
  return { weights: fixed.weights, components };
}

export function describeWinner(
  { observed, prepared, fixed, constraints: unsorted, winner }: Won,
  { checks, profile, ...context }: Wanted,
): Pick<SavedMixture, "parameters" | "standardErrors" | "fixed" | "warnings" | "diagnostics" | "profile"> {
  const { family } = observed;
  const order = orderByMean(familyOf(prepared), winner.parameters);
  const working = reorder(winner.parameters, order);
  const constraints = { ...unsorted, fixed: reorder(unsorted.fixed, order) };
  const inUserUnits = (each: Mixture): Mixture =>
    withFixed(toUserUnits(prepared, each), reorder(fixed, order));
  const mixture = inUserUnits(working);
  const spikes = findSpikes(prepared, constraints, working);
  const held = heldForErrors(prepared, constraints, working, spikes);
  const parameterCount = countFreeParameters(constraints);
  // With t trials a binomial mixture has only t moments to fit.
  const tooFewTrials = prepared.full.trials && parameterCount > extent(prepared.full.trials)[1];
  const errors = tooFewTrials || !checks
    ? null
    : standardErrors(familyOf(prepared), prepared.coarse, working, held, constraints.equalVariance);
  const rows = Math.max(prepared.rows, prepared.totalWeight);
  const warnings = [
    ...stoppingWarnings(winner.status),
    ...spikes.map((spike) => spikeWarning(family, mixture, spike, prepared.totalWeight)),
    ...loneRowWarnings(family, mixture, spikes, rows),
    ...emptyWarnings(mixture.weights, rows),
    ...(checks && errors === null && winner.status === "converged" ? [NOT_IDENTIFIED] : []),
  ];
  const tie = !family.discrete && spikes.length === 0 ? heaviestTie(prepared) : null;
  if (tie) warnings.push(repeatedValueWarning(userValue(prepared, tie.value), tie.share));
  // A run that was stopped short says nothing against its model.
  const checked = checks && winner.status === "converged"
    ? checkFit({ observed, prepared, mixture, parameterCount, ...context })
    : undefined;
  if (checks) {
    warnings.push(
      ...suspectCodeWarnings([{ name: observed.yName, values: exactRows(observed.sample).values }]),
    );
  }
  warnings.push(...checked?.warnings ?? []);
  // No interval covers under the wrong model.
  const weak = errors && !profile && checked?.warnings.length === 0 &&
    weakestPair(prepared, constraints, working);
  if (weak) warnings.push(overlapWarning(weak));
  return {
    parameters: toParameters(family, mixture),
    standardErrors: errors && toParameters(family, toUserUnits({ ...prepared, centre: 0 }, errors)),
    fixed: toParameters(family, reorder(fixed, order)),
    warnings,
    profile: profile && {
      ...profile,
      lower: toParameters(family, inUserUnits(profile.lower)),
      upper: toParameters(family, inUserUnits(profile.upper)),
    },
    diagnostics: checked?.diagnostics,
  };
}

/** What a saved fit remembers of its data. */
export function describeColumn(
  { family, yName, trials, sample, censoredName }: Observed,
  { zeros }: WorkingColumn,
): Pick<SavedColumnMixture, "y" | "trials" | "totalWeight" | "histogram" | "censored" | "zeroMass"> {
  const { sides } = sample;
  const weightOn = (side: number): number => totalWeightOf(keepRows(sample, (row) => sides![row] === side));
  const exact = exactRows(sample);
  const drawn = zeros ? keepRows(exact, (row) => exact.values[row] !== 0) : exact;
  return {
    y: yName,
    trials,
    totalWeight: totalWeightOf(sample),
    censored: sides && { column: censoredName ?? null, below: weightOn(-1), above: weightOn(1) },
    zeroMass: zeros?.share,
    histogram: histogramOf(drawn.values.length > 0 ? drawn : sample, family.discrete ?? false),
  };
}
