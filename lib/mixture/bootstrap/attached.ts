// The command line gives one summary, one JSON document and one report, so it joins the bootstrap to the fit.
import { type Chart, Summary } from "../../display/mod.ts";
import { Fit, type SavedFit } from "../../inference/fit.ts";
import type { Columns, Data } from "../../table/mod.ts";
import type { BootstrapResult } from "./outcome.ts";

/** A fit whose document also holds each result under its name. `loadFit` keeps those fields. */
export class FitWithBootstrap extends Fit {
  readonly #fit: Fit;
  readonly #results: Record<string, BootstrapResult>;

  constructor(fit: Fit, results: Record<string, BootstrapResult>) {
    const documents = Object.entries(results).map(([name, result]) => [name, result.toJSON()]);
    const all = [fit, ...Object.values(results)].flatMap(({ warnings }) => warnings);
    const warnings = all.filter(({ message }, i) =>
      !all.slice(0, i).some((earlier) => message.endsWith(earlier.message))
    );
    super({ ...fit.toJSON(), warnings, ...Object.fromEntries(documents) } as SavedFit);
    this.#fit = fit;
    this.#results = results;
  }

  get views(): readonly string[] {
    return [...this.#fit.views, ...Object.keys(this.#results)];
  }

  summary(): Summary {
    const parts = [this.#fit, ...Object.values(this.#results)].map((part) => part.summary());
    return new Summary({
      title: parts[0].title,
      facts: parts.flatMap(({ facts }) => facts),
      tables: parts.flatMap(({ tables }) => tables),
      notes: parts.flatMap(({ notes }) => notes).filter((note) =>
        !("intervals" in this.#results && note.includes("--bootstrap"))
      ),
      warnings: this.warnings,
    });
  }

  predict(data: Data, options?: object): Columns {
    return this.#fit.predict(data, options);
  }

  simulate(options?: object): Columns {
    return this.#fit.simulate(options);
  }

  protected draw(view: string): Chart {
    return Object.hasOwn(this.#results, view) ? this.#results[view].plot() : this.#fit.plot(view);
  }
}
