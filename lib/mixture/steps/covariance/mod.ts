// The list of the forms of covariance.
import { diagonal } from "./diagonal.ts";
import type { NamedForm } from "./form.ts";
import { full } from "./full.ts";
import { spherical } from "./spherical.ts";
import { tied } from "./tied.ts";

/**
 * What the components' covariance matrices may be: any ("full"), one for all ("tied"), without correlations
 * ("diagonal"), or with one variance for all columns ("spherical").
 */
export type CovarianceForm = "full" | "tied" | "diagonal" | "spherical";

export type Form = NamedForm<CovarianceForm>;

/** Jobs and saved fits hold a form's name, and look it up here. A tie goes to the earlier. */
export const FORMS: Readonly<Record<CovarianceForm, Form>> = { full, tied, diagonal, spherical };

export const COVARIANCE_FORMS = Object.keys(FORMS) as readonly CovarianceForm[];
