// The summary of a trajectory fit.
import { formatNumber, Summary, type SummaryTable } from "../../display/mod.ts";
import { extent } from "../../numeric/arrays.ts";
import { normalQuantile } from "../../numeric/special.ts";
import { countOf } from "../../table/wording.ts";
import { datePrecision, writeTime } from "../fitting/visits.ts";
import { ESTIMATED } from "../steps/parameters.ts";
import { describeSubjects } from "./predict.ts";
import type { SavedTrajectories } from "./saved.ts";
import type { UnpackedFit } from "./unpacked.ts";

const SUBJECTS_SHOWN = 8;

const MEANINGS = {
  t0: "when the mean curve passes p0",
  v0: "its slope there",
  sigmaXi: "spread of log-paces",
  sigmaTau: "spread of time shifts",
  sigma: "noise",
};

function parameterTable({ parameters, standardErrors, timeIsDate }: SavedTrajectories): SummaryTable {
  const z = normalQuantile(0.975);
  return {
    title: "Population",
    columns: ["parameter", "estimate", "s.e.", "95% from", "to", "meaning"],
    rows: ESTIMATED.map((name) => {
      const [value, error] = [parameters[name], standardErrors[name]];
      const written = (number: number): number | string | null =>
        Number.isFinite(number)
          ? writeTime(number, timeIsDate && name === "t0", datePrecision(parameters.sigmaTau))
          : null;
      // All but t0 are estimated on the log scale, so their intervals keep their sign.
      const end = (side: number): number | string | null =>
        error === null
          ? null
          : written(name === "t0" ? value + side * z * error : value * Math.exp(side * z * error / value));
      return [name, written(value), error, end(-1), end(1), MEANINGS[name]];
    }),
  };
}

function subjectTable(fitted: UnpackedFit): SummaryTable {
  const { id, subjects: { ids } } = fitted.saved;
  const shown = describeSubjects(fitted, ids.slice(0, SUBJECTS_SHOWN), fitted.visits, fitted.posterior);
  const { visits, pace, paceLower, paceUpper, shift, shiftLower, shiftUpper, referenceTime } = shown;
  const columns = [
    shown.id,
    visits,
    pace,
    paceLower,
    paceUpper,
    shift,
    shiftLower,
    shiftUpper,
    referenceTime,
  ];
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
  const percent = (rate: number): string => `${Math.round(100 * rate)}%`;
  const evidence = [
    ...(drift === null ? [] : [`drift ${brief(drift)} s.e.`]),
    ...(chainSpread === null ? [] : [`chains within ${brief(chainSpread)} s.e.`]),
    remainingGain === null ? "not at a peak" : `left to gain ${brief(remainingGain)}`,
  ];
  const facts: [string, string][] = [
    ["Converged", `${converged ? "yes" : "no"} (${evidence.join(", ")})`],
    [
      "SAEM",
      `${countOf(chains, "chain")} of ${
        countOf(iterations, "iteration")
      } (${burnIn} burn-in), ${sampler} sampler` +
      `${recenter ? "" : ", not recentred"}${restarted ? ", restarted at a higher maximum" : ""}`,
    ],
    [
      "Accepted",
      `t0 ${percent(acceptance.t0)}, v0 ${percent(acceptance.v0)}, log-paces ${
        percent(acceptance.logPace)
      }, shifts ${percent(acceptance.shift)}`,
    ],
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
  return new Summary({
    title: `Trajectories of ${saved.y} over ${saved.time} (${
      typeof curve === "string" ? curve : curve.name
    } curve)`,
    facts: [
      [
        "Rows",
        `${saved.n} visits of ${subjects.ids.length} subjects, ${
          fewest === most ? most : `${fewest} to ${most}`
        } each`,
      ],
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
