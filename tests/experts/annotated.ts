// The two scores of van den Burg and Williams 2020 (arXiv:2003.06222). A change is the index of a regime's first row.
import { fitExperts, readCsv } from "../../mod.ts";

const mean = (values: number[]): number => values.reduce((a, b) => a + b) / values.length;

/** How well the regimes found overlap each annotator's, on average. */
export function covering(annotations: number[][], found: number[], n: number): number {
  const regimes = (cuts: number[]): number[][] => [0, ...cuts].map((from, i) => [from, cuts[i] ?? n]);
  return mean(annotations.map((marked) =>
    regimes(marked).reduce((total, [a, b]) => {
      const overlaps = regimes(found).map(([c, d]) =>
        Math.max(Math.min(b, d) - Math.max(a, c), 0) / (Math.max(b, d) - Math.min(a, c))
      );
      return total + (b - a) * Math.max(...overlaps) / n;
    }, 0)
  ));
}

/** With a margin of 5 rows. Row 0 counts as a change, and a change that was found can match only one. */
export function f1Score(annotations: number[][], found: number[]): number {
  const matches = (marked: number[]): number => {
    const left = new Set([0, ...found]);
    return [...new Set([0, ...marked])].sort((a, b) => a - b).filter((mark) => {
      const near = [...left].filter((cut) => Math.abs(cut - mark) <= 5);
      return left.delete(near.sort((a, b) => Math.abs(a - mark) - Math.abs(b - mark))[0]);
    }).length;
  };
  const precision = matches(annotations.flat()) / (found.length + 1);
  const recall = mean(annotations.map((marked) => matches(marked) / (marked.length + 1)));
  return 2 * precision * recall / (precision + recall);
}

/** The mean scores of `k: "auto"` on the series that lie beside this file of annotations. */
export async function scoreAnnotatedSeries(path: string): Promise<{ cover: number; f1: number }> {
  const annotations: Record<string, number[][]> = JSON.parse(await Deno.readTextFile(path));
  const scores = await Promise.all(
    Object.entries(annotations).map(async ([name, marked]) => {
      const table = await readCsv(path.replace(/annotations\.json$/, `${name}.csv`));
      const found = fitExperts(table, { x: "t", y: "y", k: "auto" }).changePoints.map(({ after }) => after);
      return [covering(marked, found, table.rowCount), f1Score(marked, found)];
    }),
  );
  return { cover: mean(scores.map(([cover]) => cover)), f1: mean(scores.map(([, f1]) => f1)) };
}
