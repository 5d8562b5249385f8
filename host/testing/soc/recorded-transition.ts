// Runs one transition on healthy hardware, to learn when the driver accesses what. The same boot gives the same times,
// so later trials can disturb the transition at each of those times.

import type { DomainDescription } from "../../board/board.js";
import { formatHz } from "../../common/units.js";
import type { Register } from "../../sim/register.js";
import type { Workload } from "../../workloads/workload.js";
import { domainsByTable, ratesOf } from "./frequency-checks.js";
import type { Subject } from "./subject.js";
import { busyWorkload, EVERY_PSTATE, MS, Trial } from "./trial.js";

/** The time from boot until a transition is requested. The policy has had its first ticks by then. */
const LEAD_IN_NS = 22 * MS;

export interface RecordedAccess {
  readonly atNs: number;
  readonly direction: "read" | "write";
  readonly register: string;
  /** For a read: the register's value just after the driver's latest write, and the bits that have changed since. */
  readonly earlierWord: number;
  readonly changedBits: number;
}

export class RecordedTransition {
  readonly accesses: RecordedAccess[] = [];
  private readonly workload: Workload;

  constructor(
    private readonly subject: Subject,
    readonly domain: number,
    readonly fromHz: number,
    readonly toHz: number,
  ) {
    this.workload = busyWorkload(this.description.cpus.slice(0, 1));
    this.record();
  }

  get description(): DomainDescription {
    return this.subject.loaded.board.domains[this.domain] as DomainDescription;
  }

  /** Boots a board, and brings it to the moment at which the transition is requested. */
  prepare(disturbance: string, faults: readonly string[] = []): Trial {
    const trial = new Trial(this.subject, { policy: "on-demand", workload: this.workload, set: EVERY_PSTATE, faults });
    trial.activity = `going to ${formatHz(this.fromHz)}`;
    trial.pin(this.domain, this.fromHz);
    trial.run(LEAD_IN_NS + trial.transitionLimitNs(this.domain));
    trial.expectRate(this.domain, this.fromHz);
    trial.activity = `going from ${formatHz(this.fromHz)} to ${formatHz(this.toHz)}${disturbance}`;
    return trial;
  }

  private record(): void {
    const trial = this.prepare("");
    const { bus, clock } = trial.system.platform;
    const { routineRegisters } = this.subject;
    let earlierWords = new Map<Register, number>();
    // The bus reports a write before it takes effect, so an alarm reads the registers just afterwards.
    const afterWrite = clock.alarm(() => {
      earlierWords = new Map(bus.registers.map((register) => [register, register.read()]));
    });
    trial.onAccess = (direction, register) => {
      const isRoutine = routineRegisters.has(register.name);
      const earlierWord = earlierWords.get(register) ?? register.read();
      const changedBits = direction === "read" && !isRoutine ? earlierWord ^ register.read() : 0;
      this.accesses.push({ atNs: clock.nowNs, direction, register: register.name, earlierWord, changedBits });
      if (direction === "write" && !isRoutine) afterWrite.setIn(0);
    };
    trial.pin(this.domain, this.toHz);
    trial.run(trial.transitionLimitNs(this.domain), () => trial.hasReached(this.domain, this.toHz));
    trial.expectRate(this.domain, this.toHz);
  }
}

/** The transitions between the ends of each distinct table, in both directions. They take every step of a driver. */
export function recordTransitions(subject: Subject): RecordedTransition[] {
  return domainsByTable(subject).flatMap(([domain = 0]) => {
    const rates = ratesOf(subject.loaded.board.domains[domain] as DomainDescription);
    const [fastest = 0, slowest = 0] = [rates[0], rates.at(-1)];
    if (fastest === slowest) return [];
    return [
      new RecordedTransition(subject, domain, fastest, slowest),
      new RecordedTransition(subject, domain, slowest, fastest),
    ];
  });
}
