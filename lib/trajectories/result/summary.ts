// The summary of a trajectory fit.
import { formatNumber, Summary, type SummaryTable } from "../../display/mod.ts";
import { extent } from "../../numeric/arrays.ts";
import { criticalValue, varianceAlong } from "../../inference/uncertainty.ts";
import { countOf } from "../../table/wording.ts";
import { datePrecision, writeTime } from "../fitting/visits.ts";
import { ESTIMATED } from "../steps/model.ts";
import { describeSubjects } from "./predict.ts";
import type { SavedTrajectories } from "./saved.ts";
import type { UnpackedFit } from "./unpacked.ts";

const SUBJECTS_SHOWN = 8;
const PACE = ["pace", "paceLower", "paceUpper"] as const;
const SHIFT = ["shift", "shiftLower", "shiftUpper"] as const;
const SUBJECT_COLUMNS = ["id", "visits", ...PACE, ...SHIFT, "referenceTime"] as const;

const MEANINGS = {
  t0: "when the mean curve passes p0",
  v0: "its slope there",
  sigmaXi: "spread of log-paces",
  sigmaTau: "spread of time shifts",
  sigma: "noise",
};

function parameterTable(
  { parameters, standardErrors, timeIsDate, uncertainty }: SavedTrajectories,
): SummaryTable {
  const z = criticalValue(0.95, uncertainty?.degreesOfFreedom);
  return {
    title: "Population",
    columns: ["parameter", "estimate", "s.e.", "95% from", "to", "meaning"],
    rows: ESTIMATED.map((name, i) => {
      const [value, error] = [parameters[name], standardErrors[name]];
      const written = (number: number): number | string | null =>
        Number.isFinite(number)
          ? writeTime(number, timeIsDate && name === "t0", datePrecision(parameters.sigmaTau))
          : null;
      // All but t0 are estimated on the log scale, so their intervals keep their sign.
      const end = (side: number): number | string | null => {
        if (error === null) return null;
        const [centre, spread] = uncertainty
          ? [
            uncertainty.estimate[i],
            Math.sqrt(varianceAlong(uncertainty, ESTIMATED.map((other) => +(other === name)))),
          ]
          : name === "t0"
          ? [value, error]
          : [Math.log(Math.abs(value)), error / Math.abs(value)];
        const sign = Math.sign(value);
        return written(
          name === "t0" ? centre + side * z * spread : sign * Math.exp(centre + sign * side * z * spread),
        );
      };
      return [name, written(value), error, end(-1), end(1), MEANINGS[name]];
    }),
  };
}

function subjectTable(fitted: UnpackedFit): SummaryTable {
  const { id, subjects: { ids } } = fitted.saved;
  const shown = describeSubjects(fitted, ids.slice(0, SUBJECTS_SHOWN), fitted.visits, fitted.posterior);
  const columns = SUBJECT_COLUMNS.map((name) => shown[name]);
  return {
    title: ids.length > SUBJECTS_SHOWN ? `The first ${SUBJECTS_SHOWN} of ${ids.length} subjects` : "Subjects",
    columns: [id, "visits", "pace", "95% from", "to", "shift", "95% from", "to", "passes p0 at"],
    rows: shown.id.map((_, row) => columns.map((column) => column[row])),
  };
}

function runFacts({ diagnostics, logLikelihood, converged }: SavedTrajectories): [string, string][] {
  const { chains, iterations, burnIn, sampler, recenter, acceptance, polishSteps, restarted } = diagnostics;
  const { drift, chainSpread, remainingGain } = diagnostics;
  const brief = (value: number): string => value < 1e-3 ? "< 0.001" : formatNumber(value, 2);
  const evidence = [
    ...(drift === null ? [] : [`drift ${brief(drift)} s.e.`]),
    ...(chainSpread === null ? [] : [`chains within ${brief(chainSpread)} s.e.`]),
    remainingGain === null ? "not at a peak" : `left to gain ${brief(remainingGain)}`,
  ];
  const run = `${countOf(chains, "chain")} of ${countOf(iterations, "iteration")} (${burnIn} burn-in)`;
  const remarks = `${recenter ? "" : ", not recentred"}${restarted ? ", restarted at a higher maximum" : ""}`;
  const { t0, v0, logPace, shift } = acceptance;
  const rates = Object.entries({ t0, v0, "log-paces": logPace, shifts: shift });
  const facts: [string, string][] = [
    ["Converged", `${converged ? "yes" : "no"} (${evidence.join(", ")})`],
    ["SAEM", `${run}, ${sampler} sampler${remarks}`],
    ["Accepted", rates.map(([name, rate]) => `${name} ${Math.round(100 * rate)}%`).join(", ")],
  ];
  if (polishSteps === null) return facts;
  const before = diagnostics.saemLogLikelihood;
  const reached = `log-likelihood ${before.toFixed(4)} to ${logLikelihood.toFixed(4)}`;
  return [...facts, ["Polish", `${countOf(polishSteps, "Newton step")}, from ${reached}`]];
}

export function summarize(fitted: UnpackedFit): Summary {
  const { saved } = fitted;
  const { subjects, curve, parameters } = saved;
  const [fewest, most] = extent(subjects.visitCounts);
  const each = fewest === most ? most : `${fewest} to ${most}`;
  const curveName = typeof curve === "string" ? curve : curve.name;
  return new Summary({
    title: `Trajectories of ${saved.y} over ${saved.time} (${curveName} curve)`,
    facts: [
      ["Rows", `${saved.n} visits of ${subjects.ids.length} subjects, ${each} each`],
      ["p0", `${formatNumber(parameters.p0, 7)} (fixed)`],
      ["Log-likelihood", saved.logLikelihood.toFixed(4)],
      ["BIC", `${saved.bic.toFixed(2)} (${ESTIMATED.length} free parameters)`],
      ...runFacts(saved),
    ],
    tables: [parameterTable(saved), subjectTable(fitted)],
    notes: [
      "s.e.: standard error, from the curvature of the marginal posterior. A subject with pace 2 goes twice as " +
      "fast as the mean curve, and one with a positive shift passes p0 later.",
      ...(saved.timeIsDate ? ["The unit of time is the day."] : []),
    ],
    warnings: saved.warnings,
  });
}
