// One k and one degree, as an entrant in the shared selection.
import { Search } from "../../inference/search.ts";
import type { Entrant } from "../../inference/selection.ts";
import { kindOf, parameterCount, passOver } from "../kinds/mod.ts";
import { dot, sum, tabulate } from "../../numeric/arrays.ts";
import type { Settings } from "../options.ts";
import type { ExpertsParameters } from "../steps/experts.ts";
import type { Recipe, Run } from "./climb.ts";
import { fitToShares, membershipsOf } from "./memberships.ts";
import { type Problem, sampleOf } from "./problem.ts";
import { ExpertsSearchModel, FIRST_STARTS } from "./search.ts";

/** Moves can gain some ten units of log-likelihood on a glance, which count twice in a score. */
const REACH = 25;
/** How many ways to split each expert of a smaller fit. */
const SPLITS_PER_EXPERT = 2;
/** A spike is worth a warning once its log-likelihood is this far above the winner's. */
const NOTABLE_LEAD = 10;

export class Candidate implements Entrant<ExpertsParameters, Recipe, Run> {
  readonly glanceStarts = FIRST_STARTS;
  readonly reach = REACH;
  readonly variant: string;
  readonly parameterCount: number;
  readonly model: ExpertsSearchModel;
  readonly search: Search<ExpertsParameters, Recipe, Run>;

  /** `shift` is what scaling the response took off the log-likelihood. */
  constructor(
    readonly problem: Problem,
    readonly k: number,
    readonly shift: number,
    settings: Settings,
    given: ExpertsParameters[],
  ) {
    const { tolerance, maxIterations, accelerate } = settings;
    this.variant = String(this.degree);
    this.parameterCount = parameterCount(problem, k);
    this.model = new ExpertsSearchModel(problem, k, settings, given);
    this.search = new Search(this.model, { tolerance, maxIterations, accelerate }, given);
  }

  get degree(): number {
    return this.problem.basis.terms.degree;
  }

  get hasEnoughRows(): boolean {
    const { design, y, total } = this.problem;
    return Math.min(y.length, total) > this.k * design.length;
  }

  /** Whether a spike that the user should hear of was passed over. */
  get spikeSetAside(): boolean {
    const { winner, runs } = this.search.boards.at(-1)!;
    return winner?.degenerate === false &&
      runs.some((run) => run.remarkable && run.logLikelihood > winner.logLikelihood + NOTABLE_LEAD);
  }

  logLikelihood(winner: Run): number {
    return winner.logLikelihood + this.shift;
  }

  /** It is the log-likelihood less Q, and one pass gives both. */
  entropy({ parameters }: Run): number {
    const { logLikelihood, gateNormalizer, experts } = passOver(this.problem, parameters, "statistics");
    const expected = experts.map((own, j) =>
      dot(parameters.gate[j], own.gateTarget) +
      kindOf(this.problem).expectedLogDensity(own, parameters.variances[j])
    );
    return Math.max(logLikelihood - (sum(expected) - gateNormalizer), 0);
  }

  borrow({ k, problem: theirs }: this, { parameters: base }: Run): Recipe[] {
    if (k > this.k) return tabulate(k, (remove) => ({ base, move: { remove } }));
    if (k < this.k) {
      return tabulate(SPLITS_PER_EXPERT * k, (draw) => ({ base, move: { split: draw % k, draw } }));
    }
    // Another degree lends its gate, and its memberships on the rows that this search begins with.
    const [own] = this.model.problems;
    const sameRows = own === this.problem ? theirs : sampleOf(theirs, own.total);
    const refitted = fitToShares(own, membershipsOf(sameRows, base), base.gate);
    return refitted ? [{ base: refitted }] : [];
  }
}
