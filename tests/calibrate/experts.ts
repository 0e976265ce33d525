import { tabulate } from "../../lib/numeric/arrays.ts";
import type { Random } from "../../lib/numeric/random.ts";
import { type ExpertsFit, type ExpertsOptions, fitExperts } from "../../mod.ts";
import type { Setting } from "./main.ts";

type Draw = (x: number, random: Random) => number;

const logistic = (x: number): number => 1 / (1 + Math.exp(-x));
const fit = (x: number[], y: number[], options: Partial<ExpertsOptions> = {}): ExpertsFit =>
  fitExperts({ x, y }, { x: "x", y: "y", progress: false, ...options });
const doubts = ({ warnings }: ExpertsFit): boolean =>
  warnings.some(({ code }) => /poor-fit|autocorrelated|suspect/.test(code));

function autoregressive(n: number, correlation: number, random: Random): number[] {
  let value = random.normal();
  return tabulate(n, () => value = correlation * value + Math.sqrt(1 - correlation ** 2) * random.normal());
}

/** Two lines on 0 < x < 1, of which the first has the probability `gate`. */
function twoLines(
  title: string,
  n: number,
  lines: number[][],
  gate: (x: number) => number,
  noise: (predictor: number, expert: number, random: Random) => number,
  options: Partial<ExpertsOptions> = {},
): Setting {
  const draw: Draw = (x, random) => {
    const j = Number(random.uniform() > gate(x));
    return noise(lines[j][0] + lines[j][1] * x, j, random);
  };
  // Quantiles of counts enclose more than their level.
  const most = /poisson|binomial/.test(options.family ?? "") ? 98 : 94;
  const reaches = {
    "90% band, within the data": [0, 1],
    "up to half a range beyond": [1, 1.5],
    "up to one range beyond": [1.5, 2],
  };
  return {
    title: `${title}, n = ${n}`,
    replicates: 150,
    targets: {
      "90% band, within the data": [86, most],
      "up to half a range beyond": [80, 100],
      "up to one range beyond": [80, 100],
      "95% interval of a coefficient": [91, 98],
      "false alarm": [0, 5],
    },
    run(random, record) {
      const x = tabulate(n, () => random.uniform());
      const found = fit(x, x.map((at) => draw(at, random)), options);
      for (const [quantity, [low, high]] of Object.entries(reaches)) {
        const places = tabulate(40, () => low + (high - low) * random.uniform()).map((at, i) =>
          i % 2 ? at : 1 - at
        );
        const { lower, upper } = found.predict(places);
        places.map((at) => draw(at, random)).forEach((y, i) =>
          record(quantity, lower[i]! <= y && y <= upper[i]!)
        );
      }
      const apart = (order: number[]): number =>
        order.reduce(
          (total, j, i) =>
            total + Math.hypot(...found.parameters.coefficients[j].map((b, c) => b - lines[i][c])),
          0,
        );
      (apart([0, 1]) < apart([1, 0]) ? [0, 1] : [1, 0]).forEach((j, i) =>
        lines[i].forEach((truth, c) => {
          const interval = found.intervals?.coefficients[j][c];
          record(
            "95% interval of a coefficient",
            !!interval && interval.lower <= truth && truth <= interval.upper,
          );
        })
      );
      record("false alarm", doubts(found));
    },
  };
}

const CHANGE = 40.5;
const TIMES = tabulate(100, (t) => t + 1);

function changePoint(
  title: string,
  draw: (random: Random) => number[],
  options: Partial<ExpertsOptions>,
  isRight = true,
): Setting {
  return {
    title: `${title}, n = 100`,
    replicates: 150,
    targets: { "95% interval of the change point": [90, 100], ...isRight && { "false alarm": [0, 5] } },
    run(random, record) {
      const found = fit(TIMES, draw(random), options);
      const covers = found.changePoints.some(({ lower, upper }) => lower! <= CHANGE && CHANGE <= upper!);
      if (options.k !== "auto" || found.k > 1) record("95% interval of the change point", covers);
      if (isRight) record("false alarm", doubts(found));
    },
  };
}

const jump = (size: number, correlation = 0) => (random: Random) =>
  autoregressive(100, correlation, random).map((noise, i) => noise + size * Number(TIMES[i] > CHANGE));
const kink = (random: Random) => TIMES.map((t) => random.normal(0.15 * Math.max(t - CHANGE, 0)));
const gradual = (random: Random) =>
  TIMES.map((t) => random.normal(random.uniform() < logistic((t - CHANGE) / 6) ? 3 : 0));
const normal = (mean: number, j: number, random: Random): number => random.normal(mean, [0.3, 0.5][j]);
const smooth = (x: number): number => logistic(6 * (0.5 - x));

export const settings: Setting[] = [
  twoLines("crossing lines", 40, [[0, 4], [3, -2]], smooth, normal),
  twoLines("parallel lines", 40, [[0, 2], [2.5, 2]], smooth, normal),
  twoLines("lines with a step", 40, [[0, 2], [4, -1]], (x) => Number(x < 0.5), normal),
  twoLines("crossing lines", 300, [[0, 4], [3, -2]], smooth, normal),
  twoLines(
    "t lines",
    100,
    [[0, 2], [3, 2]],
    smooth,
    (mean, _, random) => random.normal(mean, 0.3 / Math.sqrt(random.gamma(1.5) / 1.5)),
    { family: "t" },
  ),
  twoLines(
    "Poisson lines",
    100,
    [[1, 0.5], [3, -0.5]],
    smooth,
    (predictor, _, random) => random.poisson(Math.exp(predictor)),
    { family: "poisson" },
  ),
  twoLines(
    "binomial lines",
    100,
    [[-1.5, 1], [1.5, -0.5]],
    smooth,
    (predictor, _, random) => random.binomial(30, logistic(predictor)),
    { family: "binomial", trials: 30 },
  ),
  changePoint("change by a jump", jump(1.5), { degree: 0 }),
  changePoint("change by a jump, fitted with lines", jump(2), {}),
  changePoint("change by a jump, with k auto", jump(1.5), { k: "auto" }),
  changePoint("change by a jump in AR(1) noise of 0.5", jump(2, 0.5), { degree: 0 }, false),
  changePoint("change by a jump in AR(1) noise of 0.5, with k auto", jump(3, 0.5), { k: "auto" }),
  changePoint(
    "change by a jump in counts",
    (random) => TIMES.map((t) => random.poisson(t > CHANGE ? 5 : 2.5)),
    { degree: 0, family: "poisson" },
  ),
  changePoint("change by a kink", kink, {}),
  changePoint("change by a kink, with k auto", kink, { k: "auto" }),
  changePoint("change by a kink, joined", kink, { joined: true }),
  changePoint("change that is gradual", gradual, { degree: 0 }),
  ...[0, 0.5, 0.8].map((correlation): Setting => ({
    title: `k auto on AR(1) noise of ${correlation}, n = 200`,
    replicates: 200,
    targets: {
      "a false change": [0, 10],
      ...correlation <= 0.5 && { "a step of 3 deviations is found": [90, 100] },
    },
    run(random, record) {
      const times = tabulate(200, (t) => t);
      const noise = autoregressive(200, correlation, random);
      record("a false change", fit(times, noise, { k: "auto" }).k > 1);
      if (correlation > 0.5) return;
      const change = 40 + random.integer(120);
      const { changePoints } = fit(times, noise.map((value, t) => value + 3 * Number(t >= change)), {
        k: "auto",
      });
      record(
        "a step of 3 deviations is found",
        changePoints.length === 1 && Math.abs(changePoints[0].after - change) <= 5,
      );
    },
  })),
];
