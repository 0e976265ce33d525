// Charts that more than one model draws.
import { type Chart, chart, thinIndices } from "../display/mod.ts";

/** On a log scale, a steady rate of convergence is a straight line. */
export function convergenceChart(trace: readonly number[]): Chart {
  const last = trace.at(-1) ?? 0;
  const resolution = 1e-13 * Math.max(Math.abs(last), 100);
  const shown = Math.max(1, trace.findIndex((value) => last - value < resolution));
  const values = thinIndices(Math.min(shown, trace.length), 300).map((x) => ({
    x,
    y: Math.max(last - trace[x], resolution),
  }));
  return chart({
    title: { text: "Convergence of EM", subtitle: `The log-likelihood ends at ${last.toFixed(4)}.` },
    data: { values },
    mark: { type: "line", point: values.length <= 60 },
    encoding: {
      x: { field: "x", type: "quantitative", title: "Iteration", axis: { tickMinStep: 1, format: "d" } },
      y: {
        field: "y",
        type: "quantitative",
        title: "Log-likelihood still to gain",
        scale: { type: "log" },
        axis: { format: ".0e" },
      },
    },
  });
}
