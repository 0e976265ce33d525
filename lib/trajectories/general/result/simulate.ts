// Draws new subjects from a general fit.
import { tabulate } from "../../../numeric/arrays.ts";
import { createRandom } from "../../../numeric/random.ts";
import { readOptions } from "../../../schema/options.ts";
import { type Cell, type Columns, toTable } from "../../../table/mod.ts";
import { DAY_MILLISECONDS, readTimes, writeTime } from "../../fitting/visits.ts";
import { COHORT_OPTIONS, newIdPrefix, type TrajectoriesSimulateOptions } from "../../result/simulate.ts";
import { refuseTooMany } from "../../steps/simulate.ts";
import { panelOf, visitStarts } from "../fitting/panel.ts";
import { FIELDS, MEAN, Model, SD } from "../steps/model.ts";
import { INDEPENDENT } from "../steps/serial.ts";
import { inUnits } from "./predict.ts";
import type { SavedGeneralTrajectories } from "./saved.ts";
import type { Unpacked } from "./unpacked.ts";

/** A fitted subject's covariates as the user wrote them. */
export function writtenCovariates({ codings, subjects }: SavedGeneralTrajectories, subject: number): Cell[] {
  const coded = subjects.covariates.map((column) => column[subject]);
  return codings.map(({ type, levels }) => {
    if (type === "text") return levels[coded.splice(0, levels.length - 1).indexOf(1) + 1];
    return type === "date" ? writeTime(coded.shift()! / DAY_MILLISECONDS, true, 1) : coded.shift()!;
  });
}

/** The fitted subjects lend their covariates, and by default their times, in turn. */
export function simulateFromFit({ saved, rows }: Unpacked, options: TrajectoriesSimulateOptions): Columns {
  const { subjects, general: { scaling, design, theta, serial } } = saved, fitted = subjects.ids.length;
  const { n = fitted, seed, times } = readOptions("simulate", COHORT_OPTIONS, options);
  const schedule = times === undefined
    ? null
    : Array.from(readTimes(toTable({ times }), "times", saved.timeIsDate).toSorted());
  if (schedule?.some(Number.isNaN)) throw new RangeError("times must have no gaps");
  const starts = visitStarts(subjects);
  refuseTooMany(schedule ? n * schedule.length : Math.floor(n / fitted) * saved.n + starts[n % fitted]);
  const lent = tabulate(
    Math.min(n, fitted),
    (i) => schedule ?? subjects.times.slice(starts[i], starts[i + 1]),
  );
  const all = lent.flat();
  const cohort = {
    visitCounts: lent.map(({ length }) => length),
    times: all,
    values: saved.y.map(() => all),
    covariates: subjects.covariates,
  };
  const model = new Model(panelOf(cohort, scaling), design, theta), { cells } = model;

  const random = createRandom(seed), prefix = newIdPrefix(subjects.ids), law = serial ?? INDEPENDENT;
  const [low, high] = scaling.range ?? [-Infinity, Infinity];
  const own = [saved.id, saved.time, ...saved.y, ...saved.codings.map(({ name }) => name)];
  const names = [...own, ...rows.map(({ name }) => name)], columns = names.map((): Cell[] => []);
  for (let i = 0; i < n; i++) {
    const visits = lent[i % fitted];
    model.misfit(
      i % fitted,
      new Float64Array(model.layout.rank).map(() => random.normal(0, Math.sqrt(law.effects))),
      false,
    );
    const constants = [
      ...writtenCovariates(saved, i % fitted),
      ...rows.map((row, r) => inUnits(row, model.effects[r])),
    ];
    const lasting = saved.y.map(() => 0);
    visits.forEach((time, j) => {
      const carried = j > 0 ? Math.exp((visits[j - 1] - time) / (scaling.time.scale * law.timescale)) : 0;
      const values = scaling.outcomes.map(({ centre, scale }, k) => {
        const at = (k * visits.length + j) * FIELDS;
        lasting[k] = carried * lasting[k] +
          Math.sqrt(law.lasting * (1 - carried * carried)) * random.normal();
        const noise = lasting[k] + Math.sqrt(law.fresh) * random.normal();
        return Math.max(low, Math.min(high, centre + scale * (cells[at + MEAN] + cells[at + SD] * noise)));
      });
      [`${prefix}${i + 1}`, writeTime(time, saved.timeIsDate, 1), ...values, ...constants].forEach((
        cell,
        c,
      ) => columns[c].push(cell));
    });
  }
  // An outcome may be called "size": the data's columns keep their names.
  return Object.fromEntries(
    names.flatMap((name, c) => c >= own.length && own.includes(name) ? [] : [[name, columns[c]]]),
  ) as Columns;
}
