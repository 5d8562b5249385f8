// Lists of CPUs and the like, as Linux writes them: 0-3,6.

import { InputError } from "../common/diagnostic.js";

/** Returns the numbers in ascending order, without duplicates. `all` means every number below `count`. */
export function parseList(text: string, count: number, noun = "CPU"): number[] {
  const every = Array.from({ length: count }, (_, index) => index);
  if (text === "all") return every;
  const ranges = text.split(",").map((part) => {
    const [, from, to = from] = /^(\d+)(?:-(\d+))?$/.exec(part) ?? [];
    if (from === undefined || Number(to) < Number(from)) {
      throw new InputError(`"${text}" is not a list of ${noun}s`, "write it like 0-3,6, or all");
    }
    if (Number(to) >= count) {
      const absent = Number(from) >= count ? from : to;
      throw new InputError(`there is no ${noun} ${absent}`, `the board has ${formatList(every)}`);
    }
    return { from: Number(from), to: Number(to) };
  });
  return every.filter((index) => ranges.some(({ from, to }) => index >= from && index <= to));
}

/** `numbers` must be in order. */
export function formatList(numbers: readonly number[]): string {
  const firsts = numbers.filter((number, at) => numbers[at - 1] !== number - 1);
  const lasts = numbers.filter((number, at) => numbers[at + 1] !== number + 1);
  return firsts.map((first, at) => (first === lasts[at] ? first : `${first}-${lasts[at]}`)).join(",");
}
