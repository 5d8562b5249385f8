import type { StressCase } from "./stress-case.js";

const PARTS = ["actions", "faults", "tasks"] as const;

/** Removes commands, faults and tasks while the case still fails. Removing any one more would make it pass. */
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
