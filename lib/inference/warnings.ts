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
