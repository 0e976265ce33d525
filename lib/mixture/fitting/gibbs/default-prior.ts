// The default prior, and the warning for when it outweighs the data.
import type { Warning } from "../../../inference/fit.ts";
import { sum } from "../../../numeric/arrays.ts";
import type { Mixture } from "../one-column/components.ts";
import { conversion, familyOf, type WorkingColumn } from "../one-column/prepare.ts";
import { hyperparameters, type Model, type Prior, priorOf } from "./prior.ts";

/** The defaults that depend on the data, in the user's units. `pilot` is in working units. */
export function priorFromData(prepared: WorkingColumn, pilot: Mixture): Record<string, number> {
  const { full: rows, totalWeight, varianceFloor } = prepared;
  const prior = priorOf(familyOf(prepared));
  const defaults = Object.entries(prior.fromData?.({ ...pilot, rows, totalWeight, varianceFloor }) ?? {});
  return Object.fromEntries(defaults.map(([name, value]) => {
    const { offset, factor } = conversion(prepared, prior.hyperparameters[name].unit);
    return [name, offset + factor * value];
  }));
}

export function priorInWorkingUnits(prepared: WorkingColumn, prior: Prior): Prior {
  return Object.fromEntries(
    Object.entries(hyperparameters(familyOf(prepared))).map(([name, { unit }]) => {
      const { offset, factor } = conversion(prepared, unit);
      return [name, prior[name].map((value) => (value - offset) / factor)];
    }),
  );
}

export function priorWarning(components: readonly number[]): Warning[] {
  if (components.length === 0) return [];
  const names = new Intl.ListFormat("en").format(components.map((j) => String(j + 1)));
  const message =
    `The spread of component${components.length > 1 ? "s" : ""} ${names} comes more from the default ` +
    "prior than from the data, which has too few or too nearly equal values there. Set prior.scale if you know better.";
  return [{ code: "prior-dominates", message }];
}

/** A weight's posterior mean counts the prior's concentration among the rows; this takes it out again. */
export function expectedRows(
  weight: number,
  rows: number,
  concentration: readonly number[],
  j: number,
): number {
  return Math.max(0, weight * (rows + sum(concentration)) - concentration[j]);
}

export function dominatedByPrior(model: Model, { weights, components }: Mixture, rows: number): number[] {
  return components.flatMap((component, j) => {
    const count = model.equalVariance ? rows : expectedRows(weights[j], rows, model.prior.concentration, j);
    return priorOf(model.family).dominates?.(component, count, model, j) ? [j] : [];
  });
}
