import { marginalLogLikelihood, simulateTrajectories, trajectoryModel } from "../../lib/trajectories/mod.ts";
import { fitTrajectories, fitTrajectoriesAsync } from "../../mod.ts";
import type { Case } from "./harness.ts";

const COLUMNS = { id: "id", time: "time", y: "y" };
const LINE = { p0: 0, t0: 70, v0: 1, sigmaXi: 0.3, sigmaTau: 4, sigma: 0.5 };
const SCORES = { p0: 0.5, t0: 70, v0: 0.04, sigmaXi: 0.4, sigmaTau: 4, sigma: 0.03 };
const ITERATIONS = 2000;

/** Eight visits a subject, about a year apart. */
function cohort(truth: typeof LINE, curve: "linear" | "logistic", n: number) {
  const { id, time, y } = simulateTrajectories(truth, {
    n,
    curve,
    times(_, random) {
      const entry = random.normal(66, 2);
      return [0, 1, 2, 3, 4, 5, 6, 7].map((year) => entry + year + 0.4 * random.uniform());
    },
  });
  // Leaspy takes no score outside [0, 1].
  return { id, time, y: curve === "linear" ? y : y.map((score) => Math.max(0, Math.min(1, score))) };
}

/** A peer is scored by the exact marginal log-likelihood at its estimates. */
function scorer(curve: "linear" | "logistic") {
  return ([p0, t0, v0, sigmaXi, sigmaTau, sigma]: number[], data: ReturnType<typeof cohort>) => {
    const { model } = trajectoryModel(data, { ...COLUMNS, curve, p0 });
    return { quality: marginalLogLikelihood(model, { t0, v0, sigmaXi, sigmaTau, sigma }) };
  };
}

export const cases: Case[] = [{
  work: "Trajectories, 2,000 subjects",
  warm: true,
  size: 2000,
  data: (size) => cohort(LINE, "linear", size),
  async ours(data, { timed }) {
    const options = { ...COLUMNS, p0: 0, progress: false };
    const fit = await timed(() => fitTrajectories(data, options));
    return { quality: fit.logLikelihood };
  },
  quality: { name: "log-likelihood", within: 0.05 },
  target: 10,
  peers: [{
    name: "nlme",
    script: "trajectories-line.R",
    needs: "nlme",
    install: "apt install r-cran-nlme",
    settings: { t0: LINE.t0, v0: LINE.v0 },
    score: scorer("linear"),
  }],
  // The faster end of 17 to 21 s, for 400 iterations on a cohort of this size from the same model.
  baselines: [{ name: "saemix", seconds: 17, target: 50 }],
  scaling: true,
}, {
  work: `Logistic trajectories, 200 subjects, ${ITERATIONS} iterations`,
  size: 200,
  data: (size) => cohort(SCORES, "logistic", size),
  // One chain and one sweep an iteration, as Leaspy runs. Our time includes the quadrature, which it lacks.
  async ours(data, { timed }) {
    const run = { chains: 1, sweeps: 1, maxIterations: ITERATIONS, polish: false, progress: false };
    const fit = await timed(() =>
      fitTrajectories(data, { ...COLUMNS, ...run, curve: "logistic", p0: SCORES.p0 })
    );
    return { quality: fit.logLikelihood };
  },
  // Leaspy estimates p0 too, which is worth a unit or two either way.
  quality: { name: "log-likelihood", within: 3 },
  target: 20,
  peers: [{
    name: "Leaspy",
    script: "trajectories-logistic.py",
    needs: "leaspy",
    install: "pip install leaspy",
    settings: { iterations: ITERATIONS },
    score: scorer("logistic"),
  }],
  scaling: true,
}, {
  work: "Logistic trajectories, 10,000 subjects, on workers",
  size: 10_000,
  data: (size) => cohort(SCORES, "logistic", size),
  async ours(data, { timed, workers }) {
    const options = {
      ...COLUMNS,
      curve: "logistic" as const,
      p0: SCORES.p0,
      workers: workers ?? 0,
      progress: false,
    };
    return { quality: (await timed(() => fitTrajectoriesAsync(data, options))).logLikelihood };
  },
  speedUp: 1.6,
}];
