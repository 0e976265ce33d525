// `fit mixture`. Its flags are the options of `fitMixture`, `sampleMixture` and the bootstrap.
import { RUN_OPTIONS } from "../inference/options.ts";
import { FIT_OPTIONS } from "../mixture/fitting/bootstrap/options.ts";
import { SAMPLE_OPTIONS } from "../mixture/fitting/gibbs/options.ts";
import { MULTIVARIATE_SAMPLE_OPTIONS } from "../mixture/fitting/multivariate-gibbs/plan.ts";
import { MULTIVARIATE_OPTIONS } from "../mixture/fitting/multivariate/options.ts";
import { MIXTURE_OPTIONS } from "../mixture/options.ts";
import { sampleMixtureAsync } from "../mixture/sample.ts";
import { type CovarianceForm, FORMS } from "../mixture/steps/covariance/mod.ts";
import { choice, omit } from "../schema/options.ts";
import { hasColumn, type Table } from "../table/mod.ts";
import { flagName } from "../table/wording.ts";
import type { FitCommand } from "./command.ts";
import { flagsOf, optionsOf, UsageError } from "./flags.ts";
import { BOOTSTRAP_FLAGS, fitWithBootstrap } from "./mixture-bootstrap.ts";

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
  const sharing = new Set(forms.map((form) => FORMS[form].parameterCount(2, 1) === 1));
  // On a line the forms differ only in whether variances are equal. The fit of a list of columns can choose that.
  if (sharing.size > 1) {
    return forSeveralColumns({ ...others, y, covariance: forms, ...(trials && { trials }) });
  }
  const isTied = sharing.has(true);
  const isCount = trials !== undefined && /^\d+$/.test(trials) && !hasColumn(table, trials);
  const common = { ...others, y: y[0], trials: isCount ? Number(trials) : trials };
  return isTied ? { ...common, equalVariance: true } : common;
}

function forSeveralColumns({ equalVariance, family = FAMILY_WITH_COVARIANCE, ...others }: Given): object {
  const stray = family === FAMILY_WITH_COVARIANCE
    ? Object.keys(others).filter((name) => name in ONE_COLUMN_OPTIONS).map(flagName)[0]
    : `family ${family}`;
  if (stray && others.y.length === 1) throw new UsageError(`With --${stray}, give one form as --covariance.`);
  if (stray) throw new UsageError(`--${stray} applies to one column, but --y names ${others.y.length}.`);
  return equalVariance ? { ...others, covariance: EQUAL_VARIANCE_FORM } : others;
}

/** One set of flags serves one column and several. Gives the options as the library takes them for this `--y`. */
function forColumns(table: Table, given: Given): object {
  const forms = given.covariance ?? [];
  if (given.equalVariance && forms.some((form) => form !== EQUAL_VARIANCE_FORM)) {
    throw new UsageError(`--equal-variance means --covariance ${EQUAL_VARIANCE_FORM}, not ${forms}.`);
  }
  return given.y.length > 1 ? forSeveralColumns(given) : forOneColumn(table, given);
}

const RUN_NAMES = Object.keys(RUN_OPTIONS);
const EM_OPTIONS = omit(FIT_OPTIONS, RUN_NAMES);
const GIBBS_OPTIONS = omit({ ...MULTIVARIATE_SAMPLE_OPTIONS, ...SAMPLE_OPTIONS }, RUN_NAMES);

const METHODS = {
  em: { options: EM_OPTIONS, flags: { ...flagsOf(EM_OPTIONS), ...BOOTSTRAP_FLAGS } },
  gibbs: { options: GIBBS_OPTIONS, flags: flagsOf(GIBBS_OPTIONS) },
};

const METHOD_OPTION = {
  method: choice(["em", "gibbs"], { default: "em", help: "For the best fit, or for the posterior" }),
};

export const command: FitCommand = {
  usage: "FILE --y COL[,COL] [--k 2|1-5]",
  about: "Finds groups in one column or several.",
  flags: { ...METHODS.em.flags, ...flagsOf(METHOD_OPTION), ...METHODS.gibbs.flags },
  fit(table, flags, run) {
    const method = flags.choice("method", ["em", "gibbs"]) ?? METHOD_OPTION.method.default;
    const other = method === "em" ? "gibbs" : "em";
    // It would have no effect.
    const stray = Object.keys(METHODS[other].flags)
      .find((name) => flags.boolean(name) && !Object.hasOwn(METHODS[method].flags, name));
    if (stray) throw new UsageError(`--${stray} applies to --method ${other} only.`);
    const options = { ...run, ...forColumns(table, optionsOf(METHODS[method].options, flags)) };
    return method === "gibbs" ? sampleMixtureAsync(table, options) : fitWithBootstrap(table, flags, options);
  },
};
