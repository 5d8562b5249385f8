// The OMAP family's part of the boot table. An index is a position in one of its lists, and -1 is none.

import { type Board, type BootRecord, defineBootRecord, type Fields } from "../../host/soc/index.js";

const POWER_DOMAIN = {
  name: "PowerDomainRecord",
  fields: { prm: "u32", cm: "u32", retentionUs: "i32", offUs: "i32" },
} as const;

const CLOCK_DOMAIN = {
  name: "ClockDomainRecord",
  fields: { powerDomain: "i32", shift: "u32", control: "i32", wakesWith: "u32", waitsFor: "u32" },
} as const;

const IDLE_STEP = { name: "IdleStepRecord", fields: { deactivateUs: "u32", activateUs: "u32" } } as const;

const MODULE = {
  name: "ModuleRecord",
  fields: {
    clockDomain: "i32",
    base: "u32",
    sysconfigOffset: "u32",
    sysconfigFields: "u32",
    idleMode: "i32",
    fclkenMask: "u32",
    iclkenMask: "u32",
    // Counts on through CM_IDLEST2 and CM_IDLEST3, and so also selects the CM_FCLKEN and CM_ICLKEN of that number.
    idlestBit: "i32",
    isAlwaysEnabled: "u32",
    wakeUpLimitUs: "i32",
    adjustsLatencies: "u32",
    idleSteps: IDLE_STEP,
  },
} as const;

const I2C = { name: "I2cRecord", fields: { module: "i32", line: "u32", khz: "u32", requestsLatency: "u32" } } as const;

const C_STATE = { name: "CStateRecord", fields: { stopsClocks: "u32", mpu: "i32", core: "i32", per: "i32" } } as const;

const CLOCK_RATE = { name: "ClockRateRecord", fields: { khz: "u32", microvolts: "u32" } } as const;

const OPERATING_POINT = {
  name: "OperatingPointRecord",
  fields: { mpuKhz: "u32", dspKhz: "u32", l3Khz: "u32", vdd1Microvolts: "u32", vdd2Microvolts: "u32" },
} as const;

const OMAP = {
  name: "OmapConfig",
  fields: {
    chip: "i32",
    // The domains that cpuidle controls.
    mpu: "i32",
    neon: "i32",
    core: "i32",
    per: "i32",
    cam: "i32",
    mpuClocks: "i32",
    powerDomains: POWER_DOMAIN,
    clockDomains: CLOCK_DOMAIN,
    modules: MODULE,
    i2c: I2C,
    cStates: C_STATE,
    dspPoints: CLOCK_RATE,
    l3Points: CLOCK_RATE,
    operatingPoints: OPERATING_POINT,
  },
} as const;

/** The part of the record that comes from the devicetree. */
export type OmapRecord = Omit<Fields<typeof OMAP>, "chip">;

/** `chip` is a value of the firmware's `Chip`. The classes go in assembly/omap, whose layers read them too. */
export function bootRecordOf(chip: number): BootRecord<{ readonly record: OmapRecord }> {
  return defineBootRecord({
    schema: OMAP,
    classFile: "omap/records.ts",
    values: ({ config }: Board<{ readonly record: OmapRecord }>) => ({ ...config.record, chip }),
  });
}
