import { readBootargs } from "./bootargs/parameters.js";

/** More CPUs than a board has, so that a parameter is kept whichever CPUs it names. */
const CPU_COUNT = 4096;

/** Returns the words of a kernel command line that change how a board boots. The others may hold keys and addresses. */
export function usedBootargs(commandLine: string): string {
  const effectOf = (words: readonly string[]): string => {
    const { notes: _notes, ...parameters } = readBootargs({ name: words.join(" "), origin: {} }, CPU_COUNT);
    return JSON.stringify(parameters);
  };
  let words: string[] = commandLine.match(/(?:"[^"]*"|\S)+/g) ?? [];
  const effect = effectOf(words);
  for (let index = words.length - 1; index >= 0; index--) {
    const fewer = words.toSpliced(index, 1);
    if (effectOf(fewer) === effect) words = fewer;
  }
  return words.join(" ");
}
