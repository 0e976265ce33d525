// From the user's data and options to the saved posterior sample of a mixture of one column.
import { FORMAT } from "../../../inference/fit.ts";
import { savedFamily, unitsOf } from "../../../families/mod.ts";
import { readOptions } from "../../../schema/options.ts";
import type { Plan } from "../../../inference/plan.ts";
import { tabulate } from "../../../numeric/arrays.ts";
import { createRandom } from "../../../numeric/random.ts";
import { type Data, savedReading, toTable } from "../../../table/mod.ts";
import {
  type Fixed,
  orderByMean,
  readFixed,
  readParameters,
  reorder,
  toParameters,
} from "../one-column/components.ts";
import { mixtureEmModel } from "../one-column/em-model.ts";
import { planColumn } from "../one-column/estimate.ts";
import type { AnyMixtureParameters } from "../../../families/family.ts";
import { conversion, familyOf, toWorkingUnits, type WorkingColumn } from "../one-column/prepare.ts";
import { observe } from "../one-column/observe.ts";
import { flattenMixture } from "./chain.ts";
import { columnSampler } from "./column-sampler.ts";
import { dominatedByPrior, priorFromData, priorInWorkingUnits, priorWarning } from "./default-prior.ts";
import { describeSample, pilotWarnings, posteriorMean, type Unit, withDrawsLast } from "./describe.ts";
import { columnLayout } from "./layout.ts";
import {
  impliedK,
  type MixtureSampleOptions,
  readChainOptions,
  requireWholeWeights,
  SAMPLE_OPTIONS,
  settleDraws,
} from "./options.ts";
import { readModel, requireSamplable } from "./prior.ts";
import { MixtureSample } from "../../result/gibbs/one-column.ts";
import type { SavedMixtureSample } from "../../result/gibbs/saved.ts";
import { asPrelude, runChains } from "./schedule.ts";
import { arrange, conform, dispersedStart } from "./starts.ts";

/** A fixed value is its own offset, so that it comes back exactly as it was given. */
function seriesUnits(prepared: WorkingColumn, fixed: Fixed): Unit[] {
  const units = unitsOf(familyOf(prepared));
  const unit = (held: number | null, i: number): Unit =>
    held === null ? conversion(prepared, units[i]) : { offset: held, factor: 0 };
  return flattenMixture({
    weights: fixed.weights.map((held) => unit(held, -1)),
    components: fixed.components.map((component) => component.map(unit)),
  });
}

export function* planColumnSample(
  data: Data,
  options: MixtureSampleOptions,
): Plan<MixtureSample<AnyMixtureParameters>> {
  const { seed } = readOptions("sampleMixture", SAMPLE_OPTIONS, options);
  const { y, trials, censored, zeroMass, weights, criterion, prior: givenPrior = {} } = options;
  if (options.accelerate && givenPrior === "improper") {
    throw new RangeError(
      "accelerate needs a proper prior: under the improper one, its jumps have no law to aim at",
    );
  }
  const table = toTable(data);
  const column = observe(table, options);
  const isAuto = options.family === "auto";
  if (isAuto && (options.start || Object.keys(givenPrior ?? {}).some((name) => name !== "concentration"))) {
    throw new TypeError('start and prior are those of one family, so family cannot be "auto"');
  }
  requireSamplable(column.family);
  requireWholeWeights(table, weights);
  const given = [options.start ?? []].flat().map((start) => readParameters(column.family, start, "start"));
  const chainOptions = readChainOptions(options, seed, given.length);

  const list = typeof givenPrior === "object"
    ? Object.values(givenPrior ?? {}).find(Array.isArray)
    : undefined;
  const ks = impliedK(options.k, given, list?.length);
  const { fixed: held, equalVariance: isEqual } = options;
  const search = {
    y,
    trials,
    censored,
    zeroMass,
    weights,
    criterion,
    seed,
    k: ks,
    fixed: held,
    equalVariance: isEqual,
  };
  const { fit, observed, prepared } = yield* asPrelude(
    planColumn(table, { ...search, family: options.family }),
  );
  const pilot = fit.toJSON();
  const { family } = observed;
  const k = pilot.parameters.weights.length;
  const layout = columnLayout(family, k);
  const settings = settleDraws(chainOptions, k * layout.labels.length);
  const maximum = toWorkingUnits(prepared, readParameters(family, pilot.parameters, "parameters"));
  const stated = readModel(
    givenPrior,
    k,
    { ...options, family, fixed: zeroMass ? pilot.fixed : held },
    priorFromData(prepared, maximum),
  );
  const { prior, fixed, equalVariance, ordered } = stated;
  const model = {
    ...stated,
    family: familyOf(prepared),
    prior: priorInWorkingUnits(prepared, prior),
    fixed: toWorkingUnits(prepared, fixed),
  };
  const sampler = columnSampler(prepared, model, settings.accelerate !== false && givenPrior !== "improper");
  const mode = arrange(model, maximum, toWorkingUnits(prepared, readFixed(family, pilot.fixed, "fixed")));
  const starts = tabulate(settings.chains, (chain) => {
    if (given.length > 0) return conform(model, toWorkingUnits(prepared, given[chain % given.length]));
    const dispersed = dispersedStart(prepared, model, mode, chain, createRandom(seed, chain, 0));
    return conform(model, arrange(model, dispersed, model.fixed));
  });
  const sampled = yield* runChains(sampler, starts, settings);

  const mean = posteriorMean(sampled);
  const order = orderByMean(model.family, mean);
  const units = seriesUnits(prepared, fixed);
  const described = describeSample<AnyMixtureParameters>(sampled, layout, units, order, settings.level);
  const usesDefault = givenPrior !== "improper" && givenPrior.scale === undefined;
  const dominated = usesDefault ? dominatedByPrior(model, mean, prepared.totalWeight) : [];
  const rows = sampled.cutShort && prepared.fine ? prepared.fine : prepared.full;
  const em = mixtureEmModel(prepared, rows, { ...model, varianceFloor: 0 });
  const saved: SavedMixtureSample = {
    format: FORMAT,
    kind: "mixture",
    ...savedFamily(family),
    n: pilot.n,
    logLikelihood: em.pass(mean).logLikelihood,
    ...described,
    warnings: [
      ...observed.warnings,
      ...described.warnings,
      ...priorWarning(order.flatMap((j, place) => dominated.includes(j) ? [place] : [])),
      ...pilotWarnings(pilot),
    ],
    prior: givenPrior === "improper"
      ? givenPrior
      : Object.fromEntries(Object.entries(prior).map(([name, each]) => [name, order.map((j) => each[j])])),
    fixed: toParameters(family, reorder(fixed, order)),
    y: pilot.y,
    trials: pilot.trials,
    totalWeight: pilot.totalWeight,
    equalVariance,
    ordered,
    criterion: pilot.criterion,
    selection: pilot.selection,
    seed,
    histogram: pilot.histogram,
    censored: pilot.censored,
    zeroMass: pilot.zeroMass,
    scoredByMass: pilot.scoredByMass,
    residuals: pilot.diagnostics,
    ...savedReading(data),
  };
  return new MixtureSample(withDrawsLast(saved), family);
}
