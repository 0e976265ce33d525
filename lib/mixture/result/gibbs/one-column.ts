// A posterior sample of a mixture of one column, and its verbs.
import type { Chart, Summary } from "../../../display/mod.ts";
import { readOptions } from "../../../schema/options.ts";
import { diagnosticsChart } from "../../../inference/residuals.ts";
import type { Columns, Data } from "../../../table/mod.ts";
import { densityChart, membershipChart, selectionChart } from "../one-column/charts.ts";
import type { Mixture } from "../../fitting/one-column/components.ts";
import type { AnyMixtureParameters, Family } from "../../../families/family.ts";
import {
  evaluateMixtures,
  type MembershipColumns,
  type MixturePredictOptions,
  type MixtureSimulateOptions,
  PREDICT_OPTIONS,
  predictMemberships,
  simulateRows,
} from "../one-column/predict.ts";
import type { MixtureColumns } from "../../fitting/one-column/rows.ts";
import { columnFacts, mixtureTitle } from "../one-column/summary.ts";
import { columnLayout, type ParameterLayout } from "../../fitting/gibbs/layout.ts";
import {
  DRAWS_VIEWS,
  drawsChart,
  type DrawsView,
  pickDraws,
  PosteriorSample,
  PREDICTIVE_OPTIONS,
  type PredictiveOptions,
  registerLayout,
} from "./posterior-sample.ts";
import type { MixturePrior } from "../../fitting/gibbs/prior.ts";
import type { SavedMixtureSample } from "./saved.ts";
import { columnPriorNote, summarizeSample } from "./summary.ts";

/** The charts of a posterior sample of one column. */
export type MixtureSampleView = "density" | "memberships" | "diagnostics" | DrawsView | "selection";

/**
 * Draws from the posterior of a mixture of one column. Its predictions average over the draws.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { sampleMixture } from "@latentkit/models";
 *
 * const sample = sampleMixture([1, 2, 3, 11, 12, 13], { k: 2 });
 * const { lower, upper } = sample.posterior.means[1];
 * assert.ok(lower < 12 && 12 < upper);
 * assert.deepEqual(sample.predict([0, null, 15]).component, [1, null, 2]);
 * ```
 */
export class MixtureSample<Parameters extends object = AnyMixtureParameters>
  extends PosteriorSample<SavedMixtureSample<Parameters>, MixtureSampleView> {
  readonly #family: Family;
  readonly #layout: ParameterLayout;

  /** Samples come from `sampleMixture` and `loadFit`. */
  constructor(saved: SavedMixtureSample<Parameters>, family: Family) {
    super(saved);
    this.#family = family;
    this.#layout = columnLayout(family, this.#document.parameters.weights.length);
    registerLayout(this, this.#layout);
  }

  get #document(): SavedMixtureSample {
    return this.saved as unknown as SavedMixtureSample;
  }

  #draws(count?: number): Mixture[] {
    return pickDraws(this.#document, this.#layout, count);
  }

  /** The name of the components' law. */
  get family(): string {
    return this.saved.family;
  }

  /** The whole prior, defaults included, in the order of `parameters`. */
  get prior(): MixturePrior | "improper" {
    return this.saved.prior;
  }

  /** The charts that `plot` can draw; "selection" needs more than one k. */
  get views(): readonly MixtureSampleView[] {
    const selection = this.selection.length > 1 ? ["selection" as const] : [];
    const diagnostics = this.saved.residuals ? ["diagnostics" as const] : [];
    return ["density", "memberships", ...diagnostics, ...DRAWS_VIEWS, ...selection];
  }

  /** The posterior means, credible intervals, diagnostics, prior and any warnings. */
  summary(): Summary {
    const saved = this.#document;
    return summarizeSample(saved, this.#layout, {
      title: mixtureTitle(saved, this.#family),
      priorNote: columnPriorNote(saved),
      ordered: saved.ordered,
      facts: columnFacts(saved),
    });
  }

  /** Each new row's most probable component and its membership probabilities, under the posterior predictive law. */
  predict(
    data: Data,
    { draws, ...options }: MixturePredictOptions & PredictiveOptions = {},
  ): MembershipColumns {
    readOptions("predict", { ...PREDICT_OPTIONS, ...PREDICTIVE_OPTIONS }, options);
    return predictMemberships(this.saved, this.#family, this.#draws(draws), data, options, true);
  }

  /** The posterior predictive density, or mass, at each row. */
  density(data: Data, { draws, ...options }: MixtureColumns & PredictiveOptions = {}): (number | null)[] {
    return evaluateMixtures("density", this.saved, this.#family, this.#draws(draws), data, options);
  }

  /** The posterior predictive distribution function at each row. */
  cdf(data: Data, { draws, ...options }: MixtureColumns & PredictiveOptions = {}): (number | null)[] {
    return evaluateMixtures("cdf", this.saved, this.#family, this.#draws(draws), data, options);
  }

  /** New values from the posterior predictive law, each under a draw of its own, and the `component` of each. */
  simulate(options: MixtureSimulateOptions = {}): Columns {
    const draws = this.#draws(Infinity);
    return simulateRows(this.saved, this.#family, (random) => draws[random.integer(draws.length)], options);
  }

  /** Draws one of `views`. */
  protected draw(view: MixtureSampleView): Chart {
    const saved = this.#document;
    if (view === "selection") return selectionChart(saved);
    if (view === "diagnostics") return diagnosticsChart(saved.residuals!);
    if (view === "density") return densityChart(saved, this.#family, this.#draws());
    if (view === "memberships") return membershipChart(saved, this.#family, this.#draws());
    return drawsChart(saved, this.#layout, view);
  }
}
