// A saved fit, made ready for computing.
import { panelOf } from "../fitting/panel.ts";
import { Model } from "../steps/model.ts";
import { type EffectRow, effectRows } from "./parameters.ts";
import type { Estimate } from "./posterior.ts";
import type { SavedGeneralTrajectories } from "./saved.ts";

export interface Unpacked {
  saved: SavedGeneralTrajectories;
  /** On the fitted subjects, in the order of their ids. */
  model: Model;
  rows: EffectRow[];
  subjectOf: Map<string, number>;
  estimate(plugIn?: boolean): Estimate;
}

export function unpack(saved: SavedGeneralTrajectories): Unpacked {
  const { general, subjects, uncertainty } = saved;
  const model = new Model(panelOf(subjects, general.scaling), general.design, general.theta);
  return {
    saved,
    model,
    rows: effectRows(model, saved.y),
    subjectOf: new Map(subjects.ids.map((id, i) => [id, i])),
    estimate: (plugIn = false) => ({ ...general, uncertainty: plugIn ? null : uncertainty }),
  };
}
