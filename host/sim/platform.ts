import type { Board } from "../board/board.js";
import { Bus } from "./bus.js";
import { Cpu, type IdleState } from "./cpu.js";
import { type FaultPlan, Faults } from "./faults.js";
import { FrequencyDomain } from "./frequency-domain.js";
import { ASSUMED_HEAT, type Heat, SHUTDOWN } from "./heat.js";
import type { Rail } from "./rail.js";
import { Sensor } from "./sensor.js";
import { VirtualClock } from "./time.js";
import { Violation } from "./violation.js";

/** The parts that every board has. A SoC's model maps its registers onto the bus, and drives the rest from them. */
export class Platform {
  readonly clock = new VirtualClock();
  readonly bus = new Bus(this.clock);
  readonly faults: Faults;
  readonly domains: readonly FrequencyDomain[];
  readonly cpus: readonly Cpu[];
  readonly supplyMicrovolts: number | undefined;
  /** Only a board that describes its heat pays for a model of it. */
  heat: Heat | undefined = undefined;
  private sensor: Sensor | undefined = undefined;

  constructor(board: Pick<Board, "cpus" | "domains" | "supplyMicrovolts">, faults: FaultPlan = {}) {
    this.faults = new Faults(this.clock, faults);
    this.supplyMicrovolts = board.supplyMicrovolts;
    this.domains = board.domains.map((description) => new FrequencyDomain(this.clock, description));
    this.cpus = board.cpus.map(
      ({ domain, workPerCycle }, index) => new Cpu(index, this.domain(domain), workPerCycle, this.clock),
    );
  }

  domain(index: number): FrequencyDomain {
    return existing(this.domains[index], `domain ${index}`);
  }

  cpu(index: number): Cpu {
    return existing(this.cpus[index], `CPU ${index}`);
  }

  addHeat(heat: Heat): void {
    this.heat = heat;
    this.sensor = new Sensor(heat, this.faults);
  }

  /** What a sensor on the die finds, in m°C; undefined if it is broken. */
  sense(): number | undefined {
    return this.sensor ? this.sensor.read() : ASSUMED_HEAT.ambientMillicelsius;
  }

  /** A register has turned the board off, or reset it. That ends the run. */
  shutDown(): never {
    const heat = this.heat ? ` at ${(this.heat.millicelsius / 1000).toFixed(1)} °C` : "";
    throw new Violation(SHUTDOWN, `the board was shut down${heat}`, this.bus.latestCause());
  }
}

function existing<Part>(part: Part | undefined, name: string): Part {
  if (part === undefined) throw new RangeError(`the board has no ${name}`);
  return part;
}

export interface PowerDomainTotals {
  readonly name: string;
  readonly residency: readonly { readonly state: string; readonly ns: number; readonly entries?: number }[];
  /** For each state, if it has a power of its own: whether that is the user's figure. */
  readonly areMeasured?: readonly boolean[];
}

/** A power domain, for whoever records the run. */
export interface WatchablePowerDomain {
  /** Called when its state may have changed. */
  watcher: (() => void) | undefined;
  /** The state that its time is booked to now, as `totals` names it. */
  readonly bookedState: string;
  totals(): PowerDomainTotals;
}

export interface BusTotals {
  readonly name: string;
  /** All that crossed the bus, the lost ones included. */
  readonly bytes: number;
  readonly lostBytes: number;
}

/** What a SoC's model sees of a CPU, beyond its register accesses. */
export interface SocModel {
  idleStatesOf(cpu: number): readonly IdleState[];
  /** The CPU executes WFI: the state that the registers lead to. */
  waitForInterrupt(cpu: number): IdleState;
  /** Whether an interrupt will reach the CPU if nothing more is written. */
  canInterrupt(cpu: number): boolean;
  /** The CPU takes the exception, and returns from it. */
  enterInterrupt(cpu: number): void;
  leaveInterrupt(cpu: number): void;
  powerDomains(): readonly PowerDomainTotals[];
  /** Those among them whose state can change. */
  watchablePowerDomains?(): readonly WatchablePowerDomain[];
  /** What supplies a frequency domain, if that is modelled. */
  railOf?(domain: number): Rail | undefined;
  /** The rate that a domain's registers ask for, if the platform is free to give it another. */
  requestedHz?(domain: number): number;
  /** The serial buses, if it has any. */
  buses?(): readonly BusTotals[];
}
