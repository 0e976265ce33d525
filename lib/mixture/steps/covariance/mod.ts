// The list of the forms of covariance.
import { oneOf } from "../../../schema/values.ts";
import { diagonal } from "./diagonal.ts";
import { EEI } from "./eei.ts";
import { EEV } from "./eev.ts";
import { EII } from "./eii.ts";
import { EVE } from "./eve.ts";
import { EVI } from "./evi.ts";
import { EVV } from "./evv.ts";
import { full } from "./full.ts";
import { spherical } from "./spherical.ts";
import { tied } from "./tied.ts";
import { VEE } from "./vee.ts";
import { VEI } from "./vei.ts";
import { VEV } from "./vev.ts";
import { VVE } from "./vve.ts";
import type { NamedForm } from "./form.ts";

/**
 * What the components' covariance matrices may be: any ("full"), one for all ("tied"), without correlations
 * ("diagonal"), or with one variance for all columns ("spherical"). The others have mclust's names, whose letters
 * say whether volume, shape and orientation are equal (E), variable (V) or those of the identity matrix (I).
 */
export type CovarianceForm =
  | "full"
  | "tied"
  | "diagonal"
  | "spherical"
  | "EII"
  | "EEI"
  | "VEI"
  | "EVI"
  | "VEE"
  | "EVE"
  | "VVE"
  | "EEV"
  | "VEV"
  | "EVV";

/** A form, or mclust's name for "full", "tied", "diagonal" or "spherical". */
export type CovarianceName = CovarianceForm | "VVV" | "EEE" | "VVI" | "VII";

export type Form = NamedForm<CovarianceForm>;

/** Jobs and saved fits hold a form's name, and look it up here. A tie goes to the earlier. */
export const FORMS: Readonly<Record<CovarianceForm, Form>> = {
  full,
  tied,
  diagonal,
  spherical,
  EII,
  EEI,
  VEI,
  EVI,
  VEE,
  EVE,
  VVE,
  EEV,
  VEV,
  EVV,
};

export const COVARIANCE_FORMS = Object.keys(FORMS) as readonly CovarianceForm[];

export const COVARIANCE_NAMES = [
  ...COVARIANCE_FORMS,
  ...Object.values(FORMS).flatMap(({ alias }) => alias ?? []),
] as readonly CovarianceName[];

/** `label` names the option, for the error. */
export function formNamed(label: string, name: CovarianceName): Form {
  oneOf(label, name, COVARIANCE_NAMES);
  return Object.values(FORMS).find((form) => form.name === name || form.alias === name)!;
}
