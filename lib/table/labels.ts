/** Looks for labels that may be one thing spelled two ways, or two things spelled one way. */
import type { Contents } from "./contents.ts";
import { describeRowOf } from "./lookup.ts";
import type { TableWarning } from "./types.ts";
import { quote, setting } from "./wording.ts";

export interface LabelColumn {
  name: string;
  values: (string | null)[];
  warnings?: readonly TableWarning[];
}

const ROUNDED_ID = /^\d[.,]\d+E\+\d\d$/i;

export function settleLabels(table: Contents, name: string, values: (string | null)[]): LabelColumn {
  const counts = new Map<string, number>();
  for (const label of values) if (label !== null) counts.set(label, (counts.get(label) ?? 0) + 1);
  const show = (label: string) => `${quote(label)} in ${describeRowOf(table, values.indexOf(label))}`;

  const commonest = new Map<string, string>();
  let clash: [string, string] | undefined;
  let rounded: string | undefined;
  for (const [label, count] of counts) {
    const key = label.toLowerCase();
    const rival = commonest.get(key);
    if (rival !== undefined) clash ??= [rival, label];
    const lead = rival === undefined ? 1 : count - counts.get(rival)!;
    if (lead > 0 || (lead === 0 && label < rival!)) commonest.set(key, label);
    if (ROUNDED_ID.test(label)) rounded ??= label;
  }

  const warnings: TableWarning[] = [];
  if (rounded) {
    const message =
      `Column ${quote(name)} has ${show(rounded)}, which looks like a long id that a spreadsheet ` +
      "has rounded. Different ids may have become one: export the column as text.";
    warnings.push({ code: "ids-rounded", message });
  }
  const { letterCase } = table.options;
  if (clash && letterCase === "ignore") {
    values = values.map((label) => label && commonest.get(label.toLowerCase())!);
  } else if (clash && !letterCase) {
    const found = `Column ${quote(name)} has ${show(clash[0])} and ${
      show(clash[1])
    }, which differ only in letter case.`;
    // People type files, so there the doubt is real. A program's labels more likely mean what they say.
    if (table.lineOf) {
      throw new TypeError(
        `${found} Set ${setting("letterCase", "ignore")} if they are the same, or ${
          setting("letterCase", "keep")
        } if not.`,
      );
    }
    const message =
      `${found} They were kept apart. If they are the same, use new Table(data, { letterCase: "ignore" }).`;
    warnings.push({ code: "letter-case", message });
  }
  return warnings.length > 0 ? { name, values, warnings } : { name, values };
}
