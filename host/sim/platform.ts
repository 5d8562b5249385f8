import type { Board } from "../board/board.js";
import { type IdleState, type PowerModel, WFI } from "../board/power-model.js";
import { Bus } from "./bus.js";
import { Cpu } from "./cpu.js";
import { switchesOf } from "./external-device.js";
import { type FaultPlan, Faults } from "./faults.js";
import { FrequencyDomain } from "./frequency-domain.js";
import type { PowerDomainSpec } from "./hardware.js";
import { ASSUMED_HEAT, type Heat, SHUTDOWN } from "./heat.js";
import { INTERRUPT_CPU, Interrupts } from "./interrupts.js";
import { PowerDomain } from "./power-domain.js";
import type { Rail } from "./rail.js";
import { RateEnergy } from "./rate-energy.js";
import { Sensor } from "./sensor.js";
import { SharedLoadMeter } from "./shared-load.js";
import { Supply, type SupplyDescription } from "./supply.js";
import { VirtualClock } from "./time.js";
import { Violation } from "./violation.js";

/** The parts that every board has. A SoC's models see only the `Hardware` interface to them. */
export class Platform {
  readonly clock = new VirtualClock();
  readonly bus = new Bus(this.clock);
  readonly faults: Faults;
  readonly domains: readonly FrequencyDomain[];
  readonly cpus: readonly Cpu[];
  readonly interrupts: Interrupts;
  readonly sharedLoads: readonly SharedLoadMeter[];
  readonly powerDomains: PowerDomain[] = [];
  /** Each function returns the traffic on one serial bus. */
  readonly serialBuses: (() => BusTotals)[] = [];
  readonly supplyMicrovolts: number | undefined;
  readonly supply: Supply;
  /** One for each domain. Empty unless the board has a battery. */
  rateEnergy: readonly RateEnergy[] = [];
  /** Undefined unless the board has a thermal description, so that other boards avoid the cost of the model. */
  heat: Heat | undefined = undefined;
  private sensor: Sensor | undefined = undefined;

  constructor(
    board: Pick<Board, "cpus" | "domains" | "supplyMicrovolts" | "battery"> & SupplyDescription,
    power: PowerModel,
    faults: FaultPlan = {},
  ) {
    this.faults = new Faults(this.clock, faults);
    this.supplyMicrovolts = board.supplyMicrovolts;
    this.supply = new Supply(this.clock, board);
    this.bus.map(switchesOf(this.supply.devices));
    this.domains = board.domains.map(
      (description, index) =>
        new FrequencyDomain(this.clock, description, (hz, microvolts) => power.cpuPower(index, hz, microvolts)),
    );
    this.cpus = board.cpus.map(
      ({ domain, workPerCycle }, index) =>
        new Cpu(index, this.domain(domain), workPerCycle, power.idleStates?.(index) ?? [WFI], this.clock),
    );
    if (board.battery) this.splitEnergyByRate();
    this.interrupts = new Interrupts(this.cpu(INTERRUPT_CPU));
    this.sharedLoads = (power.sharedLoads?.() ?? []).map(
      (load) => new SharedLoadMeter(load, this.cpus[load.cpus[0] ?? -1]?.domain),
    );
  }

  /** Starts the accounts from which the assumed share of the energy is found. Call it before the board boots. */
  splitEnergyByRate(): void {
    if (this.rateEnergy.length === 0) this.rateEnergy = this.domains.map((domain) => new RateEnergy(domain));
  }

  domain(index: number): FrequencyDomain {
    return existing(this.domains[index], `domain ${index}`);
  }

  cpu(index: number): Cpu {
    return existing(this.cpus[index], `CPU ${index}`);
  }

  sharedLoad(index: number): SharedLoadMeter {
    return existing(this.sharedLoads[index], `shared load ${index}`);
  }

  addPowerDomain(spec: PowerDomainSpec): PowerDomain {
    const domain = new PowerDomain(this.clock, spec);
    this.powerDomains.push(domain);
    return domain;
  }

  addHeat(heat: Heat): void {
    this.heat = heat;
    this.sensor = new Sensor(heat, this.faults);
  }

  /** Reads the die's temperature sensor, in m°C. Returns undefined if the sensor is broken. */
  readTemperature(): number | undefined {
    return this.sensor ? this.sensor.read() : ASSUMED_HEAT.ambientMillicelsius;
  }

  /** Ends the run, because a register write has turned off or reset the board. */
  powerOff(): never {
    const heat = this.heat ? ` at ${(this.heat.millicelsius / 1000).toFixed(1)} °C` : "";
    throw new Violation(SHUTDOWN, `the board was shut down${heat}`, this.bus.latestCause());
  }
}

function existing<Part>(part: Part | undefined, name: string): Part {
  if (part === undefined) throw new RangeError(`the board has no ${name}`);
  return part;
}

export interface BusTotals {
  readonly name: string;
  /** All bytes that crossed the bus, including lost bytes. */
  readonly bytes: number;
  readonly lostBytes: number;
}

/** What the simulator asks of a SoC's model, apart from register accesses and interrupts. */
export interface SocBehavior {
  /** Called when the CPU executes WFI. Returns the state that the registers select: one of its idle states, or OFFLINE. */
  waitForInterrupt(cpu: number): IdleState;
  /** The rail that supplies a frequency domain, if traces should show its voltage. */
  railOf?(domain: number): Rail | undefined;
  /** The rate that a domain's registers request, on a platform that may deliver a different rate. */
  requestedHz?(domain: number): number;
}
