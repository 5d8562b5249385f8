import type { Rule } from "../../host/soc/index.js";

/** Design rules, derived from driver sequences. The effect of breaking them on real silicon is not documented. */
export const RULES = {
  patternHasOnes: {
    name: "pattern-has-ones",
    summary: "The clock pattern must have at least 4 ones while it is in use.",
    remedy: "write the pattern before setting USE_PATTERN, and go no slower than 225 MHz",
  },
  patternInUse: {
    name: "pattern-in-use",
    summary: "If the driver has written a slower clock pattern, it must set USE_PATTERN before a core goes idle.",
    remedy: "set CLUSTER_CLK_CTRL0.USE_PATTERN once the pattern is all ones",
  },
  patternSettles: {
    name: "pattern-settles",
    summary: "The driver must wait 10 µs between changes of the clock pattern.",
    remedy: "wait 10 µs after each change",
  },
  safeModeInBypass: {
    name: "safe-mode-in-bypass",
    summary: "The cluster must stay in safe mode while the PLL is bypassed.",
    remedy: "set SAFE_CLOCK before BYP_WAIT, and clear it only after",
  },
  keepOtherBits: {
    name: "keep-other-bits",
    summary: "A write to POWER_CFG, CLOCK_CFG or the PLL's RESETS must change only the intended field.",
    remedy: "read the register, change the one field, and write it back",
  },
  fixedDividers: {
    name: "fixed-dividers",
    summary: "The driver must not write the PLL's dividers or its status.",
    remedy: "use the pattern for other rates",
  },
  coreExists: {
    name: "core-exists",
    summary: "The driver must not power or release a core that the chip does not have.",
    remedy: "read REV_ID: the BCM4906 has two cores",
  },
  oneRequest: {
    name: "one-request",
    summary: "PWR_DN_REQ and PWR_UP_REQ must never be set together.",
    remedy: "set one and clear the other in the same write",
  },
  coreMayStop: {
    name: "core-may-stop",
    summary:
      "A core may power down only while it is awake and has no work. Core 0 must stay on, and no core may be reset.",
    remedy: "move its tasks away, and let the core itself make the request",
  },
  initBit: {
    name: "init-bit",
    summary: "A core's BPCM_INIT_ON must be clear when the core powers down, and set when it powers up.",
    remedy: "write POWER_CFG before the zone's request",
  },
  downBeforeUp: {
    name: "down-before-up",
    summary: "The driver must wait for a core's power-down to finish before it powers that core up.",
    remedy: "wait for ZONE_RESET to read 1 first",
  },
  releaseWhenPowered: {
    name: "release-when-powered",
    summary:
      "Before a core is released or given work, it must have had power for 100 µs, and the spin table must be set.",
    remedy: "write the spin table at boot, and wait 100 µs before writing the holding pen",
  },
  pmbOneAtATime: {
    name: "pmb-one-at-a-time",
    summary: "During a PMB operation, the driver must not access that PMB master, except to read CTRL.",
    remedy: "poll CTRL until START reads 0",
  },
  pmbData: {
    name: "pmb-data",
    summary:
      "The driver must load WR_DATA before each PMB write, and may read RD_DATA only after a successful PMB read.",
    remedy: "load WR_DATA for each write, and check TIMEOUT after each read",
  },
  pmbAddress: {
    name: "pmb-address",
    summary: "A PMB operation must address a device on its own bus, and a word that the device has.",
    remedy: "check the bus, and give the byte offset divided by 4",
  },
  vitalDevice: {
    name: "vital-device",
    summary: "The memory controller and the CPU bus bridge must stay powered.",
    remedy: "do not power down devices 6 and 7 of bus 0",
  },
  acknowledgeInterrupt: {
    name: "acknowledge-interrupt",
    summary: "The interrupt handler must clear the timer's pending bit.",
    remedy: "write 1 to its bit in TIMER.PENDING before returning",
  },
} as const satisfies Record<string, Rule>;
