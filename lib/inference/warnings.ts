// Warnings that more than one model gives.
import type { EmStatus } from "./em.ts";
import type { Warning } from "./fit.ts";

export const TIME_LIMIT_WARNING: Warning = {
  code: "time-limit",
  message:
    "The time limit ran out before the fit finished, so these are not the final estimates. Raise timeLimit.",
};

export function stoppingWarnings(status: EmStatus): Warning[] {
  if (status === "converged") return [];
  if (status === "time-limit") return [TIME_LIMIT_WARNING];
  return [{
    code: "not-converged",
    message: "The log-likelihood was still rising at the last iteration. Raise maxIterations, or fit a " +
      "smaller model: EM is slowest when the data cannot tell components apart.",
  }];
}

/** Weights that sum to far less than the rows are probably proportions, which would mislead every test. */
export function weightWarnings(rows: number, totalWeight: number): Warning[] {
  if (totalWeight >= rows / 2) return [];
  return [{
    code: "small-weights",
    message:
      `The weights of ${rows} rows sum to ${
        Number(totalWeight.toPrecision(4))
      }. They count as frequencies, ` +
      "so uncertainty and the choice of k rest on that many observations. Rescale them if they are proportions.",
  }];
}
