// The stack figures of `build`'s report.

import type { StackUse } from "../toolchain/c/stack.js";
import { shortNameOf } from "../toolchain/paths.js";

export interface StackReport {
  /** The worst case for one stack that takes both a call and an interrupt. Null if there is a recursion. */
  readonly bytes: number | null;
  /** The deepest call, followed by the deepest call that an interrupt handler can make during it, if there is one. */
  readonly entries: readonly string[];
  /** The functions of one recursion, from the first one back to itself. */
  readonly recursion?: readonly string[];
}

/** The calls that an interrupt handler can make. They run with interrupts masked, so they do not nest. */
const INTERRUPT_CALLS = ["interrupt", "isWorkPending", "metricSet", "taskWake", "taskSleep"];
/** The eight registers that a Cortex-M saves on taking an interrupt, and the padding that aligns them. */
const EXCEPTION_FRAME_BYTES = 40;

/** `uses` has each call that the image offers. */
export function stackReportOf(uses: ReadonlyMap<string, StackUse>): StackReport {
  const deepestFirst = [...uses].sort(([, a], [, b]) => Number(b.bytes > a.bytes) - Number(b.bytes < a.bytes));
  const [name, deepest] = deepestFirst[0] as [string, StackUse];
  if (!Number.isFinite(deepest.bytes)) {
    const cycle = deepest.calls.slice(deepest.calls.indexOf(deepest.calls.at(-1) as string));
    return { bytes: null, entries: [name], recursion: cycle.map(shortNameOf) };
  }
  const alone = { bytes: deepest.bytes, entries: [name] };
  const interrupted = deepestFirst.find(([entry]) => entry !== "boot" && !INTERRUPT_CALLS.includes(entry));
  const handler = deepestFirst.find(([entry]) => INTERRUPT_CALLS.includes(entry));
  if (!interrupted || !handler) return alone;
  const bytes = interrupted[1].bytes + EXCEPTION_FRAME_BYTES + handler[1].bytes;
  return bytes > alone.bytes ? { bytes, entries: [interrupted[0], handler[0]] } : alone;
}
