// Finds what a misspelt option, flag or column was meant to be.

function editDistance(first: string, second: string): number {
  let twoBack: number[] = [];
  let previous = Array.from({ length: second.length + 1 }, (_, index) => index);
  for (let i = 1; i <= first.length; i++) {
    const current = [i];
    for (let j = 1; j <= second.length; j++) {
      const replaced = previous[j - 1] + (first[i - 1] === second[j - 1] ? 0 : 1);
      const swapped = i > 1 && j > 1 && first[i - 1] === second[j - 2] && first[i - 2] === second[j - 1];
      current[j] = Math.min(
        previous[j] + 1,
        current[j - 1] + 1,
        replaced,
        swapped ? twoBack[j - 2] + 1 : i + j,
      );
    }
    [twoBack, previous] = [previous, current];
  }
  return previous[second.length];
}

/** The candidate that `word` is probably a slip for. */
export function closestWord(word: string, candidates: readonly string[]): string | undefined {
  const typed = word.toLowerCase();
  let closest: string | undefined;
  let shortest = Math.min(2, Math.floor(typed.length / 3)) + 1;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - typed.length) >= shortest) continue;
    const distance = editDistance(typed, candidate.toLowerCase());
    if (distance < shortest) [closest, shortest] = [candidate, distance];
  }
  if (closest !== undefined || typed.length < 3) return closest;
  return candidates.find((candidate) => candidate.toLowerCase().startsWith(typed));
}
