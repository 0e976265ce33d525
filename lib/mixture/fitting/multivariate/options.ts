// The options of a fit of several columns.
import type { ParallelOptions } from "../../../inference/options.ts";
import * as option from "../../../schema/options.ts";
import { oneOf } from "../../../schema/values.ts";
import type { Cell, MatrixLike } from "../../../table/mod.ts";
import { COLUMN_OPTIONS, type MixtureSearchOptions, SEARCH_OPTIONS } from "../../options.ts";
import {
  COVARIANCE_FORMS,
  COVARIANCE_NAMES,
  type CovarianceForm,
  type CovarianceName,
  formNamed,
} from "../../steps/covariance/mod.ts";
import type { MultivariateParameters } from "./parameters.ts";

/** The options of `fitMixture` for several columns. */
export interface MultivariateMixtureOptions extends MixtureSearchOptions {
  /** The names of the columns. It may be left out for a matrix or an array of rows. */
  y?: readonly string[];
  /** The components' law, which for several columns is always normal. */
  family?: "normal";
  /**
   * The form of the covariance matrices, or several to choose among. "auto" stands for all 14, and makes k
   * 1 to 9 by default; "all" stands for "full", "tied", "diagonal" and "spherical". Default "full".
   */
  covariance?: CovarianceName | readonly CovarianceName[] | "auto" | "all";
  /** Where to start: one set of parameters, or several. It settles k. */
  start?: MultivariateParameters | readonly MultivariateParameters[];
}

/** Rows without column names: a matrix, or an array of arrays. */
export type BareRows = MatrixLike | readonly (ArrayLike<Cell> & object)[];

/** Words for several forms. "all" keeps to its four, whatever forms are added. */
const SETS: Readonly<Record<string, readonly CovarianceForm[]>> = {
  auto: COVARIANCE_FORMS,
  all: ["full", "tied", "diagonal", "spherical"],
};
const WORDS = [...Object.keys(SETS), ...COVARIANCE_NAMES];

/** In a fixed order, so that the order of the list cannot settle a tie. */
function readForms(name: string, value: unknown): CovarianceForm[] {
  const asked = [value].flat().flatMap((word) =>
    SETS[oneOf(name, word as string, WORDS)] ?? formNamed(name, word as CovarianceName).name
  );
  if (asked.length === 0) throw new RangeError(`${name} must hold at least one form`);
  return COVARIANCE_FORMS.filter((form) => asked.includes(form));
}

function parseForms(text: string): CovarianceForm[] {
  const words = text.split(",").map((typed) =>
    WORDS.find((word) => word.toLowerCase() === typed.trim().toLowerCase())
  );
  if (words.includes(undefined)) throw new RangeError(`${WORDS.join(", ")}, or a list of those`);
  return readForms("covariance", words);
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
    help: `For several columns: auto to choose among ${COVARIANCE_FORMS.join(", ")}; all for the first four`,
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

/** With every form to choose from, many components can be afforded. */
export const AUTOMATIC_KS: readonly number[] = [1, 2, 3, 4, 5, 6, 7, 8, 9];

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
