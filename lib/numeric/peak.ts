// Integrals of sharply peaked functions: find the peak and its width, then lay a grid that follows it.

export interface Peak {
  at: number;
  /** The log-density there. */
  height: number;
  /** About one standard deviation. */
  width: number;
}

/** Climbs a log-density from the best of `starts`, to within a fraction of the peak's width. */
export function findPeak(logDensity: (x: number) => number, starts: readonly number[], width: number): Peak {
  let at = starts[0];
  let height = -Infinity;
  for (const start of starts) {
    const value = Number.isFinite(start) ? logDensity(start) : NaN;
    if (value > height) [at, height] = [start, value];
  }
  let narrowed = false;
  for (let round = 0; round < 100 && height > -Infinity; round++) {
    const left = logDensity(at - width);
    const right = logDensity(at + width);
    // For a normal law, the squared ratio of `width` to the standard deviation.
    const bend = 2 * height - left - right;
    const newton = (right - left) / (2 * bend);
    const tooWide = !(bend < 4);
    if (left > height || right > height) {
      const side = right > height && !(left > right) ? 1 : -1;
      const neighbour = side > 0 ? right : left;
      let move = bend > 0 ? Math.min(Math.abs(newton), 1e6) : 4;
      let reached = -Infinity;
      while (move > 1 && !((reached = logDensity(at + side * move * width)) > neighbour)) move /= 4;
      at += side * (move > 1 ? move : 1) * width;
      height = move > 1 ? reached : neighbour;
      narrowed = false;
      if (bend < 0.25) width *= 2;
    } else if (bend >= 0.25 && !tooWide) {
      const top = height + newton * newton * bend / 2;
      return { at: at + newton * width, height: top, width: width / Math.sqrt(bend) };
    } else if (tooWide) narrowed = true;
    // Flat at this width and steep at the last one: a plateau beside a cliff.
    else if (narrowed) break;
    else width *= Math.min(8, 1 / Math.sqrt(bend));
    if (tooWide) width *= Math.max(0.1, 1 / Math.sqrt(bend) || 0);
  }
  return { at, height, width };
}

export interface GridSettings {
  /** The first spacing, in widths of the peak. */
  spacing: number;
  /** The grid ends where the density falls to this. */
  cutoff: number;
}

/** At s widths from the peak, the points are 1 + STRETCH s² times as far apart, so a long shoulder costs little. */
const STRETCH = 0.008;
const MOST_STEPS = 1000;
const MOST_POINTS = 1000;

/** The rule on every other point may be this far off; the error of the whole rule is about its square. */
const COARSE_ERROR = 1e-3;

/**
 * The adaptive trapezoid rule, which converges geometrically for a smooth density with thin tails. It walks
 * out from the peak until nothing is left, then halves the spacing until the even and the odd points agree.
 * `weigh` gives the density, which is about 1 at its highest, times the point's `stretch`. It is called once
 * at each point, so it can record them. An integral that is a small part of a `whole` is taken less precisely.
 */
export function integratePeak(
  weigh: (x: number, stretch: number) => number,
  { at, width }: Peak,
  { spacing, cutoff }: GridSettings,
  whole: number = 0,
): { integral: number; step: number } {
  const firstStep = spacing * width;
  const growth = STRETCH * spacing * spacing;
  const density = (index: number): number => {
    const extra = growth * index * index;
    return weigh(at + firstStep * index * (1 + extra / 3), 1 + extra);
  };
  let total = density(0);
  let moment = 0;
  // Alternating sums of the density and of its first moment: one of them can vanish by luck, but not both.
  let swing = total;
  let tilt = 0;
  let low = 0;
  let high = 0;
  for (let side = -1; side <= 1; side += 2) {
    for (let count = 1; count <= MOST_STEPS; count++) {
      const index = side * count;
      const value = density(index);
      const signed = count & 1 ? -value : value;
      total += value;
      moment += index * value;
      swing += signed;
      tilt += index * signed;
      if (side < 0) low = index;
      else high = index;
      if (!(value > cutoff)) break;
    }
  }
  let gap = 1;
  while ((high - low) / gap < MOST_POINTS) {
    const allowed = COARSE_ERROR ** 2 * total * Math.max(total, whole / (gap * firstStep));
    if (!(swing * swing + 0.04 * tilt * tilt > allowed)) break;
    let added = 0;
    let addedMoment = 0;
    for (let index = low + gap / 2; index < high; index += gap) {
      const value = density(index);
      added += value;
      addedMoment += index * value;
    }
    swing = total - added;
    tilt = moment - addedMoment;
    total += added;
    moment += addedMoment;
    gap /= 2;
  }
  return { integral: total * gap * firstStep, step: gap * firstStep };
}
