// A censored row is one more unknown. Once it has a value, every full conditional is the usual one.
import type { Family, MemberRows, Members } from "../../../families/family.ts";
import { logChance } from "../../../families/limits.ts";
import type { Random } from "../../../numeric/random.ts";
import { bisect } from "../../../numeric/roots.ts";
import type { Mixture } from "../one-column/components.ts";
import { type Sample, statisticsOf } from "../one-column/sample.ts";

/** Below this chance, drawing until a value falls beyond the limit costs more than inverting the tail. */
const LEAST_CHANCE = 0.01;

/** Draws from a component's law, cut to one side of a limit. */
function tailDrawer(family: Family, limit: number, side: number, component: number[], trials: number) {
  const logTail = (distance: number): number => {
    const at = limit + side * (family.discrete ? Math.floor(distance) : distance);
    return logChance(family, at, side, component, trials);
  };
  const whole = logTail(0);
  return (random: Random): number => {
    while (family.draw && whole > Math.log(LEAST_CHANCE)) {
      const value = family.draw(component, random, trials);
      if (side * (value - limit) > 0) return value;
    }
    const target = whole + Math.log(random.uniform());
    let reach = 1e-9 * (Math.abs(limit) || 1);
    for (let i = 0; i < 200 && logTail(reach) > target; i++) reach *= 2;
    const distance = logTail(reach) > target ? 0 : bisect((each) => target - logTail(each), 0, reach);
    return limit + side * (family.discrete ? Math.max(1, Math.round(distance)) : distance);
  };
}

/** The members, with a value drawn for each time that a censored row fell to a component. */
export function withDrawnValues(
  family: Family,
  sample: Sample,
  { counts, columns }: MemberRows,
  { components }: Mixture,
  random: Random,
): Members {
  const [values, trials]: number[][] = [[], []];
  const completed: number[][] = columns.map(() => []);
  const add = (row: number, value: number, countOf: (j: number) => number): void => {
    values.push(value);
    trials.push(sample.trials?.[row] ?? 1);
    completed.forEach((column, j) => column.push(countOf(j)));
  };
  sample.sides!.forEach((side, row) => {
    if (side === 0) return add(row, sample.values[row], (j) => columns[j][row]);
    components.forEach((component, own) => {
      if (columns[own][row] === 0) return;
      const draw = tailDrawer(family, sample.values[row], side, component, sample.trials?.[row] ?? 1);
      for (let copy = 0; copy < columns[own][row]; copy++) add(row, draw(random), (j) => Number(j === own));
    });
  });
  const rows = { values: new Float64Array(values), trials: sample.trials && new Float64Array(trials) };
  const full = completed.map((column) => new Float64Array(column));
  return family.kernel ? statisticsOf(rows, full) : { counts, values: rows.values, columns: full };
}
