import {
  type Board,
  type Cause,
  constant,
  type DeviceContext,
  type DeviceType,
  type DomainDescription,
  defineDevice,
  type FrequencyDomain,
  fastestHz,
  formatHz,
  formatVolts,
  Ratings,
  type Register,
  register,
  Violation,
} from "../../host/soc/index.js";
import { CpuClock } from "./cpu-clock.js";
import { Regulator } from "./regulator.js";
import { RULES } from "./rules.js";
import { Timing, type VoltageRange } from "./timing.js";

interface Supply extends VoltageRange {
  readonly bootMicrovolts: number;
  readonly latencyUs: number;
}

function bootHzOf(board: Board, { cpus }: DomainDescription): number {
  return fastestHz(board, cpus[0] ?? 0);
}

/** Describes the regulator of the domain `owner`. It has to suit every domain that it supplies. */
function describeSupply(board: Board, owner: number): Supply {
  const domains = board.domains.filter(({ regulatorDomain }, index) => (regulatorDomain ?? index) === owner);
  const ratings = domains.map((domain) => new Ratings(domain));
  return {
    lowestMicrovolts: Math.min(...ratings.map(({ lowestMicrovolts }) => lowestMicrovolts)),
    highestMicrovolts: Math.max(...ratings.map(({ highestMicrovolts }) => highestMicrovolts)),
    bootMicrovolts: Math.max(...domains.map((domain) => new Ratings(domain).microvoltsFor(bootHzOf(board, domain)))),
    latencyUs: Math.max(...domains.map(({ transitionLatencyUs }) => transitionLatencyUs)),
  };
}

/** One frequency domain: its clock, its own or a shared regulator, and the check that the voltage supports the rate. */
export class DomainBlock {
  readonly registers: Record<string, Register>;
  readonly timing: Timing;
  readonly cpuClock: CpuClock;
  readonly regulator: Regulator;
  private readonly ratings: Ratings;
  private readonly domain: FrequencyDomain;

  constructor(context: DeviceContext) {
    const { board, instance } = context;
    const description = board.domains[instance] as DomainDescription;
    const owner = description.regulatorDomain ?? instance;
    const supply = describeSupply(board, owner);
    const update = (cause: Cause, hasSwitched = false): void => this.update(cause, hasSwitched);
    this.domain = context.domain(instance);
    this.ratings = new Ratings(description);
    this.timing = new Timing(description.transitionLatencyUs, supply.latencyUs, supply);
    this.cpuClock = new CpuClock(context, this.ratings, this.timing, bootHzOf(board, description), update);
    this.regulator =
      owner === instance
        ? new Regulator(context, supply, this.timing, supply.bootMicrovolts)
        : context.modelOf(DOMAIN, owner).regulator;
    this.regulator.onChange(update);
    this.registers = {
      ...this.cpuClock.registers,
      ...(owner === instance ? this.regulator.registers : {}),
      VDD_DOMAIN: register(0x54, { INDEX: constant(owner) }),
    };
    update({ access: 0, address: 0 }, true);
  }

  /** The clock and the regulator call this when they start or finish a change. */
  private update(cause: Cause, hasSwitched: boolean): void {
    const { hz, isChanging } = this.cpuClock;
    const { microvolts, target, isRamping } = this.regulator.rail;
    const needed = this.ratings.microvoltsFor(hz);
    if (Math.min(microvolts, target) < needed) {
      const supply = target < needed ? `is heading for ${formatVolts(target)}` : `is at ${formatVolts(microvolts)}`;
      const message = `the CPUs run at ${formatHz(hz)}, which needs ${formatVolts(needed)}, and the supply ${supply}`;
      throw new Violation(RULES.voltageCarriesClock, message, cause);
    }
    if (hasSwitched) this.domain.setRate(hz);
    this.domain.setVoltage((microvolts + target) / 2);
    this.domain.setInTransition(isChanging || isRamping);
  }
}

export const DOMAIN: DeviceType<DomainBlock> = defineDevice({
  compatible: "downclock,generic-domain",
  createModel: (context) => new DomainBlock(context),
});
