import { type Cause, Violation } from "../../host/soc/index.js";
import type { ClusterClock } from "./cluster-clock.js";
import { RULES } from "./rules.js";

/** A device on a power management bus (PMB). */
export interface PmbDevice {
  readonly name: string;
  readonly bus: number;
  /** The device's registers, by word index. */
  readonly words: ReadonlyMap<number, number>;
  write(index: number, value: number, cause: Cause): void;
}

const RESETS = 4;
const BYP_WAIT = 1 << 20;

const CAPABILITIES = 1;
const ZONE_0 = 0x10;
const PWR_DN_REQ = 1 << 9;

/** Returns the devices by number. Only devices that the CPUs depend on are modelled. Others do not respond. */
export function pmbDevices(cluster: ClusterClock): Map<number, PmbDevice> {
  return new Map([
    [6, vitalDevice("the CPU bus bridge")],
    [7, vitalDevice("the memory controller")],
    [9, cpuPll(cluster)],
  ]);
}

function cpuPll(cluster: ClusterClock): PmbDevice {
  // 50 MHz × 72 / 1 / 2. RESETS, NDIV and PDIV are assumed.
  const words = new Map([
    [RESETS, 0x3],
    [7, 72],
    [8, 1],
    [11, 2],
    [15, 2 ** 31],
  ]);
  return {
    name: "the CPU PLL",
    bus: 0,
    words,
    write(index, value, cause) {
      if (index !== RESETS) throw new Violation(RULES.fixedDividers, `word ${index} of the CPU PLL was written`, cause);
      if (((value ^ (words.get(RESETS) ?? 0)) & ~BYP_WAIT) !== 0) {
        throw new Violation(RULES.keepOtherBits, "bits of the PLL's RESETS other than BYP_WAIT were changed", cause);
      }
      words.set(RESETS, value);
      cluster.setBypass((value & BYP_WAIT) !== 0, cause);
    },
  };
}

/** A device that must stay on. It has one zone, which reports that it is on and that its power is good. */
function vitalDevice(name: string): PmbDevice {
  return {
    name,
    bus: 0,
    words: new Map([
      [CAPABILITIES, 1],
      [ZONE_0, 0x0c00_1d00],
    ]),
    write(index, value, cause) {
      if (index === ZONE_0 && value & PWR_DN_REQ)
        throw new Violation(RULES.vitalDevice, `${name} was turned off`, cause);
    },
  };
}
