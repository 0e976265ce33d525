// A fitted mixture of one column, and its verbs.
import type { Chart, Summary } from "../../../display/mod.ts";
import { convergenceChart } from "../../../inference/charts.ts";
import { Fit } from "../../../inference/fit.ts";
import { diagnosticsChart } from "../../../inference/residuals.ts";
import type { Columns, Data } from "../../../table/mod.ts";
import { attachedChart, attachedViews, withAttached } from "../bootstrap/attached.ts";
import { densityChart, membershipChart, selectionChart } from "./charts.ts";
import { type Mixture, readParameters } from "../../fitting/one-column/components.ts";
import type { AnyMixtureParameters, Family } from "../../../families/family.ts";
import {
  evaluateMixtures,
  type MembershipColumns,
  type MixturePredictOptions,
  type MixtureSimulateOptions,
  predictMemberships,
  simulateRows,
} from "./predict.ts";
import type { MixtureColumns } from "../../fitting/one-column/rows.ts";
import type { ColumnCandidate, ProfileIntervals, SavedMixture } from "./saved.ts";
import { summarizeMixture } from "./summary.ts";

/** The charts of a mixture of one column. */
export type MixtureView =
  | "density"
  | "memberships"
  | "diagnostics"
  | "selection"
  | "convergence"
  | "intervals"
  | "test";

/**
 * A mixture of one column, fitted by maximum likelihood.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { fitMixture } from "@latentkit/models";
 *
 * const fit = fitMixture([1, 2, 3, 11, 12, 13], { k: 2 });
 * assert.deepEqual(fit.predict([0, null, 15]).component, [1, null, 2]);
 * assert.equal(fit.cdf([7])[0]?.toFixed(6), "0.500000");
 * ```
 */
export class MixtureFit<Parameters extends object = AnyMixtureParameters>
  extends Fit<SavedMixture<Parameters>, MixtureView> {
  readonly #family: Family;
  readonly #mixture: Mixture;

  /** Fits come from `fitMixture` and `loadFit`. */
  constructor(saved: SavedMixture<Parameters>, family: Family) {
    super(saved);
    this.#family = family;
    this.#mixture = readParameters(family, this.saved.parameters as AnyMixtureParameters, "parameters");
  }

  /** The number of components. */
  get k(): number {
    return this.#mixture.weights.length;
  }

  /** From the observed information, laid out as `parameters` is. Null where there is none. */
  get standardErrors(): SavedMixture<Parameters>["standardErrors"] {
    return this.saved.standardErrors;
  }

  /** The name of the components' law. */
  get family(): string {
    return this.saved.family;
  }

  /** The profile-likelihood intervals, if the option `profile` asked for them. */
  get profile(): ProfileIntervals<Parameters> | undefined {
    return this.saved.profile;
  }

  /** The probability of exactly 0, if the option `zeroMass` set one beside a continuous family. */
  get zeroMass(): number | undefined {
    return this.saved.zeroMass;
  }

  /** −2 ln L + d ln n. Lower is better. */
  get bic(): number {
    return this.saved.bic;
  }

  /** The scores of every k that was fitted. */
  get selection(): readonly ColumnCandidate[] {
    return this.saved.selection;
  }

  /** The log-likelihood of the winning start, at the start and after each iteration. */
  get trace(): readonly number[] {
    return this.saved.trace;
  }

  /** The charts that `plot` can draw; "selection" needs more than one k. */
  get views(): readonly MixtureView[] {
    const selection = this.selection.length > 1 ? ["selection" as const] : [];
    const diagnostics = this.saved.diagnostics ? ["diagnostics" as const] : [];
    return [
      "density",
      "memberships",
      ...diagnostics,
      ...selection,
      "convergence",
      ...attachedViews(this.saved),
    ];
  }

  /** The estimates, their standard errors, the choice of k and any warnings. */
  summary(): Summary {
    const saved = this.saved as unknown as SavedMixture;
    return withAttached(summarizeMixture(saved, this.#family), saved);
  }

  /** Each row's most probable component and its membership probabilities. */
  predict(data: Data, options: MixturePredictOptions = {}): MembershipColumns {
    return predictMemberships(this.saved, this.#family, [this.#mixture], data, options);
  }

  /** The mixture's density, or mass, at each row. */
  density(data: Data, options: MixtureColumns = {}): (number | null)[] {
    return evaluateMixtures("density", this.saved, this.#family, [this.#mixture], data, options);
  }

  /** The mixture's distribution function at each row. */
  cdf(data: Data, options: MixtureColumns = {}): (number | null)[] {
    return evaluateMixtures("cdf", this.saved, this.#family, [this.#mixture], data, options);
  }

  /** New values under the fitted column's name, and the `component` of each. */
  simulate(options: MixtureSimulateOptions = {}): Columns {
    return simulateRows(this.saved, this.#family, () => this.#mixture, options);
  }

  /** Draws one of `views`. */
  protected draw(view: MixtureView): Chart {
    const saved = this.saved as unknown as SavedMixture;
    if (view === "intervals" || view === "test") return attachedChart(view, saved);
    if (view === "selection") return selectionChart(saved);
    if (view === "diagnostics") return diagnosticsChart(saved.diagnostics!);
    if (view === "convergence") return convergenceChart(saved.trace);
    return (view === "density" ? densityChart : membershipChart)(saved, this.#family, [this.#mixture]);
  }
}
