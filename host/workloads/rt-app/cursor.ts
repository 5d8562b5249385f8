import type { Event, Phase, ThreadProgram } from "./program.js";

/** A thread's position in its loops, phases and events. */
export class Cursor {
  private round = 0;
  private phaseIndex = 0;
  private pass = 0;
  private position = 0;

  constructor(private readonly thread: ThreadProgram) {}

  get isAtEnd(): boolean {
    return this.round >= this.thread.loops || this.thread.phases.length === 0;
  }

  get phase(): Phase {
    return this.thread.phases[this.phaseIndex] as Phase;
  }

  /** The event that `next` will return. */
  peek(): Event | undefined {
    return this.phase.events[this.position];
  }

  /** Returns undefined at the end of each pass through a phase, so that even an empty loop is counted and can stop. */
  next(): Event | undefined {
    const { events, loops } = this.phase;
    if (this.position < events.length) return events[this.position++];
    this.position = 0;
    if (++this.pass < loops) return undefined;
    this.pass = 0;
    this.phaseIndex = (this.phaseIndex + 1) % this.thread.phases.length;
    if (this.phaseIndex === 0) this.round++;
    return undefined;
  }

  /** The next event at which the thread may sleep or wait, in this pass or the next. */
  pauseAhead(): Event | undefined {
    return this.phase.pauses[this.position] ?? this.nextPhase()?.pauses[0];
  }

  private nextPhase(): Phase | undefined {
    const { phases, loops } = this.thread;
    if (this.pass + 1 < this.phase.loops) return this.phase;
    return phases[this.phaseIndex + 1] ?? (this.round + 1 < loops ? phases[0] : undefined);
  }
}

/** For each position, returns the first event at or after it that can block the thread, not counting mutex locks. */
export function pausesOf(events: readonly Event[], doesYieldSleep: boolean): (Event | undefined)[] {
  const isPause = (event: Event): boolean => {
    if (event.kind === "timer") return event.periodNs > 0;
    return event.kind === "yield" ? doesYieldSleep : ["sleep", "wait", "barrier", "sem_wait"].includes(event.kind);
  };
  let pause: Event | undefined;
  const backwards = events.toReversed().map((event) => {
    if (isPause(event)) pause = event;
    return pause;
  });
  return backwards.reverse();
}
