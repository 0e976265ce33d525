/** A picture of a small matrix. */
import { Chart } from "../../lib/display/chart.ts";

const SIGN_COLORS = { domain: [-1, 0, 1], range: ["#bfdcec", "#f5f7fa", "#f5d7bf"] };

/** The entries in a table, coloured by sign, with the zeros left blank so that the blocks stand out. */
export function matrixPlot(title: string, matrix: number[][], rows: string[], columns: string[]): Chart {
  const values = matrix.flatMap((row, i) =>
    row.map((value, k) => ({ x: columns[k], y: rows[i], value, sign: Math.sign(value) }))
  );
  const names = { type: "nominal", sort: null, title: null };
  return new Chart({
    title,
    width: 52 * columns.length,
    height: 28 * rows.length,
    data: { values },
    encoding: {
      x: { ...names, field: "x", axis: { orient: "top", labelAngle: 0 } },
      y: { ...names, field: "y" },
    },
    layer: [
      {
        mark: { type: "rect", stroke: "white" },
        encoding: { color: { field: "sign", type: "nominal", scale: SIGN_COLORS, legend: null } },
      },
      {
        mark: { type: "text", opacity: { expr: "abs(datum.sign)" } },
        encoding: { text: { field: "value", type: "quantitative", format: ".3~r" } },
      },
    ],
  });
}
