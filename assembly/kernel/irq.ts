import { maskInterrupts } from "./env";

let depth: u32 = 0;
let wasMasked: bool = false;

/** Masks interrupts until the matching `irqUnlock`. Locks nest. */
export function irqLock(): void {
  if (depth === 0) wasMasked = maskInterrupts(true);
  depth++;
}

/** `irqLock` for an entry point that is always called with interrupts masked. Nested locks then cost nothing. */
export function irqLockMasked(): void {
  if (depth === 0) wasMasked = true;
  depth++;
}

export function irqUnlock(): void {
  assert(depth > 0, "irqUnlock without irqLock");
  depth--;
  if (depth === 0 && !wasMasked) maskInterrupts(false);
}
