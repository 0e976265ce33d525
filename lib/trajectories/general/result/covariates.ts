// What the covariates do, in units and in words, with intervals and likelihood-ratio tests.
import { formatNumber } from "../../../display/mod.ts";
import { criticalValue } from "../../../inference/uncertainty.ts";
import { tabulate } from "../../../numeric/arrays.ts";
import { gammaUpperTail } from "../../../numeric/special.ts";
import { type CovariateCoding, covariateNames } from "../../../table/covariates.ts";
import { DAY_MILLISECONDS } from "../../fitting/visits.ts";
import { Objective } from "../fitting/objective.ts";
import type { Problem } from "../fitting/problem.ts";
import type { Effect } from "../steps/design.ts";
import type { Model } from "../steps/model.ts";
import { type EffectRow, effectRows } from "./parameters.ts";

/** What one covariate, or one level of it, does to one effect. */
export interface CovariateEffect {
  /** The column. */
  covariate: string;
  /** The column's name, or `column=level` for text, whose first level is the reference. */
  term: string;
  /** What it acts on. */
  effect: Effect;
  /** Among several outcomes, the one whose level or slope this is. */
  outcome: string | null;
  /** For one unit of the term: a ratio of paces or sizes, a delay, or a difference in level or slope. */
  estimate: number;
  /** The lower end of its 95% interval. */
  lower: number | null;
  /** The upper end. */
  upper: number | null;
  /** The same in a sentence. */
  text: string;
}

/** A likelihood-ratio test that a column does nothing. */
export interface CovariateTest {
  /** The column. */
  covariate: string;
  /** To this effect, or to any. */
  effect: Effect | "any";
  /** Twice the gain in log-likelihood. Null if time ran out. */
  statistic: number | null;
  /** How many parameters are tested. */
  degreesOfFreedom: number;
  /** With Bartlett's correction for few subjects. */
  pValue: number | null;
}

export interface Hypothesis extends Pick<CovariateTest, "covariate" | "effect"> {
  /** The parameters that it holds at 0. */
  held: number[];
  terms: number;
}

/** One unit of a covariate can lie far beyond its spread, and JSON has no infinity. */
const MOST_LOG_RATIO = 700;

/** The coded covariates, each with its column. */
function termsOf(codings: readonly CovariateCoding[]): { coding: CovariateCoding; term: string }[] {
  return codings.flatMap((coding) => covariateNames([coding]).map((term) => ({ coding, term })));
}

export function hypothesesOf(model: Model, { y, codings }: Problem["columns"]): Hypothesis[] {
  const rows = effectRows(model, y), terms = termsOf(codings), { effects } = model.design;
  return codings.flatMap((coding) => {
    const columns = tabulate(terms.length, (c) => c).filter((c) => terms[c].coding === coding);
    return [...effects.length > 1 ? ["any" as const] : [], ...effects].map((effect) => ({
      covariate: coding.name,
      effect,
      terms: columns.length,
      held: rows.flatMap((row, r) =>
        effect === "any" || row.effect === effect
          ? columns.map((c) => model.layout.gammaAt + r * terms.length + c)
          : []
      ),
    }));
  });
}

/** The subjects left once the mean and the covariates have taken one each. */
function freeSubjects({ panel, design }: Model): number {
  return panel.subjectCount - design.covariateCount - 1;
}

/** How many standard errors a 95% interval for the population reaches to each side. */
export function intervalReach(model: Model): number {
  // Maximum likelihood divides by all subjects, where an unbiased spread would divide by the free ones.
  return criticalValue(0.95, freeSubjects(model)) * Math.sqrt(model.panel.subjectCount / freeSubjects(model));
}

export function testOf(
  model: Model,
  { covariate, effect, held, terms }: Hypothesis,
  statistic: number | null,
): CovariateTest {
  const degreesOfFreedom = new Objective(model).parameterCount - new Objective(model, held).parameterCount;
  // The effects are a regression on the covariates, so Bartlett's factor for Wilks' statistic applies.
  const factor = Math.max(freeSubjects(model) - (degreesOfFreedom / terms - terms + 1) / 2, 0.5) /
    model.panel.subjectCount;
  const pValue = statistic === null ? null : gammaUpperTail(degreesOfFreedom / 2, factor * statistic / 2);
  return { covariate, effect, statistic, degreesOfFreedom, pValue };
}

function inWords(
  { effect, outcome }: EffectRow,
  value: number,
  bounded: boolean,
  { y, time, timeIsDate }: Problem["columns"],
): string {
  const amount = formatNumber(Math.abs(value), 3),
    name = outcome ?? y[0],
    scale = bounded ? " on the logit scale" : "";
  return {
    pace: `progresses ${amount} times as fast`,
    shift: `is ${amount} ${timeIsDate ? "days" : `units of ${time}`} ${value < 0 ? "earlier" : "later"}`,
    size: `is ${amount} times as large`,
    level: `is ${amount} ${value < 0 ? "lower" : "higher"} in ${name}${scale}`,
    slope: `gains ${amount} ${value < 0 ? "less" : "more"} ${name}${scale} for each ${
      timeIsDate ? "day" : `unit of ${time}`
    }`,
  }[effect];
}

export function covariateEffects(
  model: Model,
  columns: Problem["columns"],
  directions: readonly (readonly number[])[] | null,
): CovariateEffect[] {
  const terms = termsOf(columns.codings), { scaling } = model.panel;
  const reach = intervalReach(model);
  return terms.flatMap(({ coding, term }, c) =>
    effectRows(model, columns.y).map((row, r) => {
      const p = model.layout.gammaAt + r * terms.length + c;
      const unit = row.unit * (coding.type === "date" ? DAY_MILLISECONDS : 1) / scaling.covariates[c].scale;
      const shown = (value: number): number =>
        row.isRatio ? Math.exp(Math.min(unit * value, MOST_LOG_RATIO)) : unit * value;
      const error = directions && Math.hypot(...directions.map((direction) => direction[p]));
      const [lower, upper] = [-1, 1].map((side) =>
        error === null ? null : shown(model.theta[p] + side * reach * error)
      );
      const estimate = shown(model.theta[p]);
      const who = coding.type === "text"
        ? `Beside ${coding.levels[0]}, a subject with ${term}`
        : `With ${coding.name} ${coding.type === "date" ? "a day later" : "higher by 1"}, a subject`;
      const interval = lower === null ? "" : ` (95%: ${formatNumber(lower, 3)} to ${formatNumber(upper, 3)})`;
      const text = `${who} ${inWords(row, estimate, model.design.bounded, columns)}${interval}.`;
      return {
        covariate: coding.name,
        term,
        effect: row.effect,
        outcome: row.outcome,
        estimate,
        lower,
        upper,
        text,
      };
    })
  );
}
