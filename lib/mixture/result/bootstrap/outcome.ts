import { type Chart, fitBundle, type Summary } from "../../../display/mod.ts";
import type { Warning } from "../../../inference/fit.ts";

export const MOST_REPLICATES = 100_000;

/** What the bootstrap's test and its intervals both hold. */
export interface SavedBootstrap {
  /** How many replicates were asked for. */
  replicates: number;
  /** The seed that was used. */
  seed: number;
  /** Doubts about the result. */
  warnings: readonly Warning[];
}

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
  [Symbol.for("Deno.customInspect")](): string {
    return `${this}`;
  }

  /** How a notebook shows the result. */
  [Symbol.for("Jupyter.display")](): Promise<Record<string, unknown>> {
    return fitBundle(this.summary(), this.plot());
  }
}

/** A replicate that was not made in time, or that gave no sound fit. */
export type Lost = "late" | "unsound";

export function lossWarnings(outcomes: readonly unknown[]): Warning[] {
  const [late, unsound] = ["late", "unsound"].map((reason) =>
    outcomes.filter((outcome) => outcome === reason).length
  );
  const warnings: Warning[] = [];
  if (late > 0) {
    warnings.push({
      code: "time-limit",
      message: `The time limit ran out after ${
        outcomes.length - late
      } of ${outcomes.length} replicates. Raise timeLimit.`,
    });
  }
  if (unsound > 0) {
    warnings.push({
      code: "replicates-dropped",
      message: `${unsound} of ${outcomes.length} replicates gave no sound fit and were left out.` +
        (unsound > 0.05 * outcomes.length
          ? " That is many: the uncertainty is greater than shown. Try a smaller model."
          : ""),
    });
  }
  return warnings;
}

/** Splits a call's options into those that the fit takes and the rest. */
export function withoutOptions<Options extends object>(options: Options, names: readonly string[]): Options {
  if (typeof options !== "object" || options === null) {
    throw new TypeError(`The options must be an object: got ${options}`);
  }
  return Object.fromEntries(Object.entries(options).filter(([name]) => !names.includes(name))) as Options;
}
