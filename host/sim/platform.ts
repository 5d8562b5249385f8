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
  /** Undefined unless the board has a thermal description, so that other boards avoid the cost of the model. */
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

  /** Reads the die's temperature sensor, in m°C. Returns undefined if the sensor is broken. */
  sense(): number | undefined {
    return this.sensor ? this.sensor.read() : ASSUMED_HEAT.ambientMillicelsius;
  }

  /** Ends the run, because a register write has turned off or reset the board. */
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
  /** For each state that has its own power figure: whether the figure is the user's measurement. */
  readonly areMeasured?: readonly boolean[];
}

/** The view of a power domain that is used to record the run. */
export interface WatchablePowerDomain {
  /** Called when the domain's state may have changed. */
  watcher: (() => void) | undefined;
  /** The state that time is currently accounted to, named as in `totals`. */
  readonly accountedState: string;
  totals(): PowerDomainTotals;
}

export interface BusTotals {
  readonly name: string;
  /** All bytes that crossed the bus, including lost bytes. */
  readonly bytes: number;
  readonly lostBytes: number;
}

/** The interface between a SoC's model and the CPUs, apart from register accesses. */
export interface SocModel {
  idleStatesOf(cpu: number): readonly IdleState[];
  /** Called when the CPU executes WFI. Returns the idle state that the registers select. */
  waitForInterrupt(cpu: number): IdleState;
  /** Whether an interrupt will reach the CPU if nothing more is written. */
  canInterrupt(cpu: number): boolean;
  /** Called when the CPU enters the interrupt handler. `leaveInterrupt` is called when the handler returns. */
  enterInterrupt(cpu: number): void;
  leaveInterrupt(cpu: number): void;
  powerDomains(): readonly PowerDomainTotals[];
  /** The power domains whose state can change. */
  watchablePowerDomains?(): readonly WatchablePowerDomain[];
  /** The rail that supplies a frequency domain, if it is modelled. */
  railOf?(domain: number): Rail | undefined;
  /** The rate that a domain's registers request, on a platform that may deliver a different rate. */
  requestedHz?(domain: number): number;
  /** The SoC's serial buses, if any. */
  buses?(): readonly BusTotals[];
}
