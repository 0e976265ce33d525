// Makes room for users' long names in any chart: titles wrap, and labels shorten without becoming alike.
import { panelSize, panelsOf, type Part, partsOf, sizeOf, valuesOf } from "./panels.ts";
import { displayWidth, printable, wrapWords } from "./text.ts";

/** The mean width of a character, in pixels, in a chart's title and in its smaller text. */
const [TITLE_CHARACTER, SMALL_CHARACTER] = [7.4, 6];
/** A title may also run over the axis and the legend, and a small chart may widen for it. */
const [TITLE_OVERHANG, NARROWEST_TITLE] = [90, 520];
/** Vega's own limit on a label, in pixels, which also suits a legend's title. */
const LABEL_WIDTH = 180;
/** An axis title may run this far into the gap between panels. */
const AXIS_OVERHANG = 24;
const SHORTEST_LINE = 16;

/** Lines of at most `pixels`. A name with no spaces breaks after its punctuation, or else anywhere. */
function wrapped(text: unknown, pixels: number, character: number): unknown {
  const lines = [text].flat();
  const most = Math.max(SHORTEST_LINE, Math.floor(pixels / character));
  if (!lines.every((line) => typeof line === "string")) return text;
  if (lines.every((line) => displayWidth(line) <= most)) return text;
  return lines.flatMap((line) => wrapWords(line, most)).flatMap((line) => {
    if (displayWidth(line) <= most) return [line];
    const count = Math.floor(most * [...line].length / displayWidth(line));
    return line.match(new RegExp(`.{1,${count}}$|.{${count >> 1},${count - 1}}[_./-]|.{1,${count}}`, "gsu"))!;
  });
}

function wrapTitle(part: Part, pixels: number): void {
  if (typeof part.title === "string") part.title = wrapped(part.title, pixels, TITLE_CHARACTER);
  else if (part.title?.text) {
    const { text, subtitle } = part.title;
    part.title.text = wrapped(text, pixels, TITLE_CHARACTER);
    if (subtitle) part.title.subtitle = wrapped(subtitle, pixels, SMALL_CHARACTER);
  }
}

function commonLength(first: readonly string[], second: readonly string[] = []): number {
  let length = 0;
  while (length < first.length && first[length] === second[length]) length++;
  return length;
}

/** The label's start, and then the part from `parting`, where it begins to differ from its like. */
function shorten(label: readonly string[], parting: number, most: number): string {
  const cut = (from: number, room: number): string =>
    label.length - from <= room
      ? label.slice(from).join("")
      : `${label.slice(from, from + room - 1).join("")}…`;
  if (label.length <= most || parting < most / 2) return cut(0, most);
  const head = Math.floor(most / 3);
  const room = most - head - 1;
  const wordStart = label.findLastIndex((character, i) => i < parting && /[\s_.=:/-]/.test(character)) + 1;
  const from = Math.min(Math.max(wordStart, parting - (room >> 1)), label.length - room);
  return from <= head ? cut(0, most) : `${label.slice(0, head).join("")}…${cut(from, room)}`;
}

/** Labels of at most `most` characters, or of as few more as keep different labels different. */
export function shortLabels(labels: readonly string[], most: number): string[] {
  const sorted = [...new Set(labels)].sort();
  const letters = sorted.map((label) => [...label]);
  const short = new Map(letters.map((label, i) => {
    const parting = Math.max(commonLength(label, letters[i - 1]), commonLength(label, letters[i + 1]));
    return [sorted[i], shorten(label, parting, most)];
  }));
  const areDistinct = new Set(short.values()).size === sorted.length;
  return areDistinct ? labels.map((label) => short.get(label)!) : shortLabels(labels, Math.ceil(1.25 * most));
}

/** Texts as a literal of Vega's. Vega-Lite would rewrite "datum.label" even inside a string. */
function literal(texts: readonly string[]): string {
  return JSON.stringify(texts).replaceAll("datum.", "datum\\u002e");
}

function isCategorical(channel: Part | null): boolean {
  return ["nominal", "ordinal"].includes(channel?.type);
}

function shortenLabels(channel: Part, guide: string, whole: Part): void {
  if (!isCategorical(channel) || channel[guide]?.labelExpr) return;
  const most = Math.floor((channel[guide]?.labelLimit || LABEL_WIDTH) / SMALL_CHARACTER);
  const labelsOf = ({ field }: Part): string[] =>
    valuesOf(whole, field).filter((value) => typeof value === "string").map(printable);
  const labels = labelsOf(channel).filter((label) => displayWidth(label) > most);
  if (labels.length === 0) return;
  // A name must also differ from those on the chart's other axes.
  const channels = partsOf(whole).flatMap(({ encoding }) => Object.values<Part>(encoding ?? {}));
  const others = [channel, ...channels.filter(isCategorical)].flatMap(labelsOf);
  const short = shortLabels([...labels, ...others], most).slice(0, labels.length);
  const labelExpr = `${literal(short)}[indexof(${literal(labels)}, datum.value)] || (datum.label)`;
  channel[guide] = { ...channel[guide], labelExpr, labelLimit: 0 };
}

const GUIDES = new Map(
  Object.entries({
    axis: ["x", "y"],
    legend: ["color", "fill", "stroke", "shape", "strokeDash"],
    header: ["row", "column", "facet"],
  }).flatMap(([guide, channels]) => channels.map((name) => [name, guide] as const)),
);

function fitGuides(part: Part, panel: Part, whole: Part): void {
  const channels: Part = { ...part.encoding, ...part.facet?.field ? { facet: part.facet } : part.facet };
  for (const [name, guide] of GUIDES) {
    const channel = channels[name];
    if (!channel?.field || channel[guide] === null) continue;
    shortenLabels(channel, guide, whole);
    const side = guide === "axis" ? panelSize(panel, name === "x" ? "width" : "height") : LABEL_WIDTH;
    const room = side + AXIS_OVERHANG;
    // Vega would cut the wrapped lines again.
    delete channel[guide]?.titleLimit;
    for (const titled of [channel, channel[guide]]) {
      if (titled?.title) titled.title = wrapped(titled.title, room, SMALL_CHARACTER);
    }
  }
  for (const layer of part.layer ?? []) fitGuides(layer, panel, whole);
}

/** Changes the specification in place. */
export function fitLongText(whole: Part, part: Part = whole): void {
  const width = sizeOf(part, "width", whole);
  wrapTitle(
    part,
    part === whole ? Math.max(NARROWEST_TITLE, width + TITLE_OVERHANG) : width + TITLE_OVERHANG / 2,
  );
  fitGuides(part, part, whole);
  for (const panel of panelsOf(part)) fitLongText(whole, panel);
}
