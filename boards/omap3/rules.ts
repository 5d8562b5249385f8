import type { Rule } from "../../host/sim/violation.js";

/** Design rules, drawn from the sequences that drivers follow. What silicon does when they break is mostly undocumented. */
export const RULES = {
  voltageCarriesClock: {
    name: "voltage-carries-clock",
    summary: "VDD1 carries the MPU's rate at every instant: in bypass, in mid-ramp, and where a ramp is heading.",
    remedy: "raise VDD1 and let it settle before the DPLL locks; lower it only after; check the p-state's voltage",
  },
  ratedSpeed: {
    name: "rated-speed",
    summary: "The MPU runs no faster than the chip's fastest operating point.",
    remedy: "check M, N and M2",
  },
  biasForTopRate: {
    name: "bias-for-top-rate",
    summary: "Above 800 MHz the 3630 has settled forward body bias.",
    remedy: "apply the bias before the DPLL locks, and remove it only after the clock has slowed",
  },
  voltageCarriesBias: {
    name: "voltage-carries-bias",
    summary: "Forward body bias is on only at 1.375 V or more.",
    remedy: "raise VDD1 before applying the bias, and remove the bias before lowering VDD1",
  },
  noBodyBias: {
    name: "no-body-bias",
    summary: "The 3430's body bias registers are not touched: it has none.",
    remedy: "use body bias on the 3630 only",
  },
  dividersInBypass: {
    name: "dividers-in-bypass",
    summary: "M, N and FREQSEL change only while the DPLL rests in bypass.",
    remedy: "select bypass, and wait for ST_MPU_CLK to read 0, first",
  },
  lockSettings: {
    name: "lock-settings",
    summary:
      "The DPLL runs with M of 2 or more, no divider of 0, a legal reference, and the FREQSEL of that reference.",
    remedy: "N = 12, M = the rate in MHz and M2 = 1 always work, with FREQSEL 3 on the 3430 and 0 on the 3630",
  },
  fixedClock: {
    name: "fixed-clock",
    summary: "sys_clk stays as the boot loader set it.",
    remedy: "only read this register",
  },
  pmicAddress: {
    name: "pmic-address",
    summary: "A voltage is sent to the PMIC's address, 0x12, and to its VDD1 register, 0.",
    remedy: "set up PRM_VC_SMPS_SA and PRM_VC_SMPS_VOL_RA before the first update",
  },
  updateSequence: {
    name: "update-sequence",
    summary: "FORCEUPDATE finds TRANXDONE clear, no update under way, and INITVOLTAGE latched.",
    remedy: "wait for VPINIDLE, clear TRANXDONE, write INITVOLTAGE and pulse INITVDD, then set FORCEUPDATE",
  },
  voltageRange: {
    name: "voltage-range",
    summary: "A voltage lies within VLIMITTO, and is at most 1.45 V.",
    remedy: "check the vsel, and set up PRM_VP1_VLIMITTO before the first update",
  },
  noSmartReflex: {
    name: "no-smartreflex",
    summary: "VPENABLE stays clear: SmartReflex is not set up to steer the rail.",
    remedy: "change the voltage with FORCEUPDATE",
  },
  moduleClocks: {
    name: "module-clocks",
    summary: "A module is touched only with its clocks on, once IDLEST shows it ready.",
    remedy: "set its FCLKEN and ICLKEN bits, then wait for its IDLEST bit to read 0",
  },
  runningTimerClock: {
    name: "running-timer-clock",
    summary: "A running timer's clock is neither changed nor cut.",
    remedy: "clear the timer's start bit first",
  },
  endOfInterrupt: {
    name: "end-of-interrupt",
    summary: "A handler writes the interrupt controller's CONTROL before it returns.",
    remedy: "write NEWIRQAGR last in the handler, or no further interrupt is delivered",
  },
} as const satisfies Record<string, Rule>;
