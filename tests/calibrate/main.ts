/** `deno task calibrate [--list] [--scale 0.2] [FILTER...]`: how often intervals cover, and warnings appear. */
import { parseArgs } from "node:util";
import { createRandom, type Random } from "../../lib/numeric/random.ts";

/** A file in this folder exports a list of these as `settings`. */
export interface Setting {
  title: string;
  replicates: number;
  /** For each quantity, the range in which its rate should lie, in percent. */
  targets: Record<string, [low: number, high: number]>;
  /** Simulates and fits one data set, and records whether each interval covered or each warning appeared. */
  run(random: Random, record: (quantity: string, happened: boolean) => void): void;
}

const { values: flags, positionals: filters } = parseArgs({
  args: Deno.args,
  options: { list: { type: "boolean" }, scale: { type: "string", default: "1" } },
  allowPositionals: true,
});

function measure(setting: Setting): boolean[] {
  const tallies = new Map(Object.keys(setting.targets).map((quantity) => [quantity, { hits: 0, trials: 0 }]));
  const replicates = Math.ceil(setting.replicates * Number(flags.scale));
  for (let replicate = 0; replicate < replicates; replicate++) {
    setting.run(createRandom(replicate, 17), (quantity, happened) => {
      const tally = tallies.get(quantity);
      if (!tally) throw new Error(`${quantity} has no target`);
      tally.hits += Number(happened);
      tally.trials++;
    });
  }
  return [...tallies].map(([quantity, { hits, trials }]) => {
    const [low, high] = setting.targets[quantity];
    const rate = 100 * hits / trials;
    const met = rate >= low && rate <= high;
    const figures = `${rate.toFixed(1)}% of ${trials} in ${replicates} runs (target ${low} to ${high})`;
    console.log(`  ${met ? "met   " : "MISSED"} ${quantity}: ${figures}`);
    return met;
  });
}

const verdicts: boolean[] = [];
for (const name of Array.from(Deno.readDirSync(new URL(".", import.meta.url)), ({ name }) => name).sort()) {
  if (name === "main.ts") continue;
  const { settings = [] } = await import(new URL(name, import.meta.url).href);
  for (const setting of settings as Setting[]) {
    const title = `${name.slice(0, -3)}: ${setting.title}`;
    if (!filters.every((filter) => title.toLowerCase().includes(filter.toLowerCase()))) continue;
    console.log(title);
    if (!flags.list) verdicts.push(...measure(setting));
  }
}
console.log(
  `\n${verdicts.filter(Boolean).length} targets met, ${verdicts.filter((met) => !met).length} missed`,
);
