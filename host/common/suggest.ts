import { loadLevenshtein } from "./lazy-libraries.js";

const MAX_LIST = 12;

/** Returns the choice that `word` is probably a typo of, if there is one. */
export function nearest(word: string, choices: Iterable<string>): string | undefined {
  const { distance } = loadLevenshtein();
  const typed = word.toLowerCase().slice(0, 200);
  let best: string | undefined;
  let bestDistance = Math.max(2, Math.floor(typed.length / 3)) + 1;
  for (const choice of choices) {
    const known = choice.toLowerCase();
    const abbreviates = typed.length >= 3 && known.startsWith(typed);
    const edits = distance(typed, known);
    // Two swapped letters count as one typo, although their edit distance is 2.
    const isSwap = edits === 2 && [...typed].sort().join() === [...known].sort().join();
    const score = isSwap ? 1 : Math.min(edits, abbreviates ? 2 : edits);
    if (score < bestDistance && score < Math.max(typed.length, known.length)) {
      best = choice;
      bestDistance = score;
    }
  }
  return best;
}

/** The remedy for a word that is none of `choices`. */
export function suggest(word: string, choices: Iterable<string>): string {
  const all = [...new Set(choices)];
  const guess = nearest(word, all);
  const list = all.slice(0, MAX_LIST).join(", ") + (all.length > MAX_LIST ? ", …" : "");
  if (guess !== undefined)
    return all.length > 1 ? `did you mean ${guess}? The choices: ${list}` : `did you mean ${guess}?`;
  return all.length > 0 ? `use one of: ${list}` : "remove it";
}
