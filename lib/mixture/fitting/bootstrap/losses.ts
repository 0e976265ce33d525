// Replicates that are lost, and what the user is told of them.
import type { Warning } from "../../../inference/fit.ts";

/** A share this large could hold both tails of a 95% interval. */
const MANY_LOST = 0.05;

/** A replicate that was not made in time, or that gave no sound fit. */
export type Lost = "late" | "unsound";

export function lossWarnings(outcomes: readonly unknown[]): Warning[] {
  const [late, unsound] = ["late", "unsound"].map((reason) =>
    outcomes.filter((outcome) => outcome === reason).length
  );
  const warnings: Warning[] = [];
  if (late > 0) {
    warnings.push({
      code: "time-limit",
      message: `The time limit ran out after ${
        outcomes.length - late
      } of ${outcomes.length} replicates. Raise timeLimit.`,
    });
  }
  if (unsound > 0) {
    warnings.push({
      code: "replicates-dropped",
      message: `${unsound} of ${outcomes.length} replicates gave no sound fit and were left out.` +
        (unsound > MANY_LOST * outcomes.length
          ? " That is many: the uncertainty is greater than shown. Try a smaller model."
          : ""),
    });
  }
  return warnings;
}
