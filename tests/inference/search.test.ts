import assert from "node:assert/strict";
import { runPlan } from "../../lib/inference/plan.ts";
import { Search } from "../../lib/inference/search.ts";
import { selectModel } from "../../lib/inference/selection.ts";

/** A model whose parameter is a number, and whose runs end where `end(parameter, climb)` says. */
function toySearch(end, { starts = 8, moves = () => [] } = {}) {
  return new Search({
    levels: [{ rounds: 20, patience: 1, leastGain: 1e-3, leaders: 1, margin: 1 }],
    starts,
    heat: { tolerance: 0.01, maxIterations: 10, finalists: 2 },
    start: (index) => index,
    moves,
    // deno-lint-ignore require-yield
    *climb(_, climbs) {
      return climbs.map((climb) => {
        const parameters = climb.from.parameters ?? climb.from.recipe;
        return {
          parameters,
          trace: [0],
          passes: 1,
          status: "converged",
          degenerate: false,
          ...end(parameters, climb),
        };
      });
    },
  }, {});
}

Deno.test("a race goes on past leaders that collapse in the final", () => {
  const search = toySearch((at, { resumed }) => ({ logLikelihood: at, degenerate: !!resumed && at > 3 }));
  runPlan("", search.complete());
  assert.equal(search.winner.parameters, 3);
  const collapsed = search.boards[0].runs.filter((run) => run.degenerate);
  assert.deepEqual(collapsed.map((run) => run.parameters), [7, 6, 5, 4]);
});

Deno.test("moves go on for as long as they gain", () => {
  const moves = ({ parameters }) => [parameters - 1, parameters + 1];
  const search = toySearch((at) => ({ logLikelihood: -((at - 15) ** 2) }), { moves });
  runPlan("", search.complete());
  assert.equal(search.winner.parameters, 15);
});

Deno.test("a selection completes the model that a glance underrates, and not the hopeless one", () => {
  const heights = { 1: () => -100, 2: (at) => at === 7 ? -90 : -101, 3: () => -500 };
  const entrants = [1, 2, 3].map((k) => ({
    k,
    variant: "",
    parameterCount: k,
    search: toySearch((at) => ({ logLikelihood: heights[k](at) })),
    glanceStarts: 1,
    reach: 20,
    logLikelihood: (winner) => winner.logLikelihood,
    entropy: () => 0,
    borrow: () => [],
  }));
  const { chosen, table } = runPlan("", selectModel(entrants, "aic", 100));
  assert.deepEqual([chosen.scores.k, chosen.scores.aic, table.length], [2, 184, 3]);
  assert.equal(entrants[2].search.tally.starts, 1);
});
