// What `testMixture` returns.
import { type Chart, chart, formatNumber, INK, MUTED, numberAxis, Summary } from "../../../display/mod.ts";
import { sortedQuantile, tabulate } from "../../../numeric/arrays.ts";
import { BootstrapResult } from "./outcome.ts";
import type { ComponentTest, SavedMixtureTest } from "./saved.ts";

export type { ComponentTest, SavedMixtureTest };

const BINS = 30;

function histogramPanel({ k, statistic, statistics, pValue }: ComponentTest): Record<string, unknown> {
  const width = Math.max(statistics.at(-1) ?? 0, 1) / BINS;
  const counts = tabulate(BINS, () => 0);
  for (const each of statistics) counts[Math.min(BINS - 1, Math.floor(each / width))]++;
  // A statistic far beyond the replicates would squeeze them into one bar.
  const reach = Math.max(1.1 * BINS * width, Math.min(1.05 * statistic, 3 * BINS * width));
  const x = numberAxis("x", "Twice the gain in log-likelihood", {
    scale: { domain: [0, reach], nice: false },
  });
  const beyond = statistic > reach;
  const label = `the data: ${formatNumber(statistic, 4)}${beyond ? " →" : ""}`;
  const side = statistic > reach / 2 ? { align: "right", dx: -5 } : { align: "left", dx: 5 };
  const y = { field: "y", type: "quantitative", title: "Replicates" };
  return {
    title: { text: `k = ${k} against ${k + 1}: p = ${formatNumber(pValue, 3)}`, fontSize: 12 },
    width: 520,
    height: 130,
    layer: [{
      data: { values: counts.map((count, bin) => ({ x: bin * width, x2: (bin + 1) * width, y: count })) },
      mark: { type: "rect", color: MUTED, stroke: "white", strokeWidth: 0.6 },
      encoding: { x, x2: { field: "x2" }, y, y2: { datum: 0 } },
    }, {
      data: { values: [{ x: Math.min(statistic, reach), label }] },
      encoding: { x },
      layer: [
        ...(beyond ? [] : [{ mark: { type: "rule", color: INK, strokeWidth: 2 } }]),
        { mark: { type: "text", y: 8, ...side }, encoding: { text: { field: "label" } } },
      ],
    }],
  };
}

/**
 * Bootstrap likelihood-ratio tests of k components against k + 1.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { testMixture } from "@latentkit/models";
 *
 * const counts = [0, 1, 0, 2, 1, 1, 19, 22, 17, 21, 20, 24];
 * const test = testMixture(counts, { family: "poisson", replicates: 19 });
 * assert.deepEqual([test.tests[0].pValue, test.k], [0.05, 2]);
 * ```
 */
export class MixtureTest extends BootstrapResult<SavedMixtureTest> {
  /** Each test that was made, in order of k. */
  get tests(): readonly ComponentTest[] {
    return this.saved.tests;
  }

  /** The smallest tested k that is not rejected; null if all are, or if it had too few replicates to be. */
  get k(): number | null {
    const { significance } = this.saved;
    const first = this.tests.find(({ pValue }) => pValue > significance);
    return first && 1 / (1 + first.statistics.length) <= significance ? first.k : null;
  }

  /** Each test's statistic and p-value, and the verdict. */
  summary(): Summary {
    const { y, replicates, significance, tests, warnings } = this.saved;
    const names = [y].flat();
    const percent = `${formatNumber(100 * significance)}%`;
    const lacksPower = warnings.some(({ code }) => code === "few-replicates");
    const verdict = this.k === null
      ? `every k tested is rejected at ${percent}, the last in favour of ${tests.at(-1)!.k + 1} or more`
      : `k = ${this.k} is not rejected at ${percent}`;
    const subject = names.length > 4 ? `${names.length} columns` : names.join(", ");
    const outcome = lacksPower ? "too few replicates for a verdict" : verdict;
    return new Summary({
      title: `Bootstrap test of the number of components for ${subject}`,
      facts: [["Test", `${outcome} (${replicates} replicates)`]],
      tables: [{
        title: "Likelihood-ratio tests",
        columns: ["k", "against", "statistic", `${percent} critical value`, "p-value"],
        rows: tests.map(({ k, statistic, statistics, pValue }) => [
          k,
          k + 1,
          statistic.toFixed(2),
          statistics.length > 0 ? sortedQuantile(statistics, 1 - significance).toFixed(2) : null,
          formatNumber(pValue, 3),
        ]),
      }],
      notes: [`statistic: twice the gain in log-likelihood. No p-value can be below 1 / ${replicates + 1}.`],
      warnings,
    });
  }

  /** For each test, the simulated statistics beside the data's. */
  plot(): Chart {
    return chart({
      title: {
        text: "Is another component needed?",
        subtitle: "Bars: what one more component gains on samples that have only k.",
      },
      vconcat: this.tests.map(histogramPanel),
    });
  }
}
