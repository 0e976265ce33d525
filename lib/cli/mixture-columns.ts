// The flags of `fit mixture` that say what is modelled: one column of some family, or several normal ones.
import { FAMILY_NAMES } from "../families/mod.ts";
import type { MultivariateMixtureOptions } from "../mixture/fitting/multivariate/options.ts";
import { COVARIANCE_FORMS, type CovarianceForm } from "../mixture/fitting/multivariate/parameters.ts";
import type { MixtureOptions } from "../mixture/options.ts";
import { hasColumn, type Table } from "../table/mod.ts";
import { quote } from "../table/wording.ts";
import { type Flags, UsageError } from "./flags.ts";

type ColumnOptions =
  | Pick<MixtureOptions, "y" | "family" | "trials" | "equalVariance">
  | Pick<MultivariateMixtureOptions, "y" | "covariance">;

function readForms(flags: Flags): CovarianceForm[] | undefined {
  const text = flags.text("covariance");
  const words = text?.toLowerCase().split(",").map((word) => word.trim());
  const forms = words?.includes("all") ? [...COVARIANCE_FORMS] : words as CovarianceForm[] | undefined;
  if (words?.some((word) => ![...COVARIANCE_FORMS, "all"].includes(word))) {
    throw new UsageError(
      `--covariance must be ${COVARIANCE_FORMS.join(", ")}, a list of those, or all, but is ${quote(text!)}.`,
    );
  }
  if (!flags.boolean("equal-variance")) return forms;
  if (forms?.some((form) => form !== "tied")) {
    throw new UsageError(`--equal-variance means --covariance tied, not ${text}.`);
  }
  return ["tied"];
}

export function columnOptions(table: Table, flags: Flags): ColumnOptions {
  const y = flags.columns("y")!;
  const forms = readForms(flags);
  const family = flags.choice("family", FAMILY_NAMES);
  const trials = flags.text("trials");
  const isNormal = (family ?? "normal") === "normal";
  if (y.length > 1) {
    if (isNormal && trials === undefined) return { y, covariance: forms?.length === 1 ? forms[0] : forms };
    throw new UsageError(
      `${isNormal ? "--trials" : `--family ${family}`} applies to one column, but --y names ${y.length}.`,
    );
  }
  if (flags.text("covariance") !== undefined && !isNormal) {
    throw new UsageError(`--covariance applies to the normal family, not ${family}.`);
  }
  const equalVariance = forms?.includes("tied") ?? false;
  if (equalVariance && forms!.some((form) => form !== "tied")) {
    throw new UsageError(
      "For one column, --covariance is either tied (equal variances) or full (free ones). Give one of them.",
    );
  }
  const isCount = trials !== undefined && /^\d+$/.test(trials) && !hasColumn(table, trials);
  return { y: y[0], family, trials: isCount ? Number(trials) : trials, equalVariance };
}
