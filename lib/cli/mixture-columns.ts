// One set of flags serves one column and several, whose options in the library differ.
import { MULTIVARIATE_OPTIONS } from "../mixture/fitting/multivariate/options.ts";
import { MIXTURE_OPTIONS } from "../mixture/options.ts";
import { type CovarianceForm, FORMS } from "../mixture/steps/covariance/mod.ts";
import { omit } from "../schema/options.ts";
import { hasColumn, type Table } from "../table/mod.ts";
import { flagName } from "../table/wording.ts";
import { UsageError } from "./flags.ts";

interface Given {
  y: string[];
  family?: string;
  trials?: string;
  equalVariance?: boolean;
  covariance?: CovarianceForm[];
}

/** The only family that several columns can have. */
const FAMILY_WITH_COVARIANCE = "normal";
/** What `--equal-variance` stands for. */
const EQUAL_VARIANCE_FORM = "tied";

const ONE_COLUMN_OPTIONS = omit(MIXTURE_OPTIONS, Object.keys(MULTIVARIATE_OPTIONS));

function forOneColumn(table: Table, { y, covariance: forms = [], trials, ...others }: Given): object {
  const { family = FAMILY_WITH_COVARIANCE } = others;
  if (forms.length > 0 && family !== FAMILY_WITH_COVARIANCE) {
    throw new UsageError(`--covariance applies to the ${FAMILY_WITH_COVARIANCE} family, not ${family}.`);
  }
  const isTied = forms.some((form) => FORMS[form].shared);
  if (isTied && !forms.every((form) => FORMS[form].shared)) {
    throw new UsageError(
      "For one column, --covariance is either tied (equal variances) or full (free ones). Give one of them.",
    );
  }
  const isCount = trials !== undefined && /^\d+$/.test(trials) && !hasColumn(table, trials);
  return {
    ...others,
    y: y[0],
    trials: isCount ? Number(trials) : trials,
    ...isTied && { equalVariance: true },
  };
}

function forSeveralColumns({ equalVariance, family = FAMILY_WITH_COVARIANCE, ...others }: Given): object {
  const stray = family === FAMILY_WITH_COVARIANCE
    ? Object.keys(others).filter((name) => name in ONE_COLUMN_OPTIONS).map(
      flagName,
    )[0]
    : `family ${family}`;
  if (stray) throw new UsageError(`--${stray} applies to one column, but --y names ${others.y.length}.`);
  return equalVariance ? { ...others, covariance: EQUAL_VARIANCE_FORM } : others;
}

/** The options that were given, as the library takes them for as many columns as `--y` names. */
export function forColumns(table: Table, given: Given): object {
  const forms = given.covariance ?? [];
  if (given.equalVariance && forms.some((form) => form !== EQUAL_VARIANCE_FORM)) {
    throw new UsageError(`--equal-variance means --covariance ${EQUAL_VARIANCE_FORM}, not ${forms}.`);
  }
  return given.y.length > 1 ? forSeveralColumns(given) : forOneColumn(table, given);
}
