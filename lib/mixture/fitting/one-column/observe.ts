// The usable rows of a table, in the user's units.
import type { Family, FamilyName } from "../../../families/family.ts";
import { resolveFamily } from "../../../families/mod.ts";
import type { Warning } from "../../../inference/fit.ts";
import { weightWarnings } from "../../../inference/warnings.ts";
import { sum } from "../../../numeric/arrays.ts";
import {
  type ColumnSelector,
  completeRows,
  type Data,
  pickRows,
  toTable,
  weightColumn,
} from "../../../table/mod.ts";
import { quote, setting } from "../../../table/wording.ts";
import { type MixtureColumns, readColumns, requireRows } from "./rows.ts";
import { keepRows, type Sample, totalWeightOf } from "./sample.ts";

export interface Observed {
  /** Under "auto", one that can give any of the values. */
  family: Family;
  yName: string;
  /** The number of trials, or the name of their column. */
  trials: number | string | null;
  /** The name of the column that marks censored rows, if there is one. */
  censoredName?: string;
  zeroMass?: boolean;
  sample: Sample;
  warnings: Warning[];
}

type Options = MixtureColumns & {
  family?: FamilyName | "auto" | Family;
  weights?: ColumnSelector;
  zeroMass?: boolean;
};

function checkCensoring({ values, sides }: Sample, yName: string, zeroMass: boolean): void {
  if (!sides) return;
  if (!sides.includes(0)) {
    throw new RangeError(`Every value of ${quote(yName)} is censored, so no law can be fitted`);
  }
  if (zeroMass && sides.some((side, i) => side < 0 || (side > 0 && values[i] <= 0))) {
    throw new RangeError(
      `A censored value of ${quote(yName)} may or may not be 0, so ${
        setting("zeroMass", true)
      } cannot be used. ` +
        "Write the zeros as censored too",
    );
  }
}

export function observe(data: Data, options: Options): Observed {
  const anyValues = options.trials === undefined ? "normal" : "binomial";
  const family = resolveFamily(options.family === "auto" ? anyValues : options.family);
  const zeroMass = options.zeroMass ?? false;
  const table = toTable(data);
  const { y, trials, marks, sides } = readColumns(table, family, options, zeroMass);
  const weights = weightColumn(table, options.weights);
  const kept = completeRows(table, [y, trials, marks, weights].filter((column) => column !== undefined));
  const listed: Sample = {
    values: pickRows(y.values, kept),
    weights: weights && pickRows(weights.values, kept),
    trials: trials && pickRows(trials.values, kept),
    sides: sides && pickRows(sides, kept),
  };
  const sample = listed.weights?.includes(0) ? keepRows(listed, (i) => listed.weights![i] > 0) : listed;
  if (!sample.sides?.some((side) => side !== 0)) delete sample.sides;
  const rows = sample.values.length;
  if (rows === 0) throw new RangeError("No row is left to fit: every weight is 0");
  if (sample.trials && sum(sample.trials) === 0) {
    throw new RangeError("No row is left to fit: every row has 0 trials");
  }
  checkCensoring(sample, y.name, zeroMass);
  if (!family.supports && !family.hasTrials) {
    // Such a family shows its support only through its density.
    const single = family.estimate(sample.values, sample.weights ?? new Float64Array(rows).fill(1));
    // One bad value can spoil the estimate itself; any member of the family will then find it.
    const typical = Object.values(family.parameters).map((domain) => domain === "unit" ? 0.5 : 1);
    const component = single.every(Number.isFinite) ? single : typical;
    const isOutside = (value: number): boolean =>
      !(zeroMass && value === 0) && !Number.isFinite(family.logDensity(value, component, 1));
    requireRows(table, y, isOutside, `the ${family.name} family has no finite log-density there`);
  }
  return {
    family,
    yName: y.name,
    trials: typeof options.trials === "number" ? options.trials : trials?.name ?? null,
    censoredName: marks?.name,
    zeroMass,
    sample,
    warnings: [...kept.warnings, ...weightWarnings(rows, totalWeightOf(sample))],
  };
}

/** The rows for one of the families that "auto" tries. Only a limit reads differently: for counts, "<=5" is "<6". */
export function observeAs(family: Family, column: Observed, data: Data, options: Options): Observed {
  const isDifferent = column.sample.sides && family.discrete && family !== column.family;
  return isDifferent ? observe(data, { ...options, family }) : { ...column, family };
}
