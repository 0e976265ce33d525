// The command line gives one summary, one JSON document and one report, so a fit can carry its bootstrap.
import { type Chart, Summary } from "../../../display/mod.ts";
import { describeIntervals, type Estimates, intervalsChart } from "./intervals.ts";
import type { AttachedBootstrap } from "./saved.ts";
import { MixtureTest } from "./test.ts";

export function attachedViews(saved: AttachedBootstrap): (keyof AttachedBootstrap)[] {
  return (["intervals", "test"] as const).filter((name) => saved[name]);
}

export function attachedChart(view: keyof AttachedBootstrap, saved: Estimates & AttachedBootstrap): Chart {
  return view === "test" ? new MixtureTest(saved.test!).plot() : intervalsChart(saved.intervals!, saved);
}

export function withAttached(own: Summary, saved: Estimates & AttachedBootstrap): Summary {
  const { intervals, test } = saved;
  const parts = [
    own,
    intervals && describeIntervals(intervals, saved),
    test && new MixtureTest(test).summary(),
  ]
    .filter((part) => part !== undefined);
  return new Summary({
    ...own,
    facts: parts.flatMap(({ facts }) => facts),
    tables: parts.flatMap(({ tables }) => tables),
    notes: parts.flatMap(({ notes }) => notes).filter((note) => !(intervals && note.includes("--bootstrap"))),
  });
}
