// Weighted least squares on a problem's rows, one row at a time.
import { factorSemidefinite, regressOnGram } from "../../numeric/semidefinite.ts";
import type { Problem } from "./problem.ts";

/** A smaller share of a row would be lost in rounding. */
const LEAST_SHARE = 1e-12;

/** Running least squares: add rows, then read the residual sum of squares. */
export class RunningFit {
  /** The lower triangle of the weighted Gram matrix of the design and the response. */
  readonly gram: Float64Array;
  readonly size: number;
  /** Σ of the shares of the rows added. */
  rows = 0;
  readonly #weights: Float64Array;
  readonly #columns: Float64Array[];
  readonly #work: Float64Array;

  constructor({ design, y, weights }: Problem) {
    this.#weights = weights;
    this.#columns = [...design, y];
    this.size = this.#columns.length;
    this.gram = new Float64Array(this.size ** 2);
    this.#work = new Float64Array(this.size ** 2);
  }

  get weight(): number {
    return this.gram[0];
  }

  addRow(row: number, share: number = 1): void {
    if (!(share > LEAST_SHARE)) return;
    const { size, gram } = this;
    const columns = this.#columns;
    const values = this.#work;
    const weight = share * this.#weights[row];
    for (let a = 0; a < size; a++) {
      const scaled = weight * (values[a] = columns[a][row]);
      for (let b = 0; b <= a; b++) gram[a * size + b] += scaled * values[b];
    }
    this.rows += share;
  }

  addFit(other: RunningFit): void {
    for (let i = 0; i < this.gram.length; i++) this.gram[i] += other.gram[i];
    this.rows += other.rows;
  }

  squares(): number {
    this.#work.set(this.gram);
    return factorSemidefinite(this.#work, this.size)[this.size ** 2 - 1];
  }
}

export function regress(problem: Problem, share: Float64Array) {
  const fit = new RunningFit(problem);
  for (let row = 0; row < share.length; row++) fit.addRow(row, share[row]);
  return { weight: fit.weight, ...regressOnGram(fit.gram, fit.size) };
}
