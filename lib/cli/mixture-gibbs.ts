// The flags of `fit mixture --method gibbs`.
import type { MixtureSampleOptions } from "../mixture/fitting/gibbs/options.ts";
import { quote } from "../table/wording.ts";
import { type Flags, type FlagSpecs, UsageError } from "./flags.ts";

export const GIBBS_FLAGS: FlagSpecs = {
  chains: { type: "string", value: "N", help: "Gibbs: how many chains to run (default 4)" },
  draws: { type: "string", value: "N", help: "Gibbs: draws to keep from each chain (default 1000)" },
  "burn-in": { type: "string", value: "N", help: "Gibbs: sweeps to discard first (default 100 or 500)" },
  thin: { type: "string", value: "N", help: "Gibbs: sweeps for each kept draw (default: as mixing needs)" },
  level: {
    type: "string",
    value: "P",
    help: "The probability of the Gibbs or bootstrap intervals (default 0.95)",
  },
  prior: {
    type: "string",
    value: "NAME=X,...",
    help: "Gibbs: parts of the prior, such as shrinkage=1,scale=4; or improper",
  },
  ordered: { type: "boolean", help: "Gibbs: keep the means in order, in place of relabelling" },
};

/** Whether to sample. A flag of the other method is refused, since it would have no effect. */
export function wantsGibbs(flags: Flags, emFlags: readonly string[]): boolean {
  const isGibbs = flags.choice("method", ["em", "gibbs"]) === "gibbs";
  const stray = (isGibbs ? emFlags : Object.keys(GIBBS_FLAGS).filter((name) => name !== "level")).find((
    name,
  ) => flags.text(name) !== undefined);
  if (stray === undefined) return isGibbs;
  throw new UsageError(`--${stray} applies to --method ${isGibbs ? "em" : "gibbs"} only.`);
}

function readPrior(text: string | undefined): MixtureSampleOptions["prior"] {
  if (text === undefined) return undefined;
  if (text.toLowerCase() === "improper") return "improper";
  const parts = text.split(",").map((part) => part.split("=").map((side) => side.trim()));
  const isPair = (part: string[]): boolean =>
    part.length === 2 && part[1] !== "" && Number.isFinite(Number(part[1]));
  if (parts.every(isPair) && new Set(parts.map(([name]) => name)).size === parts.length) {
    return Object.fromEntries(parts.map(([name, value]) => [name, Number(value)]));
  }
  throw new UsageError(
    `--prior must be improper, or settings such as shrinkage=1,scale=4, but is ${quote(text)}.`,
  );
}

export function gibbsOptions(flags: Flags): MixtureSampleOptions {
  return {
    chains: flags.count("chains"),
    draws: flags.count("draws"),
    burnIn: flags.count("burn-in"),
    thin: flags.count("thin"),
    level: flags.number("level"),
    prior: readPrior(flags.text("prior")),
    ordered: flags.boolean("ordered") || undefined,
  };
}
