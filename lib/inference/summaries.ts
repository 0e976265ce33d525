// Lines that the summaries of more than one model share.
import { formatNumber } from "../display/mod.ts";

export function rowsFact(
  { n, totalWeight }: { n: number; totalWeight: number },
): [string, string] {
  return ["Rows", totalWeight === n ? String(n) : `${n}, with total weight ${formatNumber(totalWeight)}`];
}

export function candidateRemark(
  { degenerate, converged }: { degenerate: boolean; converged: boolean },
  chosen: boolean,
): string {
  return [chosen && "chosen", degenerate && "collapsed", !converged && "not converged"].filter(Boolean).join(
    ", ",
  );
}
