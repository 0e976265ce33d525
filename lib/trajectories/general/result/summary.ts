// The summary of a general trajectory fit.
import { formatNumber, formatWithin, Summary, type SummaryTable } from "../../../display/mod.ts";
import { extent } from "../../../numeric/arrays.ts";
import { countOf } from "../../../table/wording.ts";
import { datePrecision, writeTime } from "../../fitting/visits.ts";
import type { SavedGeneralTrajectories, TrajectoryCandidate } from "./saved.ts";
import type { Unpacked } from "./unpacked.ts";

type Row = SummaryTable["rows"][number];

export const CANDIDATES_SHOWN = 8;

const SPREAD_MEANINGS = {
  pace: "log of the pace",
  shift: "delay",
  size: "log of the size",
  level: "at the first time",
  slope: "for each unit of time",
};

export function curveLabel({ curve, degrees }: TrajectoryCandidate): string {
  return degrees ? `${curve} (${degrees} df)` : curve;
}

export function effectsLabel({ effects, sources, estimatesT0 }: TrajectoryCandidate): string {
  return [...effects, ...sources ? [countOf(sources, "source")] : [], ...estimatesT0 ? ["t0"] : []].join(
    ", ",
  );
}

function when(
  { timeIsDate, general }: SavedGeneralTrajectories,
  time: number | null,
): number | string | null {
  return time === null ? null : writeTime(time, timeIsDate, datePrecision(general.scaling.time.scale));
}

function curveTable(saved: SavedGeneralTrajectories): SummaryTable {
  const { parameters, standardErrors, y, general: { scaling, design } } = saved;
  const rows = y.flatMap((name, k): Row[] => {
    const [own, errors] = [parameters.outcomes[name], standardErrors.outcomes[name]],
      prefix = y.length > 1 ? `${name}: ` : "";
    const knot = (i: number): string => {
      const time = scaling.time.centre + scaling.time.scale * design.constants[k][i];
      return `at ${saved.timeIsDate ? when(saved, time) : formatWithin(time, scaling.time.scale / 100)}`;
    };
    return [
      ...Object.entries(own.curve).map(([part, value], i): Row => [
        prefix + (design.curve === "spline" ? knot(i) : part),
        part === "midpoint" && design.curve !== "own" ? when(saved, value) : value,
        errors.curve[part],
      ]),
      [`${prefix}noise (sigma)`, own.sigma, errors.sigma],
      ...saved.noise === "power" ? [[`${prefix}power of the noise`, own.power, errors.power]] : [],
    ];
  });
  const pivot = saved.effects.includes("pace") ? [["t0", when(saved, parameters.t0), standardErrors.t0]] : [];
  return {
    title: "The typical subject",
    columns: ["parameter", "estimate", "s.e."],
    rows: [...rows, ...pivot],
  };
}

function orderTable(saved: SavedGeneralTrajectories): SummaryTable {
  const timeOf = (name: string): number | null => saved.parameters.outcomes[name].referenceTime;
  return {
    title: "The outcomes in time",
    columns: ["outcome", "reference time", "s.e."],
    rows: saved.y.toSorted((a, b) => (timeOf(a) ?? Number.MAX_VALUE) - (timeOf(b) ?? Number.MAX_VALUE))
      .map((name) => [name, when(saved, timeOf(name)), saved.standardErrors.outcomes[name].referenceTime]),
  };
}

function spreadTable({ saved: { parameters, standardErrors }, rows }: Unpacked): SummaryTable {
  const partners = rows.slice(0, -1).filter(({ outcome }) => outcome === null);
  return {
    title: "How subjects differ",
    columns: ["effect", "s.d.", "s.e.", ...partners.map(({ name }) => `r with ${name}`), "meaning"],
    rows: rows.map(({ name, effect }, r) => [
      name,
      parameters.spreads[name],
      standardErrors.spreads[name],
      ...partners.map((_, other) => other < r ? parameters.correlations[r][other].toFixed(2) : ""),
      SPREAD_MEANINGS[effect],
    ]),
  };
}

function covariateTables({ covariateEffects, covariateTests }: SavedGeneralTrajectories): SummaryTable[] {
  if (covariateEffects.length === 0) return [];
  return [{
    title: "Covariates (pace and size as ratios)",
    columns: ["term", "effect", "estimate", "95% from", "to"],
    rows: covariateEffects.map((
      { term, effect, outcome, estimate, lower, upper },
    ) => [term, outcome ? `${outcome}.${effect}` : effect, estimate, lower, upper]),
  }, {
    title: "Likelihood-ratio tests",
    columns: ["covariate", "effect", "statistic", "df", "p"],
    rows: covariateTests.map((
      { covariate, effect, statistic, degreesOfFreedom, pValue },
    ) => [covariate, effect, statistic, degreesOfFreedom, formatNumber(pValue, 2)]),
  }];
}

function selectionTables(
  { selection, estimation: { comparedOn }, subjects }: SavedGeneralTrajectories,
): SummaryTable[] {
  if (selection.length < 2) return [];
  const sample = comparedOn < subjects.ids.length ? `, on ${comparedOn} subjects` : "";
  return [{
    title: `${
      selection.length > CANDIDATES_SHOWN ? `The best ${CANDIDATES_SHOWN} of` : "The"
    } ${selection.length} models tried${sample}`,
    columns: ["curve", "effects", "noise", "parameters", "BIC", ""],
    rows: selection.slice(0, CANDIDATES_SHOWN).map((each, i) => [
      curveLabel(each),
      effectsLabel(each),
      each.noise,
      each.parameterCount,
      each.bic.toFixed(1),
      i === 0 ? "chosen" : each.converged ? "" : "given up",
    ]),
  }];
}

function notesOf(saved: SavedGeneralTrajectories): string[] {
  const { covariateEffects, effects, general: { serial, scaling, design } } = saved;
  // The table has them all; words go to the clock, or else to whatever effects there are.
  const onClock = covariateEffects.filter(({ effect }) => effect === "pace" || effect === "shift");
  const share = serial && Math.round(100 * serial.lasting / (serial.lasting + serial.fresh));
  return [
    ...(onClock.length > 0 ? onClock : covariateEffects).map(({ text }) => text),
    ...serial
      ? [
        `Departures from a subject's curve last: ${share}% of the noise fades with a half-life of ${
          formatNumber(Math.LN2 * serial.timescale * scaling.time.scale, 2)
        } in ${saved.time}. Forecasts use this; the likelihood does not.`,
      ]
      : [],
    ...design.bounded && (effects.includes("level") || effects.includes("slope"))
      ? ["Levels and slopes are on the logit scale of the range."]
      : [],
    ...saved.y.length > 1
      ? [
        "An outcome's reference time is when its typical curve passes p0, or else the middle of the range or its own mean.",
      ]
      : [],
    ...saved.timeIsDate ? ["The unit of time is the day."] : [],
  ];
}

export function summarize(fitted: Unpacked): Summary {
  const { saved } = fitted,
    { subjects, selection: [chosen], estimation, general: { scaling: { range } } } = saved;
  const [fewest, most] = extent(subjects.visitCounts),
    { method, monteCarloError, remainingGain, iterations } = estimation;
  const route = {
    exact: "exact likelihood",
    laplace: "Laplace's approximation",
    saem: `Laplace, then ${countOf(iterations, "iteration")} of SAEM`,
  };
  return new Summary({
    title: `Trajectories of ${saved.y.join(", ")} over ${saved.time}`,
    facts: [
      [
        "Rows",
        `${saved.n} visits of ${subjects.ids.length} subjects, ${
          fewest === most ? most : `${fewest} to ${most}`
        } each`,
      ],
      [
        "Curve",
        curveLabel(chosen) +
        (range ? `, between ${formatNumber(range[0])} and ${formatNumber(range[1])}` : ""),
      ],
      ["Effects", effectsLabel({ ...chosen, estimatesT0: false })],
      ["Noise", saved.noise],
      [
        "Log-likelihood",
        monteCarloError > 0
          ? `${saved.logLikelihood.toFixed(2)} ± ${formatNumber(monteCarloError, 1)} (Monte Carlo)`
          : saved.logLikelihood.toFixed(4),
      ],
      ["BIC", `${saved.bic.toFixed(2)} (${saved.parameterCount} free parameters)`],
      [
        "Converged",
        `${saved.converged ? "yes" : "no"} (${route[method]}; left to gain ${
          remainingGain < 1e-3 ? "< 0.001" : formatNumber(remainingGain, 2)
        })`,
      ],
    ],
    tables: [
      ...covariateTables(saved),
      ...saved.y.length > 1 ? [orderTable(saved)] : [],
      curveTable(saved),
      spreadTable(fitted),
      ...selectionTables(saved),
    ],
    notes: notesOf(saved),
    warnings: saved.warnings,
  });
}
