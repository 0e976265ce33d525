// The log-normal family. It is the normal family on the logs, and fits and samples run as that.
import { moments } from "../numeric/arrays.ts";
import type { Family, MemberRows, SufficientStatistics } from "./family.ts";
import { normal } from "./normal.ts";

function statisticsOfLogs({ counts, values, columns }: MemberRows): SufficientStatistics {
  const logs = values.map(Math.log);
  const each = columns.map((column, j) => counts[j] > 0 ? moments(logs, column) : { mean: 0, variance: 0 });
  return {
    counts,
    means: each.map(({ mean }) => mean),
    sumsOfSquares: each.map(({ variance }, j) => counts[j] * variance),
    trials: counts.map(() => 0),
  };
}

export const lognormal: Family<"logMeans" | "logVariances"> = {
  name: "lognormal",
  title: "log-normal",
  parameters: { logMeans: "real", logVariances: "positive" },
  singular: { logMeans: "mean of logs", logVariances: "variance of logs" },
  ofLogs: normal,
  isPositive: true,
  canShareSpread: true,
  supports: (value) => value > 0,
  logDensity: (value, component) =>
    value > 0 ? normal.logDensity(Math.log(value), component, 1) - Math.log(value) : -Infinity,
  // The median, whose order is that of the logs' means.
  mean: ([logMean]) => Math.exp(logMean),
  cdf: (value, component) => value > 0 ? normal.cdf!(Math.log(value), component, 1) : 0,
  upperTail: (value, component) => value > 0 ? normal.upperTail!(Math.log(value), component, 1) : 1,
  draw: (component, random) => Math.exp(normal.draw!(component, random, 1)),
  estimate: (values, weights) => normal.estimate(Array.from(values, Math.log), weights),
  constrainedUpdate: (members: MemberRows, constraints) =>
    normal.constrainedUpdate!(statisticsOfLogs(members), constraints),
  priorLaw: {
    ...normal.priorLaw!,
    steps: normal.priorLaw!.steps.map((step) => ({
      draw: (members: MemberRows, ...rest) => step.draw(statisticsOfLogs(members), ...rest),
    })),
  },
};
