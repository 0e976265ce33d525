// The list of built-in families, and the answers that a family may leave out.
import { oneOf, show } from "../schema/values.ts";
import { binomial } from "./binomial.ts";
import type { Family, FamilyName, Unit } from "./family.ts";
import { gamma } from "./gamma.ts";
import { lognormal } from "./lognormal.ts";
import { negativeBinomial } from "./negative-binomial.ts";
import { normal } from "./normal.ts";
import { poisson } from "./poisson.ts";
import { student } from "./student.ts";

const BUILT_IN: Record<FamilyName, Family> = {
  normal,
  poisson,
  binomial,
  t: student,
  lognormal,
  gamma,
  "negative-binomial": negativeBinomial,
};

export const FAMILY_NAMES = Object.keys(BUILT_IN) as FamilyName[];

/** The names that no plug-in could ever have. This list never grows: a plug-in may have a later built-in's name. */
const RESERVED_NAMES = ["normal", "poisson", "binomial", "multivariate-normal"];

function isBuiltIn(family: Family): boolean {
  return BUILT_IN[family.name as FamilyName] === family;
}

/** A built-in family goes to a worker as its name. A plug-in is code, and cannot go. */
export function portable(family: Family): FamilyName | Family {
  return isBuiltIn(family) ? family.name as FamilyName : family;
}

/** Whether the family gives this value any probability, as far as it can tell without a component. */
export function inSupport(family: Family, value: number): boolean {
  if (family.discrete && !(Number.isInteger(value) && value >= 0)) return false;
  return family.supports?.(value) ?? true;
}

/** By default, that of the normal law which is as high at its mean. */
export function varianceOf(family: Family, component: readonly number[]): number {
  return family.variance?.(component) ??
    Math.exp(-2 * family.logDensity(family.mean(component, 1), component, 1)) / (2 * Math.PI);
}

export function unitsOf(family: Family): Unit[] {
  return Object.keys(family.parameters).map((name) => family.parameterUnits?.[name] ?? "none");
}

/** What a table calls one value of the parameter. */
export function singular(name: string, family?: Family): string {
  const named = [family, ...Object.values(BUILT_IN)].find((each) =>
    Object.hasOwn(each?.singular ?? {}, name)
  );
  return named?.singular?.[name] ?? (name === "weights" ? "weight" : name);
}

function checkPlugIn(family: Family): void {
  const lacking = (["logDensity", "estimate", "mean"] as const).find((name) =>
    typeof family[name] !== "function"
  );
  if (lacking) throw new TypeError(`A family needs a function "${lacking}"`);
  if (!family.constrainedUpdate && (family.kernel || family.canShareSpread)) {
    throw new TypeError('A family with "kernel" or "canShareSpread" needs a function "constrainedUpdate"');
  }
  if (typeof family.name !== "string" || RESERVED_NAMES.includes(family.name)) {
    throw new TypeError(`A family needs a name that no built-in family has: got ${show(family.name)}`);
  }
  const parameters = Object.entries(family.parameters ?? {});
  if (parameters.length === 0 || Object.hasOwn(family.parameters, "weights")) {
    throw new TypeError(
      'A family needs "parameters", such as { rates: "positive" }, and none named "weights"',
    );
  }
  for (const [name, domain] of parameters) {
    oneOf(`The domain of ${name}`, domain, ["real", "positive", "unit"]);
  }
}

export function resolveFamily(family: FamilyName | Family = "normal"): Family {
  if (typeof family !== "object" || family === null) return BUILT_IN[oneOf("family", family, FAMILY_NAMES)];
  if (!isBuiltIn(family)) checkPlugIn(family);
  return family;
}

/** A reserved name means the built-in family. Any other means a plug-in, unless `builtIn` is set. */
export function savedFamily(family: Family): { family: string; builtIn?: true } {
  const needsMark = isBuiltIn(family) && !RESERVED_NAMES.includes(family.name);
  return { family: family.name, ...(needsMark && { builtIn: true }) };
}

/** A saved fit holds a plug-in's name, but not its code. */
export function familyOfSaved(
  { family, builtIn }: { family: string; builtIn?: boolean },
  supplied?: Family,
): Family {
  if (builtIn || RESERVED_NAMES.includes(family)) {
    if (Object.hasOwn(BUILT_IN, family)) return BUILT_IN[family as FamilyName];
    throw new RangeError(
      `This fit uses the built-in family ${show(family)} of a newer latentkit. Upgrade to open it`,
    );
  }
  if (supplied?.name === family) return resolveFamily(supplied);
  throw new TypeError(
    `This fit uses a plug-in family named ${JSON.stringify(family)}. Open it with loadFit(json, { family })`,
  );
}
