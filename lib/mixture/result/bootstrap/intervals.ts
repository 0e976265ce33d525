// What `bootstrapMixture` returns.
import { type Chart, Summary } from "../../../display/mod.ts";
import type { Fit, Warning } from "../../../inference/fit.ts";
import { describeIntervals, intervalsChart } from "./intervals-display.ts";
import { BootstrapResult } from "./outcome.ts";
import type { SavedMixtureIntervals } from "./saved.ts";

export type { SavedMixtureIntervals };

/**
 * A fitted mixture with bootstrap intervals for its parameters.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { bootstrapMixture } from "@latentkit/models";
 *
 * const { fit, lower, upper } = bootstrapMixture([1, 2, 3, 4, 5, 6, 7, 8], { k: 1, replicates: 99 });
 * assert.ok(lower.means[0] < fit.parameters.means[0] && fit.parameters.means[0] < upper.means[0]);
 * ```
 */
export class MixtureIntervals<Fitted extends Fit = Fit>
  extends BootstrapResult<SavedMixtureIntervals<Fitted["parameters"]>> {
  readonly #fit: Fitted;

  /** Intervals come from `bootstrapMixture`. */
  constructor(saved: SavedMixtureIntervals<Fitted["parameters"]>, fit: Fitted) {
    super(saved);
    this.#fit = fit;
  }

  /** The fit to the data itself, as `fitMixture` gives it. */
  get fit(): Fitted {
    return this.#fit;
  }

  /** The intervals' lower ends, laid out as `fit.parameters` is. */
  get lower(): Fitted["parameters"] {
    return this.saved.lower;
  }

  /** The intervals' upper ends. */
  get upper(): Fitted["parameters"] {
    return this.saved.upper;
  }

  /** The standard deviations of the replicates; 0 for a value that the model fixes. */
  get standardErrors(): Fitted["parameters"] {
    return this.saved.standardErrors;
  }

  /** The fit's warnings, then the bootstrap's own. */
  override get warnings(): readonly Warning[] {
    return [...this.#fit.warnings, ...this.saved.warnings];
  }

  /** Each estimate with its interval. */
  summary(): Summary {
    const parts = describeIntervals(this.saved, this.#fit.toJSON());
    return new Summary({ title: this.#fit.summary().title, ...parts, warnings: this.warnings });
  }

  /** The first twelve quantities, each with a line for each component. */
  plot(): Chart {
    return intervalsChart(this.saved, this.#fit.toJSON());
  }
}
