/** The trajectory model with a pace and a shift on a fixed curve. */
import { fitTrajectories } from "../../mod.ts";
import type { Setting } from "./main.ts";

const INTERVAL: [number, number] = [91, 98];
const BAND: [number, number] = [86, 94];

const CURVES = {
  linear: { p0: 0, v0: 1, sigma: 0.5, at: (progress: number) => progress },
  logistic: { p0: 0.5, v0: 0.04, sigma: 0.03, at: (progress: number) => 1 / (1 + Math.exp(-4 * progress)) },
};

function setting(curve: "linear" | "logistic", count: number, replicates: number): Setting {
  const { p0, v0, sigma, at } = CURVES[curve];
  return {
    title: `${curve}, ${count} subjects with 5 visits`,
    replicates,
    targets: {
      "a subject's shift": INTERVAL,
      "a subject's pace": INTERVAL,
      "a subject's reference time": INTERVAL,
      "forecast for a fitted subject": BAND,
      "forecast for a subject seen once": BAND,
      "forecast for an unseen subject": BAND,
      "forecast a whole follow-up ahead": [80, 97],
      "t0 and v0": INTERVAL,
      "the three spreads": INTERVAL,
      "false alarm": [0, 5],
    },
    run(random, record) {
      const people = Array.from({ length: count + 6 }, (_, i) => {
        const [logPace, shift, first] = [random.normal(0, 0.3), random.normal(0, 4), random.normal(68, 3)];
        const visit = (after: number) => ({
          id: `s${i}`,
          time: first + after,
          y: at(v0 * Math.exp(logPace) * (first + after - 70 - shift)) + random.normal(0, sigma),
        });
        return { logPace, shift, visit };
      });
      const visits = people.slice(0, count).flatMap(({ visit }) => [0, 1, 2, 3, 4].map(visit));
      const fit = fitTrajectories(visits, { id: "id", time: "time", y: "y", p0, curve, progress: false });
      record("false alarm", fit.warnings.some(({ code }) => /^(poor-fit|suspect-)/.test(code)));
      const table = fit.summary().tables[0].rows as number[][];
      [70, v0, 0.3, 4, sigma].forEach((truth, i) => {
        const [, , error, lower, upper] = table[i];
        if (error !== null) {
          record(i < 2 ? "t0 and v0" : "the three spreads", lower <= truth && truth <= upper);
        }
      });

      const own = fit.personalize(visits.slice(0, 50));
      const covers = (quantity: string, truth: number, lower: unknown, upper: unknown): void =>
        record(quantity, Number(lower) <= truth && truth <= Number(upper));
      people.slice(0, 10).forEach(({ logPace, shift }, i) => {
        covers("a subject's shift", shift, own.shiftLower[i], own.shiftUpper[i]);
        covers("a subject's pace", logPace, own.logPaceLower[i], own.logPaceUpper[i]);
        covers(
          "a subject's reference time",
          70 + shift,
          own.referenceTimeLower[i],
          own.referenceTimeUpper[i],
        );
      });
      const forecast = (quantity: string, from: number, after: number, seen: boolean): void => {
        const group = people.slice(from, from + 3);
        const future = group.map(({ visit }) => visit(after));
        const past = seen ? group.map(({ visit }) => visit(0)) : [];
        const { lower, upper } = fit.predict([...future.map((row) => ({ ...row, y: null })), ...past]);
        future.forEach(({ y }, i) => covers(quantity, y, lower[i], upper[i]));
      };
      forecast("forecast for a fitted subject", 0, 5, false);
      forecast("forecast a whole follow-up ahead", 3, 8, false);
      forecast("forecast for a subject seen once", count, 3, true);
      forecast("forecast for an unseen subject", count + 3, 2, false);
    },
  };
}

export const settings: Setting[] = [
  setting("linear", 10, 300),
  setting("linear", 20, 300),
  setting("linear", 100, 200),
  setting("logistic", 20, 100),
];
