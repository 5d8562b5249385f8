import { maskInterrupts } from "./env";

let depth: u32 = 0;
let wasMasked: bool = false;

/** Keeps interrupts out until the matching `irqUnlock`. Locks nest. */
export function irqLock(): void {
  if (depth === 0) wasMasked = maskInterrupts(true);
  depth++;
}

/** An `irqLock` for an entry that is only ever called with interrupts masked. The locks within it then cost nothing. */
export function irqLockMasked(): void {
  if (depth === 0) wasMasked = true;
  depth++;
}

export function irqUnlock(): void {
  assert(depth > 0, "irqUnlock without irqLock");
  depth--;
  if (depth === 0 && !wasMasked) maskInterrupts(false);
}
