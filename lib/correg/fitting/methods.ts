// Which estimators and penalties take part, given what was asked and how many rows there are.
import type { Warning } from "../../inference/fit.ts";
import type { ResponseSettings } from "../options.ts";
import { isWide, type Method } from "./cross-validation.ts";
import { PENALTIES, type Penalty } from "./penalties.ts";
import { type Estimator, ESTIMATORS, type Regressions } from "./regressions.ts";

export interface MethodChoice {
  methods: Method[];
  /** False for the one method of least squares that has rows enough, but not once a fold is held out. */
  validated: boolean;
  warnings: Warning[];
}

export function chooseMethods(
  { n, free, explained, structure }: Regressions,
  settings: ResponseSettings,
): MethodChoice {
  const p = structure.length;
  const widthOf = (estimator: Estimator): number => estimator === "explanatory" ? free.length : p;
  const named = settings.estimator === "auto" ? null : settings.estimator;
  // With no explained column the four estimators are one.
  const estimators: readonly Estimator[] = named ? [named] : explained.length > 0 ? ESTIMATORS : ["complete"];
  const asked = settings.penalty ?? (named && !isWide(widthOf(named), n) ? "none" : "auto");
  const penalties = asked === "auto" ? PENALTIES : [asked];
  const method = (estimator: Estimator, penalty: Penalty): Method => ({
    estimator,
    penalty,
    lassoShare: penalty === "lasso" ? 1 : penalty === "elastic-net" ? settings.lassoShare : 0,
    essential: estimator === estimators[0] &&
      (penalty === asked || penalty === "none" || penalty === "ridge"),
  });
  const trainingRows = n - Math.ceil(n / settings.folds);
  const methods = estimators.flatMap((estimator) => penalties.map((penalty) => method(estimator, penalty)))
    .filter(({ estimator, penalty }) => penalty !== "none" || !isWide(widthOf(estimator), trainingRows));
  const shortage = `${widthOf(estimators[0])} covariates and an intercept leave no residual in ${n} rows`;
  const warnings = asked !== "none" && isWide(widthOf(estimators[0]), n)
    ? [{
      code: "more-columns-than-rows",
      message: `${shortage}, so least squares on all of them was not tried. Judge the fit by its ` +
        "cross-validated error, not by its R², and expect its prediction bands to be somewhat narrow.",
    }]
    : [];
  if (methods.length > 0) {
    methods[0].essential = true;
    return { methods, validated: true, warnings };
  }
  const possible = estimators.find((estimator) => !isWide(widthOf(estimator), n));
  if (possible) return { methods: [method(possible, "none")], validated: false, warnings };
  throw new RangeError(
    `Cannot fit by least squares: ${shortage}. Set penalty to "auto", "ridge", "lasso" or "elastic-net".`,
  );
}
