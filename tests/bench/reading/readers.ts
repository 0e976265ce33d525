/** The readers that are compared. Each runs in a process of its own, on the file that READING_FILE names. */
import { columnType, numericColumn, readCsv } from "../../../lib/table/mod.ts";
import type { Case } from "../harness.ts";

/** The sum of the values, by which the readers are checked against each other. */
function total(values: ArrayLike<number>): number {
  let sum = 0;
  for (let index = 0; index < values.length; index++) sum += values[index];
  return sum;
}

function reader(work: string, sumOfFile: (path: string) => Promise<number>): Case {
  const ours: Case["ours"] = async (_, { timed }) => ({
    quality: await timed(() => sumOfFile(Deno.env.get("READING_FILE")!)),
  });
  return { work, size: 0, data: () => ({}), ours };
}

export const cases: Case[] = [
  reader(
    "one column as numbers",
    async (path) => total(numericColumn(await readCsv(path), "x1", "y").values),
  ),
  reader("every column as numbers", async (path) => {
    const table = await readCsv(path);
    const numeric = table.names.filter((name) => columnType(table, name) === "number");
    return total(numeric.map((name) => total(numericColumn(table, name, "y").values)));
  }),
  reader("udsv, every column as numbers", async (path) => {
    const { inferSchema, initParser } = await import("udsv");
    const text = await Deno.readTextFile(path);
    return total(initParser(inferSchema(text)).typedCols<number[]>(text).map(total));
  }),
];
