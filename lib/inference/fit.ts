import { type Chart, fitBundle, type PlotOptions, restyle, type Summary } from "../display/mod.ts";
import type { Columns, Data } from "../table/mod.ts";
import { dataAsRead, type Reading } from "../table/reading.ts";
import { oneOf } from "../schema/values.ts";

/** The version of the saved format that this release writes. */
export const FORMAT = 2;

/** A doubt about a fit. */
export interface Warning {
  /** A stable name, for programs. */
  readonly code: string;
  /** What happened and what to do, for people. */
  readonly message: string;
}

/** The fields of every saved fit. */
export interface SavedFit {
  /** The version of the saved format. */
  format: number;
  /** The model family. */
  kind: "mixture" | "experts" | "trajectories" | "correg";
  /** How many rows were used. */
  n: number;
  /** With all constants, in the data's units. */
  logLikelihood: number;
  /** Whether there is evidence that the algorithm reached its goal. */
  converged: boolean;
  /** Doubts about the fit. */
  warnings: readonly Warning[];
  /** The estimates, in the data's units. */
  parameters: object;
}

/** The verbs, of any model, whose first argument is new data. */
const DATA_VERBS = ["predict", "density", "cdf", "personalize"];

/** Done here once, so that no model can forget it and take a missing code for a number. */
function readNewDataAs(fit: object, reading: Reading): void {
  for (const name of DATA_VERBS) {
    const verb = Reflect.get(fit, name);
    if (typeof verb !== "function") continue;
    const value = (data: Data, ...rest: unknown[]): unknown =>
      verb.call(fit, dataAsRead(data, reading), ...rest);
    Object.defineProperty(fit, name, { value });
  }
}

/** A frozen deep copy, as JSON would carry it, so that a fit is the same before and after saving. */
function frozenCopy(value: unknown, key: string): unknown {
  if (typeof value === "number") {
    if (!Number.isFinite(value)) {
      throw new RangeError(
        `The fit's "${key}" came out as ${value}. Rescale very large or very small columns`,
      );
    }
    return value + 0;
  }
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value) || ArrayBuffer.isView(value)) {
    const items = value as unknown[];
    const copy: unknown[] = [];
    for (let i = 0; i < items.length; i++) copy.push(frozenCopy(items[i] ?? null, key));
    return Object.freeze(copy);
  }
  const fields = Object.entries(value).filter(([, item]) => item !== undefined);
  return Object.freeze(Object.fromEntries(fields.map(([name, item]) => [name, frozenCopy(item, name)])));
}

/**
 * What every fit has: a frozen document of results, and the same verbs.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { Fit, fitMixture } from "@latentkit/models";
 *
 * const fit = fitMixture([1, 2, 3, 11, 12, 13], { k: 2 });
 * assert.ok(fit instanceof Fit);
 * assert.equal(fit.toJSON().kind, "mixture");
 * ```
 */
export abstract class Fit<Saved extends SavedFit = SavedFit, View extends string = string> {
  /** All that the fit knows. */
  protected readonly saved: Saved;

  /** Fits come from the fitting functions and from `loadFit`. */
  constructor(saved: Saved) {
    this.saved = frozenCopy(saved, "fit") as Saved;
    const { reading } = this.saved as { reading?: Reading };
    if (reading) readNewDataAs(this, reading);
    Object.freeze(this);
  }

  /** The model family. */
  get kind(): Saved["kind"] {
    return this.saved.kind;
  }

  /** How many rows were used. */
  get n(): number {
    return this.saved.n;
  }

  /** With all constants, in the data's units. */
  get logLikelihood(): number {
    return this.saved.logLikelihood;
  }

  /** Whether there is evidence that the algorithm reached its goal. */
  get converged(): boolean {
    return this.saved.converged;
  }

  /** Doubts about the fit. The summary shows them. */
  get warnings(): readonly Warning[] {
    return this.saved.warnings;
  }

  /** The estimates, in the data's units. */
  get parameters(): Saved["parameters"] {
    return this.saved.parameters;
  }

  /** The charts that `plot` can draw for this fit; the first is the default. */
  abstract get views(): readonly View[];

  /** The estimates and warnings, for a terminal or a notebook. */
  abstract summary(): Summary;

  /** Columns of results that line up with the rows of `data`; null where a row lacks what is needed. */
  abstract predict(data: Data, options?: object): Columns;

  /** New data from the fitted model. */
  abstract simulate(options?: object): Columns;

  /** Draws a view that is known to be among `views`. */
  protected abstract draw(view: View): Chart;

  /** One of the fit's charts, with another `title`, `width` or `height` if they are given. */
  plot(view: View = this.views[0], options: PlotOptions | object = {}): Chart {
    return restyle(this.draw(oneOf("The view", view, this.views)), options);
  }

  /** A copy of the fit as plain data, which `loadFit` reads. */
  toJSON(): Saved {
    return JSON.parse(JSON.stringify(this.saved));
  }

  /** The summary, as text. */
  toString(): string {
    return this.summary().toString();
  }

  /** Makes `console.log` print the summary. */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return this.toString();
  }

  /** Shows the summary and the main chart in a notebook. */
  [Symbol.for("Jupyter.display")](): Promise<Record<string, unknown>> {
    return fitBundle(this.summary(), this.plot());
  }
}
