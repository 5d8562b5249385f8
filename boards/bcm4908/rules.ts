import type { Rule } from "../../host/soc/index.js";

/** Design rules, derived from driver sequences. The effect of breaking them on real silicon is not documented. */
export const RULES = {
  patternHasOnes: {
    name: "pattern-has-ones",
    summary: "While the pattern is in use, it has at least 4 ones.",
    remedy: "write the pattern before setting USE_PATTERN, and go no slower than 225 MHz",
  },
  patternInUse: {
    name: "pattern-in-use",
    summary: "No core idles with a slower pattern written but not in use.",
    remedy: "set CLUSTER_CLK_CTRL0.USE_PATTERN once the pattern is all ones",
  },
  patternSettles: {
    name: "pattern-settles",
    summary: "The pattern changes at most once in 10 µs.",
    remedy: "wait 10 µs after each change",
  },
  safeModeInBypass: {
    name: "safe-mode-in-bypass",
    summary: "The cluster is in safe mode for as long as the PLL is bypassed.",
    remedy: "set SAFE_CLOCK before BYP_WAIT, and clear it only after",
  },
  keepOtherBits: {
    name: "keep-other-bits",
    summary: "A write to POWER_CFG, CLOCK_CFG or the PLL's RESETS changes only the intended field.",
    remedy: "read the register, change the one field, and write it back",
  },
  fixedDividers: {
    name: "fixed-dividers",
    summary: "The PLL's dividers and status are not written.",
    remedy: "use the pattern for other rates",
  },
  coreExists: {
    name: "core-exists",
    summary: "Only a core that the chip has is powered or released.",
    remedy: "read REV_ID: the BCM4906 has two cores",
  },
  oneRequest: {
    name: "one-request",
    summary: "PWR_DN_REQ and PWR_UP_REQ are never both set.",
    remedy: "set one and clear the other in the same write",
  },
  coreMayStop: {
    name: "core-may-stop",
    summary: "A core is powered down only if it is not core 0, has no work, and is not asleep; it is never reset.",
    remedy: "move its tasks away, and let the core itself make the request",
  },
  initBit: {
    name: "init-bit",
    summary: "A core's BPCM_INIT_ON is clear for a power-down, and set for a power-up.",
    remedy: "write POWER_CFG before the zone's request",
  },
  downBeforeUp: {
    name: "down-before-up",
    summary: "A power-up waits until the power-down has finished.",
    remedy: "wait for ZONE_RESET to read 1 first",
  },
  releaseWhenPowered: {
    name: "release-when-powered",
    summary:
      "A core is released, or given work, no sooner than 100 µs after its power-up, and with the spin table set.",
    remedy: "write the spin table at boot, and wait 100 µs before writing the holding pen",
  },
  pmbOneAtATime: {
    name: "pmb-one-at-a-time",
    summary: "During a PMB operation, the only access to its master is a read of CTRL.",
    remedy: "poll CTRL until START reads 0",
  },
  pmbData: {
    name: "pmb-data",
    summary: "WR_DATA is loaded before each PMB write, and RD_DATA is read only after a successful PMB read.",
    remedy: "load WR_DATA for each write, and check TIMEOUT after each read",
  },
  pmbAddress: {
    name: "pmb-address",
    summary: "A PMB operation names a device on its own bus, and a word that the device has.",
    remedy: "check the bus, and give the byte offset divided by 4",
  },
  vitalDevice: {
    name: "vital-device",
    summary: "The memory controller and the CPU bus bridge stay on.",
    remedy: "do not power down devices 6 and 7 of bus 0",
  },
  acknowledgeInterrupt: {
    name: "acknowledge-interrupt",
    summary: "The handler clears the timer's pending bit.",
    remedy: "write 1 to its bit in TIMER.PENDING before returning",
  },
} as const satisfies Record<string, Rule>;
