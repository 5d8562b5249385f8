import type { NormalScheduling } from "../../workloads/scheduling.js";

export const NICE_0_WEIGHT = 1024;
const SCHED_IDLE_WEIGHT = 3;
const MIN_NICE = -20;

/** Linux's weights for nice -20 to 19. Each is about 1.25 times the next. */
const WEIGHTS = [
  88761, 71755, 56483, 46273, 36291, 29154, 23254, 18705, 14949, 11916, 9548, 7620, 6100, 4904, 3906, 3121, 2501, 1991,
  1586, 1277, 1024, 820, 655, 526, 423, 335, 272, 215, 172, 137, 110, 87, 70, 56, 45, 36, 29, 23, 18, 15,
];

/** Normal tasks that compete for a CPU get it in proportion to their weights. */
export function weightOf({ policy, nice }: NormalScheduling): number {
  return policy === "SCHED_IDLE" ? SCHED_IDLE_WEIGHT : (WEIGHTS[nice - MIN_NICE] as number);
}
