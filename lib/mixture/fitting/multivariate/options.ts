import type { Warning } from "../../../inference/fit.ts";
import { oneOf, wholeNumbers } from "../../../schema/values.ts";
import type { Race } from "../../../inference/race.ts";
import type { Cell, MatrixLike } from "../../../table/mod.ts";
import { type MixtureSearchOptions, MOST_COMPONENTS } from "../../options.ts";
import {
  COVARIANCE_FORMS,
  type CovarianceForm,
  type Gaussians,
  type MultivariateParameters,
} from "./parameters.ts";
import type { MultivariateCandidate } from "../../result/multivariate/saved.ts";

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

/** One model among those that a call compares. */
export interface Candidate {
  row: MultivariateCandidate;
  race?: Race<Gaussians>;
  /** Given where another search has already judged the spikes. */
  spikeWarnings?: Warning[];
}

const MOST_COVARIANCE_ENTRIES = 10_000_000;

const ONE_COLUMN_OPTIONS: Record<string, string> = {
  equalVariance: 'For several columns, set covariance to "tied"',
  trials: "Several columns can only be normal",
  fixed: "Parameters cannot be held fixed for several columns",
};

/** An option that is left undefined counts as absent. */
export function idleOptions(options: object): string[] {
  return Object.keys(ONE_COLUMN_OPTIONS).filter((name) => Object.hasOwn(options ?? {}, name));
}

/** Says what to do instead, which the general message on an unknown option cannot. */
export function refuseOneColumnOptions(options: object): void {
  for (const [name, value] of Object.entries(options ?? {})) {
    if (value === undefined) continue;
    if (Object.hasOwn(ONE_COLUMN_OPTIONS, name)) {
      throw new TypeError(`${name} applies to one column. ${ONE_COLUMN_OPTIONS[name]}`);
    }
    if (name === "family" && value !== "normal") {
      throw new TypeError(
        "A list of columns can only have normal components. Leave out family, or give y as one name",
      );
    }
  }
}

/** In a fixed order, so that the order of the list cannot settle a tie. */
export function readForms({ covariance = "full" }: MultivariateMixtureOptions): CovarianceForm[] {
  const asked = [covariance].flat().map((form) => oneOf("covariance", form, COVARIANCE_FORMS));
  if (asked.length === 0) throw new RangeError("covariance must hold at least one form");
  return COVARIANCE_FORMS.filter((form) => asked.includes(form));
}

/** Undefined when the user left k to us. */
export function readKs(
  k: MultivariateMixtureOptions["k"],
  starts: readonly MultivariateParameters[],
  dimension: number,
): number[] | undefined {
  const implied = starts[0]?.weights.length;
  if (k === undefined && implied === undefined) return undefined;
  const ks = wholeNumbers("k", k ?? implied, 1, MOST_COMPONENTS);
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
