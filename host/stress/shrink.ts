import type { StressCase } from "./stress-case.js";

const PARTS = ["actions", "faults", "tasks"] as const;

/** Takes out commands, faults and tasks for as long as it still fails. No single one can go from what is left. */
export function shrink(stressCase: StressCase, stillFails: (smaller: StressCase) => boolean): StressCase {
  let least = stressCase;
  for (let before: StressCase | undefined; before !== least; ) {
    before = least;
    for (const part of PARTS) {
      for (let size = least[part].length; size > 0; size >>= 1) {
        for (let from = 0; from < least[part].length; ) {
          const smaller = { ...least, [part]: least[part].filter((_, index) => index < from || index >= from + size) };
          if (stillFails(smaller)) least = smaller;
          else from += size;
        }
      }
    }
  }
  return least;
}
