// The base of the bootstrap's two results.
import { type Chart, fitBundle, type Summary } from "../../../display/mod.ts";
import type { Warning } from "../../../inference/fit.ts";
import type { SavedBootstrap } from "./saved.ts";

export type { SavedBootstrap };

/**
 * What the bootstrap's test and its intervals have in common: a frozen document, a summary and a chart.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { BootstrapResult, bootstrapMixture } from "@latentkit/models/mixture";
 *
 * const result = bootstrapMixture([1, 2, 3, 4, 5, 6, 7, 8], { k: 1, replicates: 99 });
 * assert.ok(result instanceof BootstrapResult);
 * assert.equal(result.toJSON().replicates, 99);
 * ```
 */
export abstract class BootstrapResult<Saved extends SavedBootstrap = SavedBootstrap> {
  /** All that the result knows. */
  protected readonly saved: Saved;

  /** Results come from `testMixture` and `bootstrapMixture`. */
  constructor(saved: Saved) {
    this.saved = JSON.parse(JSON.stringify(saved), (_, value) => Object.freeze(value));
    Object.freeze(this);
  }

  /** Doubts about the result. The summary shows them. */
  get warnings(): readonly Warning[] {
    return this.saved.warnings;
  }

  /** The result and its warnings, for a terminal or a notebook. */
  abstract summary(): Summary;

  /** The result as a chart. */
  abstract plot(): Chart;

  /** A copy of the result as plain data. */
  toJSON(): Saved {
    return structuredClone(this.saved);
  }

  /** The summary, as text. */
  toString(): string {
    return `${this.summary()}`;
  }

  /** How `console.log` shows the result. */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return `${this}`;
  }

  /** How a notebook shows the result. */
  [Symbol.for("Jupyter.display")](): Promise<Record<string, unknown>> {
    return fitBundle(this.summary(), this.plot());
  }
}
