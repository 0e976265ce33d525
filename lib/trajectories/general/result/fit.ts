// The result of a general trajectory fit.
import type { Chart, Summary } from "../../../display/mod.ts";
import { Fit } from "../../../inference/fit.ts";
import { type Diagnostics, diagnosticsChart } from "../../../inference/residuals.ts";
import type { PlugInOption } from "../../../inference/uncertainty.ts";
import { readOptions } from "../../../schema/options.ts";
import type { Columns, Data } from "../../../table/mod.ts";
import type { TrajectoriesSimulateOptions } from "../../result/simulate.ts";
import type { Estimation } from "../fitting/estimate.ts";
import type { Effect, Noise } from "../steps/design.ts";
import {
  curveChart,
  groupsChart,
  outcomesChart,
  selectionChart,
  subjectsChart,
  trajectoriesChart,
} from "./charts.ts";
import type { CovariateEffect, CovariateTest } from "./covariates.ts";
import type { GeneralParameters } from "./parameters.ts";
import {
  describeSubjects,
  forecast,
  type GeneralForecasts,
  type GeneralPredictOptions,
  type GeneralSubjects,
  personalize,
  SUBJECTS_OPTIONS,
} from "./predict.ts";
import type { SavedGeneralTrajectories, TrajectoryCandidate } from "./saved.ts";
import { simulateFromFit } from "./simulate.ts";
import { summarize } from "./summary.ts";
import { unpack, type Unpacked } from "./unpacked.ts";

/** The charts of a general trajectory fit. */
export type GeneralTrajectoriesView =
  | "trajectories"
  | "curve"
  | "groups"
  | "outcomes"
  | "subjects"
  | "selection"
  | "diagnostics";

const CHARTS: Record<GeneralTrajectoriesView, (fitted: Unpacked) => Chart> = {
  trajectories: trajectoriesChart,
  curve: curveChart,
  groups: groupsChart,
  outcomes: outcomesChart,
  subjects: subjectsChart,
  selection: selectionChart,
  diagnostics: ({ saved }) => diagnosticsChart(saved.diagnostics),
};

/**
 * A learned curve for each outcome, with the ways in which subjects differ and what covariates do to those.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { fitTrajectories, readCsv } from "@latentkit/models";
 *
 * const sleep = await readCsv("notebooks/data/sleepstudy.csv");
 * const fit = fitTrajectories(sleep, { id: "Subject", time: "Days", y: "Reaction", effects: ["level", "slope"] });
 * assert.equal(fit.logLikelihood.toFixed(2), "-875.97");
 * assert.equal(fit.parameters.spreads.slope.toFixed(1), "5.7");
 * assert.equal(Math.round(fit.predict({ Subject: ["308"], Days: [10] }).prediction[0]!), 450);
 * ```
 */
export class GeneralTrajectoriesFit extends Fit<SavedGeneralTrajectories, GeneralTrajectoriesView> {
  #unpacked: Unpacked | undefined;

  get #fitted(): Unpacked {
    return this.#unpacked ??= unpack(this.saved);
  }

  /** The curve's name. */
  get curve(): string {
    return this.saved.curve;
  }

  /** How subjects differ. */
  get effects(): readonly Effect[] {
    return this.saved.effects;
  }

  /** The kind of noise. */
  get noise(): Noise {
    return this.saved.noise;
  }

  /** In the shape of `parameters`. Null for what is fixed. */
  get standardErrors(): GeneralParameters<number | null> {
    return this.saved.standardErrors;
  }

  /** −2 ln L + d ln n, where n counts measured values. Lower is better. */
  get bic(): number {
    return this.saved.bic;
  }

  /** The models tried, with the chosen one first. */
  get selection(): readonly TrajectoryCandidate[] {
    return this.saved.selection;
  }

  /** What each covariate does to each effect, with a 95% interval and in words. */
  get covariateEffects(): readonly CovariateEffect[] {
    return this.saved.covariateEffects;
  }

  /** Likelihood-ratio tests of each covariate: on any effect, and on each. */
  get covariateTests(): readonly CovariateTest[] {
    return this.saved.covariateTests;
  }

  /** The evidence behind `converged`, and the Monte Carlo error of the likelihood. */
  get estimation(): Estimation {
    return this.saved.estimation;
  }

  /** The data against the model, as normal scores. */
  get diagnostics(): Diagnostics {
    return this.saved.diagnostics;
  }

  /** The charts that `plot` can draw. */
  get views(): readonly GeneralTrajectoriesView[] {
    const { codings, y, selection } = this.saved;
    const counts: Record<string, number> = {
      groups: codings.length,
      outcomes: y.length - 1,
      selection: selection.length - 1,
    };
    return (Object.keys(CHARTS) as GeneralTrajectoriesView[]).filter((view) => counts[view] !== 0);
  }

  /** The model, what the covariates do, the estimates with their errors, the comparison and any warnings. */
  summary(): Summary {
    return summarize(this.#fitted);
  }

  /** Each fitted subject's effects, with intervals at `level` (default 0.95). Pace and size are ratios. */
  subjects(options: { level?: number } & PlugInOption = {}): GeneralSubjects {
    const { subjects } = this.saved;
    return describeSubjects(
      this.#fitted,
      subjects.ids,
      subjects,
      readOptions("subjects", SUBJECTS_OPTIONS, options),
    );
  }

  /** The same for the subjects in `data`, from the visits there alone. One value of one outcome is enough. */
  personalize(data: Data, options: GeneralPredictOptions = {}): GeneralSubjects {
    return personalize(this.#fitted, data, options);
  }

  /**
   * A forecast of every outcome, with its band, for each row. A fitted subject's comes from their visits in the
   * fit. Any other subject's comes from their covariates and whatever outcomes they have in `data`.
   */
  predict(data: Data, options: GeneralPredictOptions = {}): GeneralForecasts {
    return forecast(this.#fitted, data, options);
  }

  /** A cohort of `n` new subjects under the fitted columns' names, with each one's true effects. */
  simulate(options: TrajectoriesSimulateOptions = {}): Columns {
    return simulateFromFit(this.#fitted, options);
  }

  /** Draws one of `views`. */
  protected draw(view: GeneralTrajectoriesView): Chart {
    return CHARTS[view](this.#fitted);
  }
}
