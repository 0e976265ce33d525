// What a posterior sample offers, whether of one column or of several.
import { type Chart, thinIndices } from "../../../display/mod.ts";
import type { ChainDiagnostics } from "../../../inference/diagnostics.ts";
import { Fit } from "../../../inference/fit.ts";
import * as option from "../../../schema/options.ts";
import { fraction, wholeNumber } from "../../../schema/values.ts";
import { quantiles } from "../../../numeric/arrays.ts";
import type { Mixture } from "../../fitting/one-column/components.ts";
import { posteriorChart, traceChart } from "./charts.ts";
import { mixtureOf, type ParameterLayout } from "../../fitting/gibbs/layout.ts";
import { inverseOrder } from "../../fitting/gibbs/relabel.ts";
import type { Chains, LaidOut, PosteriorSummary, SamplerRun, SavedDraws } from "./saved.ts";

/** The charts of the draws themselves. */
export type DrawsView = "posterior" | "traces" | "raw-traces";

/** An option of everything that averages over the posterior. */
export interface PredictiveOptions {
  /** How many of the draws to average over, evenly spread. Default 400; Infinity for all. */
  draws?: number;
}

export const DRAWS_VIEWS: readonly DrawsView[] = ["posterior", "traces", "raw-traces"];

export const PREDICTIVE_OPTIONS = {
  draws: option.custom((name, value) => value === Infinity ? value : wholeNumber(name, value, 1), {
    default: 400,
  }),
} satisfies option.Declarations<PredictiveOptions>;

/** Kept apart from the class so that the layout stays out of its public signature. */
const layouts = new WeakMap<object, ParameterLayout>();

export function registerLayout(sample: object, layout: ParameterLayout): void {
  layouts.set(sample, layout);
}

function rawSeries(
  { draws, relabelling: { orders, used } }: SavedDraws<object>,
  layout: ParameterLayout,
): Chains[] {
  const series = layout.flatten<Chains>(draws);
  const places = orders.map(inverseOrder);
  const width = layout.labels.length;
  return series.map((_, index) =>
    used.map((chain, c) =>
      chain.map((order, draw) =>
        series[places[order][Math.floor(index / width)] * width + index % width][c][draw]
      )
    )
  );
}

/** Up to `count` of the draws, evenly spread over all chains. */
export function pickDraws(
  saved: SavedDraws<object>,
  layout: ParameterLayout,
  count: number = PREDICTIVE_OPTIONS.draws.default,
): Mixture[] {
  const { chains, draws } = saved.run;
  const series = layout.flatten<Chains>(saved.draws);
  return thinIndices(chains * draws, PREDICTIVE_OPTIONS.draws.read("draws", count))
    .map((at) => mixtureOf(layout.k, series.map((each) => each[Math.floor(at / draws)][at % draws])));
}

export function drawsChart(saved: SavedDraws<object>, layout: ParameterLayout, view: DrawsView): Chart {
  if (view === "raw-traces") return traceChart(rawSeries(saved, layout), layout, saved.run, false);
  const series = layout.flatten<Chains>(saved.draws);
  return view === "traces" ? traceChart(series, layout, saved.run, true) : posteriorChart(series, layout);
}

/**
 * What the posterior samples of one column and of several share. `parameters` holds the posterior means, and
 * `logLikelihood` is the log-likelihood at those means.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { sampleMixture } from "@latentkit/models";
 * import { PosteriorSample } from "@latentkit/models/mixture";
 *
 * const sample = sampleMixture([1, 2, 3, 11, 12, 13], { k: 2, chains: 2, draws: 50 });
 * assert.ok(sample instanceof PosteriorSample);
 * assert.deepEqual(sample.draws.means[0].map((chain) => chain.length), [50, 50]);
 * ```
 */
export abstract class PosteriorSample<Saved extends SavedDraws<object>, View extends string>
  extends Fit<Saved, View> {
  get #layout(): ParameterLayout {
    return layouts.get(this)!;
  }

  /** The number of components. */
  get k(): number {
    return this.#layout.k;
  }

  /** Each parameter's mean, spread, credible interval and diagnostics, laid out as `parameters` is. */
  get posterior(): LaidOut<Saved["parameters"], PosteriorSummary> {
    return this.saved.posterior as LaidOut<Saved["parameters"], PosteriorSummary>;
  }

  /** The largest R-hat and the smallest effective sample sizes, on which `converged` rests. */
  get diagnostics(): ChainDiagnostics {
    return this.saved.diagnostics;
  }

  /** How long the chains ran. */
  get run(): SamplerRun {
    return this.saved.run;
  }

  /** The scores of the maximum-likelihood fits among which the model was chosen. */
  get selection(): Saved["selection"] {
    return this.saved.selection;
  }

  /** The log-likelihood of each draw, chain by chain. */
  get trace(): Chains {
    return this.saved.trace;
  }

  /** The relabelled draws, laid out as `parameters` is: `draws.weights[component][chain][draw]`. */
  get draws(): LaidOut<Saved["parameters"], Chains> {
    return this.#byName(this.#layout.flatten(this.saved.draws));
  }

  /** The draws under the labels that each chain gave them, laid out as `draws` is. Built anew on each read. */
  get rawDraws(): LaidOut<Saved["parameters"], Chains> {
    return this.#byName(rawSeries(this.saved, this.#layout));
  }

  /** Equal-tailed credible intervals of this probability, each end laid out as `parameters` is. */
  intervals(level: number = this.saved.level): { lower: Saved["parameters"]; upper: Saved["parameters"] } {
    const tail = (1 - fraction("level", level)) / 2;
    const layout = this.#layout;
    const ends = level === this.saved.level
      ? layout.flatten<PosteriorSummary>(this.saved.posterior).map(({ lower, upper }) => [lower, upper])
      : layout.flatten<Chains>(this.saved.draws).map((chains) => quantiles(chains.flat(), [tail, 1 - tail]));
    const [lower, upper] = [0, 1].map((end) =>
      layout.byName(ends.map((both) => both[end]), (twin) => twin ?? 0)
    );
    return { lower, upper };
  }

  #byName(series: Chains[]): LaidOut<Saved["parameters"], Chains> {
    let zeros: Chains | undefined;
    const other = (twin?: Chains): Chains => twin ?? (zeros ??= series[0].map((chain) => chain.map(() => 0)));
    return this.#layout.byName(series, other) as LaidOut<Saved["parameters"], Chains>;
  }
}
