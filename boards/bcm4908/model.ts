import { type Device, field, OFFLINE, register, type SocContext, type SocModel, WFI } from "../../host/soc/index.js";
import type { Chip } from "./chips.js";
import { CLUSTER_CLOCK } from "./cluster-clock.js";
import { CORES } from "./cores.js";
import { PMB } from "./pmb.js";
import { SENSOR } from "./sensor.js";
import { TIMERS } from "./timers.js";

function chipId({ id }: Chip): Device {
  return {
    name: "CHIP",
    compatible: "brcm,bcm4908-chip-id",
    base: 0xff80_0000,
    createModel: () => ({
      registers: {
        REV_ID: register(0x0, {
          CHIP: field(31, 16, { access: "read-only", reset: id }),
          REVISION: field(7, 0, { access: "read-only", reset: 0xb0 }),
        }),
      },
    }),
  };
}

export function bcm4908Devices(chip: Chip): Device[] {
  return [
    CORES,
    CLUSTER_CLOCK,
    SENSOR,
    { ...PMB, name: "PMB0", base: 0x8028_00c0 },
    { ...PMB, name: "PMB1", base: 0x8028_00e0 },
    chipId(chip),
    TIMERS,
  ];
}

export function createBcm4908Model({ modelOf }: SocContext): SocModel {
  const clusterClock = modelOf(CLUSTER_CLOCK);
  const cores = modelOf(CORES);
  return {
    waitForInterrupt(cpu) {
      clusterClock.checkBeforeIdle();
      return cores.losesPower(cpu) ? OFFLINE : WFI;
    },
  };
}
