// What a form of covariance must say about itself. Acceleration, standard errors, the sampler, the rules on
// spikes and the checks of saved fits are all derived from this.

/** What an M step knows beside the scatters. All is in working units, in which the columns are scaled. */
export interface StepContext {
  /** Each component's share of the rows. */
  weights: readonly number[];
  dimension: number;
  /** No variance may fall below this in any direction. */
  floor: number;
  /** The variances of a sphere in the user's units: divide by these for a form that depends on the units. */
  sphere: readonly number[];
  /** Where an iterative step can begin. Absent at a start; after an extrapolation, only near the form. */
  previous?: Float64Array;
  /** The most cycles of an iterative step. One is enough for EM to rise; by default it runs until it settles. */
  cycles?: number;
  /** Lasts for one run. What a step leaves here may make the next one faster, but not different. */
  memory?: { axes?: Float64Array };
}

export interface NamedForm<Name extends string> {
  name: Name;
  /** mclust's name, where ours is another. */
  alias?: string;
  /** Completes "the components have". */
  meaning: string;
  /** No correlations: each matrix is held as its diagonal. */
  diagonal?: boolean;
  /** All the columns of a component have one variance, in the user's units. */
  oneVariance?: boolean;
  /** All the components have one matrix. */
  shared?: boolean;
  /** Of all the k covariances together. */
  parameterCount(k: number, dimension: number): number;
  /** With fewer rows than this, a component's covariance is singular. */
  rowsNeeded(dimension: number): number;
  /**
   * The M step. `scatters` holds each component's own weighted covariance (flat, one after another), and is
   * overwritten with the most likely covariances of this form.
   */
  maximize(scatters: Float64Array, context: StepContext): void;
}
