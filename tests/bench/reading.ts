/** Reading large files: time and peak memory against the file's size, beside udsv at its fastest. */
import { join } from "node:path";
import { createRandom } from "../../lib/numeric/random.ts";
import { measureOurs, type OurMeasurement } from "./harness.ts";
import { cases } from "./reading/readers.ts";
import { formatSeconds, type Job, type Row } from "./support/compare.ts";

const READERS = new URL("reading/readers.ts", import.meta.url).href;
const [MOST_SECONDS, MOST_TIMES_THE_FILE, ROWS_PER_WRITE] = [10, 5, 10_000];

async function writeTable(path: string, rows: number, columns: number, spell: (value: number) => string) {
  const random = createRandom(1);
  const line = (cell: (_: unknown, column: number) => string) => `${Array.from({ length: columns }, cell)}\n`;
  await Deno.writeTextFile(path, line((_, column) => `x${column + 1}`));
  for (let row = 0; row < rows; row += ROWS_PER_WRITE) {
    const lines = Array.from({ length: ROWS_PER_WRITE }, () => line(() => spell(random.normal())));
    await Deno.writeTextFile(path, lines.join(""), { append: true });
  }
}

async function* measureFile(path: string): AsyncGenerator<Row> {
  const megabytes = (await Deno.stat(path)).size / 1e6;
  yield { label: "file", text: `${Math.round(megabytes)} MB` };
  Deno.env.set("READING_FILE", path);
  const sides: OurMeasurement[] = [];
  for (const [index, { work }] of cases.entries()) {
    const side = await measureOurs(READERS, index, 0);
    const { seconds, peakMegabytes, idleMegabytes } = side;
    const times = peakMegabytes / megabytes;
    const text = `${work}: ${formatSeconds(seconds)}, peak ${Math.round(peakMegabytes)} MB ` +
      `(${Math.round(idleMegabytes)} idle), ${times.toFixed(1)}× the file`;
    sides.push(side);
    yield work.startsWith("udsv") ? { label: "udsv", text } : {
      label: "latentkit",
      text: `${text}; at most ${MOST_SECONDS} s and ${MOST_TIMES_THE_FILE}×`,
      met: seconds <= MOST_SECONDS && times <= MOST_TIMES_THE_FILE,
    };
  }
  yield { label: "quality", text: "both read the same values", met: sides[1].quality === sides[2].quality };
}

function job(title: string, rows: number, columns: number, spell: (value: number) => string): Job {
  return {
    title: `reading: ${title}`,
    async *rows() {
      const folder = await Deno.makeTempDir({ prefix: "latentkit-" });
      try {
        await writeTable(join(folder, "data.csv"), rows, columns, spell);
        yield* measureFile(join(folder, "data.csv"));
      } finally {
        await Deno.remove(folder, { recursive: true });
      }
    },
  };
}

export const jobs: Job[] = [
  job("1e6 rows by 10 columns, 4 decimals", 1e6, 10, (value) => value.toFixed(4)),
  job("1e6 rows by 10 columns, single digits", 1e6, 10, (value) => String(Math.floor(Math.abs(value)))),
  job("1e7 values in one column, all 17 digits", 1e7, 1, String),
];
