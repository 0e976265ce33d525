/** Settles how a column spells numbers and dates, or says which option would. */
import type { Contents, SourceColumn } from "./contents.ts";
import type { DateOrder } from "./dates.ts";
import { describeRowOf } from "./lookup.ts";
import type { DecimalMark } from "./numerals.ts";
import { Survey, surveyOf, type Witness } from "./survey.ts";
import { quote, setting } from "./wording.ts";

/** Other columns only break a tie, so their first rows are enough. */
const NEIGHBOUR_ROWS = 1000;
const neighbourSurveys = new WeakMap<Contents, Survey[]>();

/** The one answer that the table's columns agree on, if there is one. */
function agreed<T>(table: Contents, answers: (survey: Survey) => T[]): T | undefined {
  let surveys = neighbourSurveys.get(table);
  if (!surveys) {
    surveys = table.columns.map(({ name, cells }) => new Survey(name, cells, table.options, NEIGHBOUR_ROWS));
    neighbourSurveys.set(table, surveys);
  }
  const distinct = new Set(surveys.flatMap(answers));
  return distinct.size === 1 ? [...distinct][0] : undefined;
}

function show(table: Contents, { text, row }: Witness): string {
  return `${quote(text)} in ${describeRowOf(table, row)}`;
}

/** A column of a filtered table is judged with all the rows that it had. */
function unfiltered(table: Contents, column: SourceColumn): [Contents, Survey] {
  return [table.origin ?? table, surveyOf(column.origin ?? column, table.options)];
}

export function decimalMarkOf(filtered: Contents, column: SourceColumn): DecimalMark {
  if (filtered.options.decimal) return filtered.options.decimal;
  const [table, { needs, twoReadings, hasHundreds }] = unfiltered(filtered, column);
  if (needs["."] && needs[","]) {
    throw new TypeError(
      `Column ${quote(column.name)} mixes decimal points and decimal commas: ${
        show(table, needs["."])
      } and ` +
        `${show(table, needs[","])}. Write them all one way.`,
    );
  }
  if (needs[","]) return ",";
  if (needs["."] || !twoReadings) return ".";

  const { delimiter } = table;
  const hasPoint = twoReadings.text.includes(".");
  if (hasPoint && delimiter === undefined) return ".";
  const neighbours = agreed(table, (survey) => survey.type === "number" ? Object.keys(survey.needs) : []);
  if (neighbours === "." || (neighbours === "," && !(hasPoint && delimiter === ","))) return neighbours;
  // Three decimals are common. They are doubted only where a point may well group thousands.
  const isClear = delimiter === ","
    ? neighbours === undefined && (hasPoint || hasHundreds)
    : hasPoint && delimiter !== ";" && !hasHundreds;
  if (isClear) return ".";
  const [asDecimal, asThousands] = hasPoint ? [".", ","] : [",", "."];
  throw new TypeError(
    `Column ${quote(column.name)} has ${show(table, twoReadings)}, and nothing shows whether the ` +
      `${hasPoint ? "point" : "comma"} marks decimals or thousands. Set ${setting("decimal", asDecimal)} ` +
      `for decimals, or ${setting("decimal", asThousands)} for thousands.`,
  );
}

/** Refuses a column in which 25% stands beside 25, or dollars beside euros. */
export function checkUnits(table: Contents, column: SourceColumn): void {
  const { units } = surveyOf(column, table.options);
  const mayBeBare = !units.has("%") || table.options.percent !== undefined;
  const [first, second] = [...units].filter(([unit]) => unit !== "" || !mayBeBare).map(([, witness]) =>
    witness
  );
  if (!second) return;
  const remedy = units.has("%") && units.has("")
    ? `Set ${setting("percent", "number")} if 25% is 25, or ${setting("percent", "fraction")} if it is 0.25.`
    : "Convert them to one unit.";
  throw new TypeError(
    `Column ${quote(column.name)} mixes units: ${show(table, first)} and ${show(table, second)}. ${remedy}`,
  );
}

const ORDER_NAMES = { dmy: "day first", mdy: "month first", ymd: "year first" };

export function dateOrderOf(filtered: Contents, column: SourceColumn): DateOrder {
  if (filtered.options.dateOrder) return filtered.options.dateOrder;
  const [table, { dateOrders, excludes, orderMatters }] = unfiltered(filtered, column);
  if (dateOrders.length === 1) return dateOrders[0];
  if (dateOrders.length === 0) {
    throw new TypeError(
      `Column ${quote(column.name)} mixes orders of day and month: ${show(table, excludes.mdy!)} and ` +
        `${show(table, excludes.dmy!)}. Write them all one way.`,
    );
  }
  const choices = dateOrders.map((order) => `${setting("dateOrder", order)} for ${ORDER_NAMES[order]}`);
  throw new TypeError(
    `Column ${quote(column.name)} has the date ${
      show(table, orderMatters!)
    }, and no date in it shows which ` +
      `part is the day. Set ${choices.join(", or ")}.`,
  );
}
