import type { StressCase } from "./stress-case.js";

const PARTS = ["actions", "faults", "tasks"] as const;

/** Removes commands, faults and tasks while the case still fails. Removing any one more would make it pass. */
export function shrink(stressCase: StressCase, stillFails: (smaller: StressCase) => boolean): StressCase {
  let smallest = stressCase;
  for (let before: StressCase | undefined; before !== smallest; ) {
    before = smallest;
    for (const part of PARTS) {
      for (let size = smallest[part].length; size > 0; size >>= 1) {
        for (let from = 0; from < smallest[part].length; ) {
          const smaller = {
            ...smallest,
            [part]: smallest[part].filter((_, index) => index < from || index >= from + size),
          };
          if (stillFails(smaller)) smallest = smaller;
          else from += size;
        }
      }
    }
  }
  return smallest;
}
