import type { Rule } from "../../host/soc/index.js";

/** Design rules, derived from driver sequences. The effect of breaking them on real silicon is mostly undocumented. */
export const RULES = {
  voltageCarriesClock: {
    name: "voltage-carries-clock",
    summary:
      "The voltage always supports the rates of the MPU, the DSP and L3: in bypass, during and after a ramp, and on wake-up.",
    remedy:
      "raise the rail and let it settle before the clock speeds up; lower it only after; check the p-state's voltage",
  },
  ratedSpeed: {
    name: "rated-speed",
    summary:
      "The MPU and the DSP run no faster than the chip's fastest operating point, or than the part is qualified for.",
    remedy: "check M, N and M2; for a turbo entry, leave boost off, or state the CPU's downclock,qualified-points",
  },
  biasForTopRate: {
    name: "bias-for-top-rate",
    summary: "With its MPU above 800 MHz, or its DSP above 660, the 3630 has settled forward body bias.",
    remedy: "apply the bias before the DPLL locks, and remove it only after the clock has slowed",
  },
  voltageCarriesBias: {
    name: "voltage-carries-bias",
    summary: "Forward body bias is on only at 1.375 V or more, unless the part is qualified for less.",
    remedy: "raise VDD1 before applying the bias, and remove the bias before lowering VDD1",
  },
  noBodyBias: {
    name: "no-body-bias",
    summary: "The body bias registers are not accessed on the 3430, which has no body bias.",
    remedy: "use body bias on the 3630 only",
  },
  dividersInBypass: {
    name: "dividers-in-bypass",
    summary: "M, N and FREQSEL change only while the DPLL is in bypass.",
    remedy: "select bypass, and wait for the DPLL's IDLEST to read 0, first",
  },
  lockSettings: {
    name: "lock-settings",
    summary:
      "The DPLL runs with M of 2 or more, no divider of 0, a legal reference, and the FREQSEL of that reference.",
    remedy: "N = 12, M = the rate in MHz and M2 = 1 always work, with FREQSEL 3 on the 3430 and 0 on the 3630",
  },
  fixedClock: {
    name: "fixed-clock",
    summary: "sys_clk, the L3 and L4 dividers, DPLL4, and all of DPLL3 but M2 stay as the boot loader set them.",
    remedy: "preserve this field's value when writing the register",
  },
  pmicAddress: {
    name: "pmic-address",
    summary: "A voltage is sent to the PMIC's address, 0x12, and to its rail's register: 0 for VDD1, 1 for VDD2.",
    remedy: "set up PRM_VC_SMPS_SA, PRM_VC_SMPS_VOL_RA and PRM_VC_CH_CONF before the first update",
  },
  updateSequence: {
    name: "update-sequence",
    summary: "FORCEUPDATE is set only when TRANXDONE is clear, no update is under way, and INITVOLTAGE is latched.",
    remedy: "wait for VPINIDLE, clear TRANXDONE, write INITVOLTAGE and pulse INITVDD, then set FORCEUPDATE",
  },
  voltageRange: {
    name: "voltage-range",
    summary: "A voltage lies within VLIMITTO, and is at most 1.45 V.",
    remedy: "check the vsel, and set up the voltage processor's VLIMITTO before the first update",
  },
  noSmartReflex: {
    name: "no-smartreflex",
    summary: "VPENABLE stays clear: SmartReflex is not set up to control the rail.",
    remedy: "change the voltage with FORCEUPDATE",
  },
  moduleClocks: {
    name: "module-clocks",
    summary:
      "A module is accessed only when its clocks are on, its domain is awake, and IDLEST shows that it is ready.",
    remedy: "set its FCLKEN and ICLKEN bits, then wait for its IDLEST bit to read 0",
  },
  wakeUpPath: {
    name: "wake-up-path",
    summary: "While CORE is in RET or OFF, a running GPTIMER1 counts the 32 kHz clock and has its wake-up path.",
    remedy: "clear CLKSEL_GPT1, and set TWER and bit 0 of PM_WKEN_WKUP and PM_MPUGRPSEL_WKUP, before WFI",
  },
  perWakeUps: {
    name: "per-wake-ups",
    summary: "PER does not go OFF as the MPU enters C1 to C4 while one of its PM_WKEN bits is set.",
    remedy: "program PER no deeper than RET for these states, or clear PM_WKEN_PER",
  },
  erratumI582: {
    name: "erratum-i582",
    summary: "UART3, UART4, McBSP2 and McBSP3 are not used after PER has woken from OFF while CORE stayed ON.",
    remedy:
      "let PER go OFF only when CORE goes to RET or OFF with it; if the image is from an earlier version, build it again",
  },
  runningTimerClock: {
    name: "running-timer-clock",
    summary: "A running timer's clock is neither changed nor disabled.",
    remedy: "clear the timer's start bit first",
  },
  endOfInterrupt: {
    name: "end-of-interrupt",
    summary: "A handler writes the interrupt controller's CONTROL before it returns.",
    remedy: "write NEWIRQAGR last in the handler, or no further interrupt is delivered",
  },
  i2cStart: {
    name: "i2c-start",
    summary: "An I2C transfer starts on a controller that is enabled and not busy, and is in master receive mode.",
    remedy: "wait for BB to read 0, then write 0x8403 to I2C_CON",
  },
  i2cFifo: {
    name: "i2c-fifo",
    summary: "An empty I2C FIFO is not read, and no threshold exceeds its depth.",
    remedy: "I2C_BUFSTAT gives the depth, and the number of bytes to read",
  },
  i2cClocks: {
    name: "i2c-clocks",
    summary: "An I2C controller keeps both its clocks until its transfer ends.",
    remedy: "wait for ARDY before idling the module",
  },
  sensorClock: {
    name: "sensor-clock",
    summary: "The temperature sensor is clocked throughout a conversion.",
    remedy: "set EN_TS before SOC, and clear it only once EOCZ has risen and fallen",
  },
} as const satisfies Record<string, Rule>;
