import { simulateTrajectories } from "../../lib/trajectories/mod.ts";
import { fitTrajectories } from "../../mod.ts";
import { dataset } from "../support.ts";

export const LINE = { p0: 0, t0: 70, v0: 1, sigmaXi: 0.3, sigmaTau: 4, sigma: 0.5 };
export const SCORES = { p0: 0.3, t0: 70, v0: 0.04, sigmaXi: 0.4, sigmaTau: 4, sigma: 0.04 };
export const NAMES = ["t0", "v0", "sigmaXi", "sigmaTau", "sigma"];
export const COLUMNS = { id: "id", time: "time", y: "y" };

/** Uneven visits over about `span` years. `visits` is a count, or a function of the subject. */
export function cohort(truth, { n = 30, visits = 5, span = 8, entry = 66, curve = "linear", seed = 1 } = {}) {
  function times(subject, random) {
    const count = typeof visits === "function" ? visits(subject) : visits;
    const first = random.normal(entry, 2);
    return Array.from({ length: count }, (_, j) => first + span * (j + random.uniform() / 2) / count);
  }
  return simulateTrajectories(truth, { n, times, curve, seed });
}

export const fit = (data, options = {}) => fitTrajectories(data, { ...COLUMNS, progress: false, ...options });

/** For tests that are not about the accuracy of SAEM. */
export const BRIEF = { chains: 2, maxIterations: 60, sweeps: 4 };

export function rowsWhere(data, keep) {
  return Object.fromEntries(
    Object.entries(data).map(([name, values]) => [name, values.filter((_, row) => keep(row))]),
  );
}

async function asVisits(name, id, time, y) {
  const table = await dataset(name);
  return { id: table.column(id), time: table.numbers(time), y: table.numbers(y) };
}

export const oxboys = await asVisits("oxboys", "Subject", "age", "height");
export const sleepstudy = await asVisits("sleepstudy", "Subject", "Days", "Reaction");
