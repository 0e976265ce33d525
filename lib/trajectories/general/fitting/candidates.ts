// The models that the search may try: where it begins, and the neighbours of a model.
import { type Design, type Effect, EFFECTS, type Noise, type Panel } from "../steps/design.ts";
import { type Form, isBounded } from "./starts.ts";

/** What the user fixed, and what the data can bear. */
export interface Request {
  curve: "auto" | Design["curve"];
  effects: "auto" | readonly Effect[];
  noise: "auto" | Noise;
  degrees: number | null;
  sources: number | null;
  serial: boolean;
  p0: number | null;
  /** No outcome is negative, so noise can be a power of the mean. */
  isPositive: boolean;
  distinctTimes: number;
  mostEffects: number;
}

/** A spline's degrees of freedom, in steps that each make a visible difference. */
const DEGREES = [2, 3, 4, 5, 7, 9, 12];
const FIRST_DEGREES = 4;
/** The search goes down from many sources: one that is added to a fit starts near a saddle, and may stay there. */
const FIRST_SOURCES = 6;
/** No chain of single improvements need lead from one of these to another, so each is tried. */
const USUAL_EFFECTS: Effect[][] = [["pace", "shift", "size"], ["pace", "shift", "level"], ["pace", "shift"], [
  "level",
  "slope",
]];
/** Outcomes that share no clock need slopes of their own. */
const SEVERAL_EFFECTS: Effect[][] = [["level", "slope"]];
/** A fifth never paid for its five parameters, and is slow to fit. */
const MOST_CHOSEN_EFFECTS = 4;

/** Beside a slope, or both a size and a level, a pace no longer says who progresses faster. */
function muddlesPace(effects: readonly Effect[]): boolean {
  return effects.includes("pace") &&
    (effects.includes("slope") || (effects.includes("size") && effects.includes("level")));
}

export type Move = (form: Form) => Partial<Form>[];

export function firstForm(
  { curve, effects, noise, degrees, sources, distinctTimes }: Request,
  panel: Panel,
): Form {
  const most = distinctTimes - 1,
    several = panel.scaling.outcomes.length > 1;
  // Several outcomes begin with the simplest curves, since every knot is paid for by each of them.
  const isSpline = curve === "spline" || (curve === "auto" && ((most > 1 && !several) || degrees !== null));
  const { subjectCount, times, scaling: { outcomes } } = panel;
  // A few cells cannot place many knots.
  const usual = Math.max(1, Math.min(FIRST_DEGREES, Math.floor(times.length / outcomes.length / 5)));
  return {
    curve: isSpline ? "spline" : curve !== "auto" ? curve : panel.scaling.range ? "logistic" : "linear",
    degrees: isSpline ? Math.min(degrees ?? usual, most) : 0,
    effects: effects !== "auto" ? effects : several ? USUAL_EFFECTS[1] : USUAL_EFFECTS[3],
    sources: sources ?? Math.min(FIRST_SOURCES, subjectCount - 1),
    noise: noise === "auto" ? "constant" : noise,
    pivot: "middle",
  };
}

/** The same form within what the data can bear, spelled in one way. */
export function feasible(form: Form, request: Request, panel: Panel): Form {
  const bounded = isBounded(panel, form.curve), outcomes = panel.scaling.outcomes.length;
  const effects = form.effects.filter((effect) => !(bounded && effect === "size")).slice(
    0,
    request.mostEffects,
  );
  const own = effects.filter((effect) => effect === "level" || effect === "slope").length;
  const hasPace = effects.includes("pace"), hasShift = effects.includes("shift");
  // Levels at right angles to progress have one dimension fewer.
  const room = own * outcomes - Number(hasShift && effects.includes("level"));
  return {
    ...form,
    effects,
    sources: outcomes > 1 ? Math.min(Math.max(form.sources, 1), room) : 2,
    noise: bounded || request.isPositive ? form.noise : "constant",
    // Without a shift all curves cross at t0, so it has to be estimated.
    pivot: !hasPace ? "middle" : !hasShift && form.pivot === "middle" ? "early" : form.pivot,
  };
}

/** The kinds of move, in the order in which they are tried. The first few serve once, to find the right region. */
export function movesFor(request: Request, panel: Panel): { opening: Move[]; later: Move[] } {
  const { curve, degrees, distinctTimes } = request, several = panel.scaling.outcomes.length > 1;
  const explains = panel.scaling.covariates.length > 0;
  const when = (isOpen: boolean, move: Move): Move[] => isOpen ? [move] : [];
  const noise = when(
    request.noise === "auto",
    ({ noise }) => [{ noise: noise === "power" ? "constant" : "power" }],
  );
  const usualEffects = when(
    request.effects === "auto",
    () => (several ? SEVERAL_EFFECTS : USUAL_EFFECTS).map((effects) => ({ effects })),
  );
  const knots = when((curve === "auto" || curve === "spline") && degrees === null, (form) => {
    const allowed = [...curve === "spline" ? [1] : [], ...DEGREES].filter((each) => each < distinctTimes);
    const isStraight = form.curve === "linear" || isBounded(panel, form.curve);
    const here = form.degrees || (isStraight ? 1 : FIRST_DEGREES - 0.5);
    // Splines with different knots are not nested, so one that loses says little of the next.
    const near = [
      ...allowed.filter((each) => each > here).slice(0, several ? 1 : 2),
      allowed.findLast((each) => each < here),
    ];
    return near.flatMap((each) => each ? [{ curve: "spline" as const, degrees: each }] : []);
  });
  const curves = when(
    curve === "auto",
    () =>
      (panel.scaling.range
        ? ["logistic"] as const
        : (["linear", "asymptotic", "logistic"] as const).slice(0, distinctTimes - 1))
        .map((name) => ({ curve: name, degrees: 0 })),
  );
  const effects = when(request.effects === "auto" && !several, ({ effects }) => {
    const toggled = (...some: Effect[]): Effect[] =>
      EFFECTS.filter((each) => effects.includes(each) !== some.includes(each));
    const swaps = ([["size", "level"], ["pace", "slope"], ["shift", "level"]] as const)
      .filter(([one, other]) => effects.includes(one) !== effects.includes(other));
    return [...EFFECTS.map((each) => toggled(each)), ...swaps.map((pair) => toggled(...pair))]
      .filter((each) =>
        each.length > 0 && each.length <= MOST_CHOSEN_EFFECTS && !(explains && muddlesPace(each))
      ).map((effects) => ({ effects }));
  });
  const sources = when(
    several && request.sources === null,
    (
      { sources },
    ) => [{ sources: sources - 1 }, ...sources >= FIRST_SOURCES ? [{ sources: sources + 1 }] : []],
  );
  // With given effects or covariates, t0 stays in the middle of the times, so that a delay has a plain meaning.
  const pivots = when(
    request.effects === "auto" && !explains && !several,
    ({ pivot }) => pivot === "middle" ? [{ pivot: "early" }, { pivot: "late" }] : [{ pivot: "middle" }],
  );
  return {
    opening: [...noise, ...usualEffects],
    later: [...noise, ...knots, ...curves, ...effects, ...pivots, ...sources],
  };
}
