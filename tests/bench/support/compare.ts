/** Runs one case on every side and judges the result against its targets. */
import { join } from "node:path";
import { formatNumber } from "../../../lib/display/mod.ts";
import { formatCsv } from "../../../lib/table/mod.ts";
import { inScratchFolder } from "../../processes.ts";
import { type Case, type Measurement, measureOurs, measurePeer, type OurMeasurement } from "../harness.ts";
import { inRounds } from "./rounds.ts";

/** One line of the output. A line with a target has `met`. */
export interface Row {
  label: string;
  text: string;
  met?: boolean;
}

/** One titled block of the output. */
export interface Job {
  title: string;
  rows(): AsyncIterable<Row>;
}

const TIME_GROWTH_LIMIT = 12;

export function formatSeconds(seconds: number): string {
  if (seconds >= 1) return `${formatNumber(seconds, 3)} s`;
  return seconds >= 1e-3 ? `${formatNumber(seconds * 1e3, 3)} ms` : `${formatNumber(seconds * 1e6, 3)} µs`;
}

const times = (ratio: number) => `${formatNumber(ratio, 3)}×`;
const perUnit = ({ seconds, units }: Measurement) => seconds / (units ?? 1);
const peak = ({ peakMegabytes }: OurMeasurement) => `peak ${Math.round(peakMegabytes)} MB`;

function describe({ unit, quality }: Case, side: Measurement): string {
  const time = formatSeconds(perUnit(side)) + (unit ? ` per ${unit}` : "");
  return quality ? `${time}, ${quality.name} ${formatNumber(side.quality ?? null, 11)}` : time;
}

function versus(ours: number, theirs: number, target: number | undefined): { text: string; met?: boolean } {
  const ratio = `ratio ${times(theirs / ours)}`;
  return target ? { text: `${ratio}, target ${target}×`, met: theirs / ours >= target } : { text: ratio };
}

/** Judges our measurement beside the peers' (undefined for one that is not installed) and the baselines. */
export function judge(
  benchmark: Case,
  ours: OurMeasurement,
  peers: (Measurement | undefined)[],
  best?: number,
): Row[] {
  const { quality } = benchmark;
  const qualities = [best, ours.quality, ...peers.map((peer) => peer?.quality)].filter(
    Number.isFinite,
  ) as number[];
  const reached = (side: Measurement) =>
    !quality || Math.max(...qualities) - (side.quality ?? NaN) <= quality.within;
  const shortfall = `not within ${quality?.within} of ${formatNumber(Math.max(...qualities), 11)}`;

  const rows: Row[] = [{ label: "latentkit", text: `${describe(benchmark, ours)}, ${peak(ours)}` }];
  if (ours.firstSeconds) rows.push({ label: "first call", text: formatSeconds(ours.firstSeconds) });
  if (!reached(ours)) rows.push({ label: "quality", text: `ours is ${shortfall}`, met: false });
  const compare = (seconds: number, target?: number) => {
    const { text, met } = versus(perUnit(ours), seconds, target ?? benchmark.target);
    const first = ours.firstSeconds ? ` (first call ${times(seconds / ours.firstSeconds)})` : "";
    return { text: text + first, met: met && reached(ours) };
  };
  benchmark.peers?.forEach(({ name, install, target }, index) => {
    const peer = peers[index];
    if (!peer) return rows.push({ label: name, text: `skipped; to install it: ${install}` });
    const { text, met } = compare(perUnit(peer), target);
    // A peer that stopped short would have needed longer, so the ratio understates our lead.
    const caveat = reached(peer) ? "" : ` (a lower bound: the peer stopped ${shortfall})`;
    rows.push({ label: name, text: `${describe(benchmark, peer)}; ${text}${caveat}`, met });
  });
  for (const { name, seconds, target } of benchmark.baselines ?? []) {
    const { text, met } = compare(seconds, target);
    rows.push({
      label: name,
      text: `${formatSeconds(seconds)} (stated baseline, not run here); ${text}`,
      met,
    });
  }
  return rows;
}

/** Judges the growth of time and memory from one size to ten times that size. */
export function judgeScaling(benchmark: Case, small: OurMeasurement, large: OurMeasurement): Row[] {
  const time = perUnit(large) / perUnit(small);
  const memory = (large.peakMegabytes - large.idleMegabytes) / (small.peakMegabytes - small.idleMegabytes);
  const rows: Row[] = [{
    label: "10× the size",
    text: `${describe(benchmark, large)}; time ${times(time)}, at most ${TIME_GROWTH_LIMIT}×`,
    met: time <= TIME_GROWTH_LIMIT,
  }, {
    label: "",
    text: `${peak(large)}; memory above idle ${times(memory)}, at most 10×`,
    met: memory <= 10,
  }];
  if (typeof benchmark.scaling !== "object") return rows;
  const { megabytes } = benchmark.scaling;
  return [...rows, {
    label: "",
    text: `${peak(large)}, at most ${megabytes} MB`,
    met: large.peakMegabytes <= megabytes,
  }];
}

function judgeWorkers(target: number, one: OurMeasurement, two: OurMeasurement): Row {
  const { text, met } = versus(two.wallSeconds, one.wallSeconds, target);
  const same = one.quality === two.quality;
  return {
    label: "two workers",
    text:
      `${formatSeconds(two.wallSeconds)} against ${
        formatSeconds(one.wallSeconds)
      } on one, wall time; ${text}` +
      (same ? "" : "; the results differ"),
    met: met && same,
  };
}

/** Our side, the same at ten times the size if the case asks for that, and the peers. */
function measureSides(
  benchmark: Case,
  ours: (size: number) => Promise<OurMeasurement>,
): Promise<
  { small: OurMeasurement; large?: OurMeasurement; peers: (Measurement | undefined)[]; best?: number }
> {
  return inScratchFolder(async (folder) => {
    const data = benchmark.data(benchmark.size);
    const path = join(folder, "data.csv");
    let written: Promise<string> | undefined;
    const csvPath = () => written ??= Deno.writeTextFile(path, formatCsv(data)).then(() => path);
    const [small, large, ...peers] = await inRounds<Measurement>([
      () => ours(benchmark.size),
      () => benchmark.scaling ? ours(10 * benchmark.size) : Promise.resolve(undefined),
      ...(benchmark.peers ?? []).map((peer) => () => measurePeer(peer, data, csvPath)),
    ], perUnit);
    const best = benchmark.quality?.best;
    return {
      small: small as OurMeasurement,
      large: large as OurMeasurement | undefined,
      peers,
      best: typeof best === "function" ? best(data) : best,
    };
  });
}

/** Runs case number `index` of the benchmark file at this URL, yielding rows as they are known. */
export async function* runCase(file: string, index: number, withPeers: boolean): AsyncGenerator<Row> {
  const stated: Case = (await import(file)).cases[index];
  const benchmark = withPeers ? stated : { ...stated, peers: [] };
  const { small, large, peers, best } = await measureSides(
    benchmark,
    (size) => measureOurs(file, index, size),
  );
  yield* judge(benchmark, small, peers, best);
  if (large) yield* judgeScaling(benchmark, small, large);
  if (benchmark.speedUp) {
    const sides = [1, 2].map((workers) => () => measureOurs(file, index, benchmark.size, workers));
    const [one, two] = await inRounds(sides, ({ wallSeconds }) => wallSeconds);
    yield judgeWorkers(benchmark.speedUp, one!, two!);
  }
}
