import type { Span } from "../recording.js";

/** The steps of a system suspend in which the machine sleeps. Which of them spans the sleep depends on the trace clock. */
const SLEEP_STEP = /^\s*(?:machine_suspend|syscore_resume|timekeeping_freeze)\[\d+\] (begin|end)/;

/** When the traced machine was suspended, from suspend_resume events in any order of time. */
export class Suspends {
  private readonly events: { readonly atNs: number; readonly isBegin: boolean }[] = [];

  /** Returns false if the event is about another step. */
  add(atNs: number, fields: string): boolean {
    const [, edge] = SLEEP_STEP.exec(fields) ?? [];
    if (edge) this.events.push({ atNs, isBegin: edge === "begin" });
    return edge !== undefined;
  }

  /** In order of time. */
  get spans(): Span[] {
    const events = this.events.toSorted((a, b) => a.atNs - b.atNs);
    return events.flatMap(({ atNs, isBegin }, index) => {
      const next = events[index + 1];
      return isBegin && next && !next.isBegin ? [{ fromNs: atNs, toNs: next.atNs }] : [];
    });
  }
}
