// The built-in curves, by name.
import { asymptotic } from "./asymptotic.ts";
import type { CurveKind } from "./curve.ts";
import { linear } from "./linear.ts";
import { logistic } from "./logistic.ts";
import { spline } from "./spline.ts";

export const CURVES = { linear, logistic, asymptotic, spline } satisfies Record<string, CurveKind>;

/** A built-in curve with estimated parameters. */
export type CurveName = "linear" | "logistic" | "asymptotic" | "spline";

export const LEARNED_CURVES = Object.keys(CURVES) as CurveName[];
