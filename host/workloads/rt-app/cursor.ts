import type { Event, Phase, ThreadProgram, TimerEvent } from "./program.js";

/** A thread's place in its loops. */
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

  /** Undefined at the end of each pass through a phase, so that even an empty loop can be counted and stopped. */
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

  /** The timer that comes in this pass or the next, unless the thread has to wait for something else first. */
  timerAhead(): TimerEvent | undefined {
    const pause = this.phase.pauses[this.position] ?? this.nextPhase()?.pauses[0];
    return pause?.kind === "timer" ? pause : undefined;
  }

  private nextPhase(): Phase | undefined {
    const { phases, loops } = this.thread;
    if (this.pass + 1 < this.phase.loops) return this.phase;
    return phases[this.phaseIndex + 1] ?? (this.round + 1 < loops ? phases[0] : undefined);
  }
}

/** For each event, the first from there on at which a thread gives up its CPU, other than for a mutex. */
export function pausesOf(events: readonly Event[]): (Event | undefined)[] {
  let pause: Event | undefined;
  const backwards = events.toReversed().map((event) => {
    const { kind } = event;
    if (kind === "timer" ? event.periodNs > 0 : kind === "sleep" || kind === "wait" || kind === "barrier")
      pause = event;
    return pause;
  });
  return backwards.reverse();
}
