// The options of a fit of several columns.
import type { ParallelOptions } from "../../../inference/options.ts";
import * as option from "../../../schema/options.ts";
import { oneOf } from "../../../schema/values.ts";
import type { Cell, MatrixLike } from "../../../table/mod.ts";
import { COLUMN_OPTIONS, type MixtureSearchOptions, SEARCH_OPTIONS } from "../../options.ts";
import { COVARIANCE_FORMS, type CovarianceForm } from "../../steps/covariance/mod.ts";
import type { MultivariateParameters } from "./parameters.ts";

/** The options of `fitMixture` for several columns. */
export interface MultivariateMixtureOptions extends MixtureSearchOptions {
  /** The names of the columns. It may be left out for a matrix or an array of rows. */
  y?: readonly string[];
  /** The components' law, which for several columns is always normal. */
  family?: "normal";
  /** The form of the covariance matrices, or several to choose among. Default "full". */
  covariance?: CovarianceForm | readonly CovarianceForm[];
  /** Where to start: one set of parameters, or several. It settles k. */
  start?: MultivariateParameters | readonly MultivariateParameters[];
}

/** Rows without column names: a matrix, or an array of arrays. */
export type BareRows = MatrixLike | readonly (ArrayLike<Cell> & object)[];

/** In a fixed order, so that the order of the list cannot settle a tie. */
function readForms(name: string, value: unknown): CovarianceForm[] {
  const asked = [value].flat().map((form) => oneOf(name, form as CovarianceForm, COVARIANCE_FORMS));
  if (asked.length === 0) throw new RangeError(`${name} must hold at least one form`);
  return COVARIANCE_FORMS.filter((form) => asked.includes(form));
}

/** What `--covariance all` stands for, whatever forms are added. */
const ALL: readonly CovarianceForm[] = ["full", "tied", "diagonal", "spherical"];

function parseForms(text: string): CovarianceForm[] {
  return text.toLowerCase().split(",").flatMap((word) => {
    if (word.trim() === "all") return ALL;
    const form = COVARIANCE_FORMS.find((name) => name.toLowerCase() === word.trim());
    if (form) return form;
    throw new RangeError(`${COVARIANCE_FORMS.join(", ")}, a list of those, or all`);
  });
}

/** What is modelled, whether by EM or by Gibbs sampling. */
export const COLUMNS_OPTIONS = {
  y: option.columns<readonly string[]>({ help: COLUMN_OPTIONS.y.help, required: true }),
  family: option.custom((_, value) => {
    if (value === "normal") return value;
    throw new TypeError(
      "A list of columns can only have normal components. Leave out family, or give y as one name",
    );
  }),
  covariance: option.custom(readForms, {
    default: ["full"] as CovarianceForm[],
    defaultText: "full",
    help: `For several columns: ${COVARIANCE_FORMS.join(", ")}, or all to choose`,
    placeholder: "FORM[,FORM]",
    syntax: parseForms,
  }),
  start: option.custom((_, value) => [value].flat() as MultivariateParameters[]),
};

export const MULTIVARIATE_OPTIONS = {
  ...COLUMNS_OPTIONS,
  ...SEARCH_OPTIONS,
} satisfies option.Declarations<MultivariateMixtureOptions & ParallelOptions>;

const ONE_COLUMN_ADVICE: Record<string, string> = {
  equalVariance: 'For several columns, set covariance to "tied"',
  trials: "Several columns can only be normal",
  fixed: "Parameters cannot be held fixed for several columns",
};

/** Refuses them with what to do instead, which the general message on an unknown option cannot say. */
export function withoutOneColumnOptions(options: object): object {
  return Object.fromEntries(
    Object.entries(options).filter(([name, value]) => {
      if (!Object.hasOwn(ONE_COLUMN_ADVICE, name)) return true;
      if (value === undefined) return false;
      throw new TypeError(`${name} applies to one column. ${ONE_COLUMN_ADVICE[name]}`);
    }),
  );
}

const MOST_COVARIANCE_ENTRIES = 10_000_000;

/** Undefined when the user left k to us. */
export function readKs(
  asked: number[] | undefined,
  starts: readonly MultivariateParameters[],
  dimension: number,
): number[] | undefined {
  const implied = starts[0]?.weights.length;
  if (asked === undefined && implied === undefined) return undefined;
  const ks = asked ?? SEARCH_OPTIONS.k.read("k", implied);
  const other = [...ks, ...starts.map(({ weights }) => weights.length)].find((each) =>
    each !== (implied ?? each)
  );
  if (other !== undefined) throw new RangeError(`start has ${implied} components, so k cannot be ${other}`);
  const most = Math.floor(MOST_COVARIANCE_ENTRIES / dimension ** 2);
  if (ks.at(-1)! <= most) return ks;
  throw new RangeError(
    `Cannot fit ${ks.at(-1)} components to ${dimension} columns: the limit for so many columns is ${most}`,
  );
}
