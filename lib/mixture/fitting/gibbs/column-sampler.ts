// A mixture of one column as the chains see it.
import type { Job } from "../../../inference/plan.ts";
import type { Mixture } from "../one-column/components.ts";
import { familyOf, type WorkingColumn } from "../one-column/prepare.ts";
import { mixtureEmModel } from "../one-column/em-model.ts";
import { inWorkingUnits } from "../one-column/sample.ts";
import { flattenMixture, type Kept, runSweeps, type Sweeper, type SweepRequest } from "./chain.ts";
import type { Members } from "../../../families/family.ts";
import { withDrawnValues } from "./censored.ts";
import { drawParameters } from "./conditionals.ts";
import { type Coordinates, freeCoordinates, jumpFrom, MOST_JUMPING_PARAMETERS } from "./jumps.ts";
import {
  drawColumns,
  fusedLabels,
  type Labelled,
  ROWS_WORTH_FOLDING,
  type SplitRows,
  splitRows,
} from "./labels.ts";
import { exchangeableGroups, logPrior, type Model } from "./prior.ts";
import { type Aligner, alignWithin, rowCosts, statisticCosts } from "./relabel.ts";
import type { Sampler } from "./chains.ts";

/** Plain data, but for a plug-in family. A family with a kernel has its rows in `rows`, and not in `prepared.full`. */
interface Shared {
  prepared: WorkingColumn;
  model: Omit<Model, "family">;
  rows: SplitRows | null;
}

function alignTo(prepared: WorkingColumn, model: Model, reference: Mixture): Aligner {
  const costs = model.family.kernel && !prepared.coarse.sides
    ? statisticCosts(prepared, reference)
    : rowCosts(model.family, prepared.coarse, reference);
  return alignWithin(exchangeableGroups(model), costs);
}

function columnCoordinates({ family, fixed, equalVariance }: Model): Coordinates {
  return freeCoordinates(Object.values(family.parameters), fixed, equalVariance ? 1 : Infinity, 2);
}

export const oneColumnSweepsJob: Job<Shared, SweepRequest, Kept> = {
  name: "oneColumnSweepsJob",
  run({ prepared, model: plain, rows }, request, context) {
    const model = { ...plain, family: familyOf(prepared) };
    const { start, proposal } = request;
    const onBins = prepared.fine && mixtureEmModel(prepared, prepared.fine, { ...model, varianceFloor: 0 });
    const sweeper: Sweeper<Labelled<Members>> = {
      drawLabels: rows ? fusedLabels(prepared, rows, start.weights.length) : (mixture, random) => {
        const drawn = drawColumns(model.family, prepared.full, mixture, random);
        const members = prepared.full.sides
          ? withDrawnValues(model.family, prepared.full, drawn, mixture, random)
          : drawn;
        return { ...members, logLikelihood: drawn.logLikelihood + prepared.constant };
      },
      drawParameters: (members, current, random) => drawParameters(members, model, current, random),
      logPrior: (mixture) => logPrior(model, mixture),
      roughLogLikelihood: onBins && ((mixture) => onBins.pass(mixture).logLikelihood),
      jump: proposal
        ? jumpFrom(columnCoordinates(model), proposal, alignTo(prepared, model, proposal.reference))
        : undefined,
    };
    return runSweeps(sweeper, request, context);
  },
};

export function columnSampler(prepared: WorkingColumn, model: Model, accelerate: boolean): Sampler<Shared> {
  const { family: _, ...plain } = model;
  const { weights, components } = model.fixed;
  const rows = model.family.kernel && !prepared.full.sides ? splitRows(inWorkingUnits(prepared.full)) : null;
  const coordinates = columnCoordinates(model);
  if (coordinates.size === 0) throw new RangeError("There is nothing to sample: every parameter is fixed");
  const jumps = accelerate && weights.length > 1 && coordinates.size <= MOST_JUMPING_PARAMETERS;
  const work = rows
    ? rows.single.values.length + 2 * ROWS_WORTH_FOLDING * rows.tied.values.length
    : 40 * prepared.full.values.length;
  const freeWeights = weights.filter((weight) => weight === null).length;
  return {
    job: oneColumnSweepsJob,
    shared: {
      prepared: { ...prepared, full: rows ? prepared.coarse : inWorkingUnits(prepared.full) },
      model: plain,
      rows,
    },
    secondsPerSweep: weights.length * (work + 600) * 4e-9,
    local: typeof prepared.family !== "string",
    isFree: flattenMixture({
      weights: weights.map((weight) => weight === null && freeWeights > 1),
      components: components.map((component) => component.map((value) => value === null)),
    }),
    alignTo: (reference) => alignTo(prepared, model, reference),
    coordinates: jumps ? coordinates : undefined,
  };
}
