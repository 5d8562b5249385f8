// Runs one transition on healthy hardware, to learn when the driver accesses what. The same boot gives the same times,
// so later trials can disturb the transition at each of those times.

import type { DomainDescription } from "../../board/board.js";
import { formatHz } from "../../common/units.js";
import type { Register } from "../../sim/register.js";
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
  /** The names of the fields that hold `changedBits`. */
  readonly changedFields: readonly string[];
  /** Whether the domain's rate has changed by itself since the driver's latest write. */
  readonly hasRateChanged: boolean;
}

export class RecordedTransition {
  readonly accesses: readonly RecordedAccess[];

  constructor(
    private readonly subject: Subject,
    readonly domain: number,
    readonly fromHz: number,
    readonly toHz: number,
  ) {
    this.accesses = recordAccesses(subject, this.prepare(""), domain, toHz);
  }

  get description(): DomainDescription {
    return this.subject.loaded.board.domains[this.domain] as DomainDescription;
  }

  /** Boots a board, and brings it to the moment at which the transition is requested. */
  prepare(disturbance: string, faults: readonly string[] = []): Trial {
    const trial = bootAt(this.subject, this.domain, this.fromHz, faults);
    trial.activity = `going from ${formatHz(this.fromHz)} to ${formatHz(this.toHz)}${disturbance}`;
    return trial;
  }
}

/** Boots a board, and holds one domain at `hz` under full load. */
export function bootAt(subject: Subject, domain: number, hz: number, faults: readonly string[] = []): Trial {
  const { cpus } = subject.loaded.board.domains[domain] as DomainDescription;
  // CPU 0 takes the timer's interrupt. If it idled, the idle driver's accesses would look like part of a transition.
  const workload = busyWorkload([...new Set([0, cpus[0]])]);
  const trial = new Trial(subject, { policy: "on-demand", workload, set: EVERY_PSTATE, faults });
  trial.activity = `going to ${formatHz(hz)}`;
  trial.pin(domain, hz);
  trial.run(LEAD_IN_NS + trial.transitionLimitNs(domain));
  trial.expectRate(domain, hz);
  return trial;
}

/** Moves a domain to `toHz`, and returns the accesses that the firmware makes meanwhile. */
export function recordAccesses(
  { routineRegisters }: Subject,
  trial: Trial,
  domain: number,
  toHz: number,
): RecordedAccess[] {
  const { bus, clock } = trial.system.platform;
  const accesses: RecordedAccess[] = [];
  const rateNow = (): number => trial.machine.hardware.rateOf(domain);
  let earlierWords = new Map<Register, number>();
  let earlierHz = rateNow();
  // The bus reports a write before it takes effect, so an alarm reads the registers just afterwards.
  const afterWrite = clock.alarm(() => {
    earlierWords = new Map(bus.registers.map((register) => [register, register.read()]));
    earlierHz = rateNow();
  });
  trial.onAccess = (direction, register) => {
    const isRoutine = routineRegisters.has(register.name);
    const earlierWord = earlierWords.get(register) ?? register.read();
    const changedBits = direction === "read" && !isRoutine ? earlierWord ^ register.read() : 0;
    const changedFields = register.fields.filter(({ mask }) => mask & changedBits).map(({ name }) => name);
    accesses.push({
      atNs: clock.nowNs,
      direction,
      register: register.name,
      earlierWord,
      changedBits,
      changedFields,
      hasRateChanged: rateNow() !== earlierHz,
    });
    if (direction === "write" && !isRoutine) afterWrite.setIn(0);
  };
  trial.pin(domain, toHz);
  trial.run(trial.transitionLimitNs(domain), () => trial.hasReached(domain, toHz));
  trial.onAccess = undefined;
  trial.expectRate(domain, toHz);
  return accesses;
}
