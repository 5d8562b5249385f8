// The OMAP family's part of the board table. An index is a position in one of its lists, and -1 is none.

const POWER_DOMAIN = {
  name: "PowerDomainRecord",
  fields: { prm: "u32", cm: "u32", retentionUs: "i32", offUs: "i32" },
} as const;

const CLOCK_DOMAIN = {
  name: "ClockDomainRecord",
  fields: { powerDomain: "i32", shift: "u32", control: "i32", wakesWith: "u32", waitsFor: "u32" },
} as const;

const RUNG = { name: "RungRecord", fields: { deactivateUs: "u32", activateUs: "u32" } } as const;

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
    idlestBit: "i32",
    isAlwaysEnabled: "u32",
    wakeUpLimitUs: "i32",
    adjustsLatencies: "u32",
    rungs: RUNG,
  },
} as const;

const I2C = { name: "I2cRecord", fields: { module: "i32", line: "u32", khz: "u32", requestsLatency: "u32" } } as const;

const C_STATE = { name: "CStateRecord", fields: { stopsClocks: "u32", mpu: "i32", core: "i32", per: "i32" } } as const;

const RATED_POINT = { name: "RatedPointRecord", fields: { khz: "u32", microvolts: "u32" } } as const;

const OPERATING_POINT = {
  name: "OperatingPointRecord",
  fields: { mpuKhz: "u32", dspKhz: "u32", l3Khz: "u32", vdd1Microvolts: "u32", vdd2Microvolts: "u32" },
} as const;

export const OMAP = {
  name: "OmapRecord",
  fields: {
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
    dspPoints: RATED_POINT,
    l3Points: RATED_POINT,
    operatingPoints: OPERATING_POINT,
  },
} as const;
