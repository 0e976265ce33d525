// The result of a trajectory fit.
import { diagnosticsChart } from "../../inference/residuals.ts";
import type { Chart, Summary } from "../../display/mod.ts";
import { Fit } from "../../inference/fit.ts";
import { readOptions } from "../../schema/options.ts";
import type { Columns, Data } from "../../table/mod.ts";
import type { PerParameter } from "../steps/model.ts";
import { individualChart, paceShiftChart, realignmentChart } from "./charts.ts";
import { convergenceChart, predictiveCheckChart, residualChart } from "./check-charts.ts";
import {
  describeSubjects,
  forecast,
  type ForecastColumns,
  personalize,
  type SubjectColumns,
  SUBJECTS_OPTIONS,
  type TrajectoriesPredictOptions,
} from "./predict.ts";
import type { SavedTrajectories, TrajectoriesDiagnostics, TrajectoriesTrace } from "./saved.ts";
import { simulateFromFit, type TrajectoriesSimulateOptions } from "./simulate.ts";
import { summarize } from "./summary.ts";
import { unpack, type UnpackedFit } from "./unpacked.ts";

/** The charts of a trajectory fit. */
export type TrajectoriesView =
  | "trajectories"
  | "subjects"
  | "pace-shift"
  | "convergence"
  | "residuals"
  | "predictive-check"
  | "diagnostics";

const CHARTS: Record<TrajectoriesView, (fitted: UnpackedFit) => Chart> = {
  "trajectories": realignmentChart,
  "subjects": individualChart,
  "pace-shift": paceShiftChart,
  "convergence": convergenceChart,
  "residuals": residualChart,
  "predictive-check": predictiveCheckChart,
  "diagnostics": ({ saved }) => diagnosticsChart(saved.modelCheck!),
};

/**
 * A mean trajectory, with each subject's pace and time shift along it.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { fitTrajectories } from "@latentkit/models";
 * import { simulateTrajectories } from "@latentkit/models/trajectories";
 *
 * const truth = { p0: 0, t0: 70, v0: 1, sigmaXi: 0.3, sigmaTau: 4, sigma: 0.2 };
 * const cohort = simulateTrajectories(truth, { n: 50, times: [66, 68, 70, 72] });
 * const fit = fitTrajectories(cohort, { id: "id", time: "time", y: "y", p0: 0 });
 * assert.equal(fit.subjects().pace.length, 50);
 *
 * const newcomer = { id: ["Ada", "Ada", "Ada"], time: [70, 73, 76], y: [0, 4.5, null] };
 * assert.ok(Math.abs(fit.personalize(newcomer).pace[0] - 1.5) < 0.1);
 * assert.equal(Math.round(fit.predict(newcomer).prediction[2]!), 9);
 * ```
 */
export class TrajectoriesFit extends Fit<SavedTrajectories, TrajectoriesView> {
  #unpacked: UnpackedFit | undefined;

  get #fitted(): UnpackedFit {
    return this.#unpacked ??= unpack(this.saved);
  }

  /** From the curvature of the marginal posterior. Null where there is none. */
  get standardErrors(): PerParameter<number | null> {
    return this.saved.standardErrors;
  }

  /** −2 ln L + 5 ln n, where n counts visits. Lower is better. */
  get bic(): number {
    return this.saved.bic;
  }

  /** The evidence behind `converged`, the acceptance rates, and SAEM's own estimates before the polish. */
  get diagnostics(): TrajectoriesDiagnostics {
    return this.saved.diagnostics;
  }

  /** The course of each chain, thinned. */
  get trace(): TrajectoriesTrace {
    return this.saved.trace;
  }

  /** The charts that `plot` can draw. */
  get views(): readonly TrajectoriesView[] {
    return (Object.keys(CHARTS) as TrajectoriesView[]).filter((view) =>
      view !== "diagnostics" || this.saved.modelCheck
    );
  }

  /** The estimates with their errors, the verdict on convergence, the first subjects and any warnings. */
  summary(): Summary {
    return summarize(this.#fitted);
  }

  /** Each fitted subject's pace, shift and reference time, with intervals at `level` (default 0.95). */
  subjects(options: { level?: number; plugIn?: boolean } = {}): SubjectColumns {
    const { level, plugIn } = readOptions("subjects", SUBJECTS_OPTIONS, options);
    const fitted = this.#fitted;
    return describeSubjects(
      fitted,
      this.saved.subjects.ids,
      fitted.visits,
      fitted.posteriorsFor(fitted.visits, plugIn),
      level,
    );
  }

  /** The same for the subjects in `data`, from the visits there alone. One visit is enough. */
  personalize(data: Data, options: TrajectoriesPredictOptions = {}): SubjectColumns {
    return personalize(this.#fitted, data, options);
  }

  /**
   * A forecast with its band for each row. A fitted subject's comes from their visits in the fit. Any other
   * subject's comes from their outcomes in `data`, or from the population if they have none there.
   */
  predict(data: Data, options: TrajectoriesPredictOptions = {}): ForecastColumns {
    return forecast(this.#fitted, data, options);
  }

  /** A cohort of `n` new subjects under the fitted columns' names, with each one's true `logPace` and `shift`. */
  simulate(options: TrajectoriesSimulateOptions = {}): Columns {
    return simulateFromFit(this.#fitted, options);
  }

  /** Draws one of `views`. */
  protected draw(view: TrajectoriesView): Chart {
    return CHARTS[view](this.#fitted);
  }
}
