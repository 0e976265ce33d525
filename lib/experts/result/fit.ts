// The fit that a user holds.
import type { Chart, Summary } from "../../display/mod.ts";
import { convergenceChart } from "../../inference/charts.ts";
import { Fit } from "../../inference/fit.ts";
import { diagnosticsChart } from "../../inference/residuals.ts";
import type { Columns, Data } from "../../table/mod.ts";
import { termNames } from "../fitting/basis.ts";
import { fitChart, gateChart, profileChart, residualChart, selectionChart } from "./charts.ts";
import type { ExpertsPredictions, ExpertsPredictOptions, ExpertsSimulateOptions } from "./predict.ts";
import { codingsOf, predictRows, simulateRows } from "./predict.ts";
import type { ChangePoint, ExpertsCandidate, ExpertsStandardErrors, SavedExperts, Segment } from "./saved.ts";
import type { ExpertsFamily } from "../steps/irls.ts";
import { summarizeExperts } from "./summary.ts";

/** The charts of a mixture of experts. */
export type ExpertsView =
  | "fit"
  | "gate"
  | "residuals"
  | "profile"
  | "diagnostics"
  | "selection"
  | "convergence";

/**
 * A fitted mixture of experts.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { fitExperts } from "@latentkit/models";
 *
 * const rows = Array.from({ length: 40 }, (_, t) => ({ t, level: 0.3 * Math.sin(7 * t) + (t < 20 ? 0 : 10) }));
 * const { prediction, regime } = fitExperts(rows, { x: "t", y: "level" }).predict([5, null, 35]);
 * assert.deepEqual(regime, [1, null, 2]);
 * assert.equal(Math.round(prediction[2]!), 10);
 * ```
 */
export class ExpertsFit extends Fit<SavedExperts, ExpertsView> {
  /** The number of experts. */
  get k(): number {
    return this.parameters.variances.length;
  }

  /** The experts' polynomial degree. */
  get degree(): number {
    return this.saved.model.terms.degree;
  }

  /** The columns that `predict` needs: the experts', then any others of the gate. */
  get covariates(): string[] {
    return codingsOf(this.saved.model).map(({ name }) => name);
  }

  /** What each entry in a row of `parameters.coefficients` and of `parameters.gate` multiplies. */
  get terms(): { coefficients: string[]; gate: string[] } {
    const { terms, gateTerms, covariates } = this.saved.model;
    return { coefficients: termNames(terms, covariates), gate: termNames(gateTerms, covariates) };
  }

  /** From the observed information, laid out as `parameters` is. Null where there is none. */
  get standardErrors(): ExpertsStandardErrors | null {
    return this.saved.standardErrors;
  }

  /** 95% intervals for the coefficients, which allow for few rows and correlated noise. Null where there are none. */
  get intervals(): NonNullable<SavedExperts["intervals"]> | null {
    return this.saved.intervals ?? null;
  }

  /** The law of the response under each expert. */
  get family(): ExpertsFamily {
    return this.saved.family ?? "normal";
  }

  /** Each expert's share of the rows. */
  get shares(): readonly number[] {
    return this.saved.shares;
  }

  /** Whether the gate is a step somewhere. Its coefficients then only say where. */
  get separated(): boolean {
    return this.saved.separated;
  }

  /** Where the gate's most probable expert changes. Empty unless the gate has exactly one covariate. */
  get changePoints(): readonly ChangePoint[] {
    return this.saved.changePoints;
  }

  /** The stretches between the change points. */
  get segments(): readonly Segment[] {
    return this.saved.segments;
  }

  /** −2 ln L + d ln n. Lower is better. */
  get bic(): number {
    return this.saved.bic;
  }

  /** The scores of every k and degree that was fitted. */
  get selection(): readonly ExpertsCandidate[] {
    return this.saved.selection;
  }

  /** The log-likelihood of the winning run, at its start and after each iteration. */
  get trace(): readonly number[] {
    return this.saved.trace;
  }

  /** The charts that `plot` can draw; "selection" needs more than one model, and "profile" a change point. */
  get views(): readonly ExpertsView[] {
    const compared = this.selection.length > 1 ? ["selection" as const] : [];
    const profiled = this.saved.profiles?.length ? ["profile" as const] : [];
    const checked = this.saved.diagnostics ? ["diagnostics" as const] : [];
    return ["fit", "gate", "residuals", ...profiled, ...checked, ...compared, "convergence"];
  }

  /** The estimates, their standard errors, the change points, the choice of model and any warnings. */
  summary(): Summary {
    return summarizeExperts(this.saved);
  }

  /** The mean, variance, interval and gate at each row; and its memberships, if the data has the response. */
  predict(data: Data, options: ExpertsPredictOptions = {}): ExpertsPredictions {
    return predictRows(this.saved, data, options);
  }

  /** New rows: the covariates, a response drawn from the model, and its `component`. */
  simulate(options: ExpertsSimulateOptions = {}): Columns {
    return simulateRows(this.saved, options);
  }

  /** Draws one of `views`. */
  protected draw(view: ExpertsView): Chart {
    if (view === "convergence") return convergenceChart(this.trace);
    if (view === "diagnostics") return diagnosticsChart(this.saved.diagnostics!);
    const charts = {
      fit: fitChart,
      profile: profileChart,
      gate: gateChart,
      residuals: residualChart,
      selection: selectionChart,
    };
    return charts[view](this.saved);
  }
}
