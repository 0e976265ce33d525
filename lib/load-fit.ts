import type { CorregFit, StructureFit } from "./correg/result/fit.ts";
import { loadCorreg } from "./correg/result/saved.ts";
import { ExpertsFit } from "./experts/result/fit.ts";
import { checkSavedExperts } from "./experts/result/saved.ts";
import { FORMAT } from "./inference/fit.ts";
import { show } from "./schema/values.ts";
import * as schema from "./schema/saved.ts";
import type { Family } from "./families/family.ts";
import { type AnyMixtureFit, loadMixture } from "./mixture/result/load.ts";
import { checkReading } from "./table/reading.ts";
import { GeneralTrajectoriesFit } from "./trajectories/general/result/fit.ts";
import { checkSavedGeneralTrajectories } from "./trajectories/general/result/saved.ts";
import { TrajectoriesFit } from "./trajectories/result/fit.ts";
import { checkSavedTrajectories } from "./trajectories/result/saved.ts";

/** A fit of any kind. Narrow it with `instanceof`. */
export type AnyFit =
  | AnyMixtureFit
  | ExpertsFit
  | TrajectoriesFit
  | GeneralTrajectoriesFit
  | CorregFit
  | StructureFit;

/** The plug-in that a fit was made with. A saved fit holds its name, but cannot hold its code. */
export interface LoadOptions {
  /** The mixture's family, if it is not a built-in one. */
  family?: Family;
}

function parse(json: string): unknown {
  try {
    return JSON.parse(json.replace(/^\uFEFF/, ""));
  } catch (error) {
    throw new SyntaxError(`This is not a saved fit, or it was cut short: ${(error as Error).message}`);
  }
}

/**
 * Brings back a fit from its JSON text, or from what `toJSON` gave. A damaged document, or one from a newer
 * release, is refused with the reason.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { fitMixture, loadFit } from "@latentkit/models";
 *
 * const fit = fitMixture([1, 2, 3, 11, 12, 13], { k: 2 });
 * assert.deepEqual(loadFit(JSON.stringify(fit)).predict([4, 9]), fit.predict([4, 9]));
 * ```
 */
export function loadFit(json: string | object, options: LoadOptions = {}): AnyFit {
  const saved = parse(typeof json === "string" ? json : JSON.stringify(json) ?? "") as
    | Record<string, unknown>
    | null;
  if (saved?.format === undefined || saved.kind === undefined) {
    throw new SyntaxError('This is not a saved fit: it lacks "format" or "kind"');
  }
  if (typeof saved.format === "number" && saved.format > FORMAT) {
    throw new RangeError(
      `This fit was saved in format ${saved.format} by a newer latentkit; this one reads format ${FORMAT}. Upgrade to open it`,
    );
  }
  schema.object({ format: schema.literal(1, FORMAT), ...schema.commonFields, reading: checkReading })(
    saved,
    "",
  );
  switch (saved.kind) {
    case "mixture":
      return loadMixture(saved, options.family);
    case "experts":
      return new ExpertsFit(checkSavedExperts(saved));
    case "trajectories":
      return "general" in saved
        ? new GeneralTrajectoriesFit(checkSavedGeneralTrajectories(saved))
        : new TrajectoriesFit(checkSavedTrajectories(saved));
    case "correg":
      return loadCorreg(saved);
    default:
      throw schema.damaged("kind", `is ${show(saved.kind)}, which is no model of this release`);
  }
}
