import { type IdleState, OFFLINE } from "../../host/sim/cpu.js";
import type { Platform, PowerDomainTotals, SocModel } from "../../host/sim/platform.js";
import { bit, field, register } from "../../host/sim/register.js";
import { Violation } from "../../host/sim/violation.js";
import type { Chip } from "./chips.js";
import { ClusterClock } from "./cluster-clock.js";
import { Cores } from "./cores.js";
import { PmbMaster } from "./pmb.js";
import { pmbDevices } from "./pmb-devices.js";
import { RULES } from "./rules.js";
import { Timers } from "./timers.js";

/** Assumed to take no time. */
const WFI: IdleState = { name: "WFI", entryNs: 0, exitNs: 0 };
/** The code that a broken sensor is assumed to return. */
const NO_CODE = 0x3ff;

/** A larger code means a lower temperature. */
function codeOf(millicelsius: number | undefined): number {
  if (millicelsius === undefined) return NO_CODE;
  return Math.min(Math.max(Math.round((413_350 - millicelsius) / 490.6), 0), NO_CODE - 1);
}

/** Creates the SoC's blocks and maps them onto the bus. */
export class Bcm4908Model implements SocModel {
  private readonly cluster: ClusterClock;
  private readonly cores: Cores;
  private readonly timers: Timers;

  constructor(
    private readonly platform: Platform,
    chip: Chip,
  ) {
    const { clock, bus } = platform;
    this.cluster = new ClusterClock(clock, platform.domain(0));
    this.cores = new Cores(platform);
    this.timers = new Timers(platform);

    const code = field(9, 0, { access: "read-only", read: () => codeOf(platform.sense()) });
    const reset = bit(0, { access: "write-only", onWrite: (isSet) => isSet && platform.shutDown() });
    const id = register(0x0, {
      CHIP: field(31, 16, { access: "read-only", reset: chip.id }),
      REVISION: field(7, 0, { access: "read-only", reset: 0xb0 }),
    });
    const devices = pmbDevices(this.cluster);

    bus.map({ name: "RAM", base: 0, registers: this.cores.ram });
    for (const index of [0, 1]) {
      const { registers } = new PmbMaster(platform, index, devices);
      bus.map({ name: `PMB${index}`, base: 0x8028_00c0 + 0x20 * index, registers });
    }
    bus.map({
      name: "BIU",
      base: 0x8106_2000,
      registers: {
        ...this.cores.registers,
        ...this.cluster.registers,
        THERM_THROTTLE_TEMP: register(0x1a0, { CODE: code }),
      },
    });
    bus.map({ name: "CHIP", base: 0xff80_0000, registers: { REV_ID: id } });
    bus.map({
      name: "TIMER",
      base: 0xff80_0400,
      registers: { ...this.timers.registers, SOFT_RESET: register(0x34, { RESET: reset }) },
    });
  }

  idleStatesOf(): readonly IdleState[] {
    return [WFI];
  }

  waitForInterrupt(cpu: number): IdleState {
    this.cluster.checkBeforeIdle();
    return this.cores.losesPower(cpu) ? OFFLINE : WFI;
  }

  canInterrupt(cpu: number): boolean {
    return this.timers.willInterrupt(cpu);
  }

  enterInterrupt(): void {
    this.timers.isInService = true;
  }

  leaveInterrupt(): void {
    if (!this.timers.isInService) return;
    const message = "the handler returned with the timer's interrupt still pending";
    throw new Violation(RULES.acknowledgeInterrupt, message, this.platform.bus.latestCause());
  }

  powerDomains(): PowerDomainTotals[] {
    return [];
  }
}
