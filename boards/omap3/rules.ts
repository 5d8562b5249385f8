import type { Rule } from "../../host/soc/index.js";

/** Design rules, derived from driver sequences. The effect of breaking them on real silicon is mostly undocumented. */
export const RULES = {
  voltageCarriesClock: {
    name: "voltage-carries-clock",
    summary:
      "The MPU, the DSP and L3 must always have enough voltage for their rates, even in bypass, in a ramp and on wake-up.",
    remedy:
      "raise the rail and let it settle before the clock speeds up; lower it only after; check the p-state's voltage",
  },
  ratedSpeed: {
    name: "rated-speed",
    summary:
      "The MPU and the DSP must not exceed the chip's top rated speed, unless the board qualifies a higher speed.",
    remedy: "check M, N and M2; for a turbo entry, leave boost off, or state the CPU's downclock,qualified-points",
  },
  biasForTopRate: {
    name: "bias-for-top-rate",
    summary:
      "On the 3630, forward body bias must have settled before the MPU exceeds 800 MHz or the DSP exceeds 660 MHz.",
    remedy: "apply the bias before the DPLL locks, and remove it only after the clock has slowed",
  },
  voltageCarriesBias: {
    name: "voltage-carries-bias",
    summary: "Forward body bias needs at least 1.375 V, unless the board qualifies a lower voltage.",
    remedy: "raise VDD1 before applying the bias, and remove the bias before lowering VDD1",
  },
  noBodyBias: {
    name: "no-body-bias",
    summary: "The driver must not access the body bias registers on the 3430, which has no body bias.",
    remedy: "use body bias on the 3630 only",
  },
  dividersInBypass: {
    name: "dividers-in-bypass",
    summary: "A DPLL must be in bypass while its M, N or FREQSEL changes.",
    remedy: "select bypass, and wait for the DPLL's IDLEST to read 0, first",
  },
  lockSettings: {
    name: "lock-settings",
    summary:
      "A running DPLL needs an M of 2 or more, nonzero dividers, a valid reference rate and the matching FREQSEL.",
    remedy: "N = 12, M = the rate in MHz and M2 = 1 always work, with FREQSEL 3 on the 3430 and 0 on the 3630",
  },
  fixedClock: {
    name: "fixed-clock",
    summary: "The driver must not change sys_clk, the L3 and L4 dividers, DPLL4, or any setting of DPLL3 except M2.",
    remedy: "preserve this field's value when writing the register",
  },
  pmicAddress: {
    name: "pmic-address",
    summary: "A voltage must be sent to the PMIC's address, 0x12, and to register 0 for VDD1 or register 1 for VDD2.",
    remedy: "set up PRM_VC_SMPS_SA, PRM_VC_SMPS_VOL_RA and PRM_VC_CH_CONF before the first update",
  },
  updateSequence: {
    name: "update-sequence",
    summary:
      "Before FORCEUPDATE is set, TRANXDONE must be clear, INITVOLTAGE must be latched, and no update may be in progress.",
    remedy: "wait for VPINIDLE, clear TRANXDONE, write INITVOLTAGE and pulse INITVDD, then set FORCEUPDATE",
  },
  voltageRange: {
    name: "voltage-range",
    summary: "A voltage must be within the limits in VLIMITTO, and at most 1.45 V.",
    remedy: "check the vsel, and set up the voltage processor's VLIMITTO before the first update",
  },
  noSmartReflex: {
    name: "no-smartreflex",
    summary: "VPENABLE must stay clear, because SmartReflex is not set up to control the rail.",
    remedy: "change the voltage with FORCEUPDATE",
  },
  moduleClocks: {
    name: "module-clocks",
    summary:
      "A module may be accessed only when its clocks are on, its domain is awake, and IDLEST shows that it is ready.",
    remedy: "set its FCLKEN and ICLKEN bits, then wait for its IDLEST bit to read 0",
  },
  wakeUpPath: {
    name: "wake-up-path",
    summary:
      "While CORE is in RET or OFF, a running GPTIMER1 must use the 32 kHz clock and have its wake-up path enabled.",
    remedy: "clear CLKSEL_GPT1, and set TWER and bit 0 of PM_WKEN_WKUP and PM_MPUGRPSEL_WKUP, before WFI",
  },
  perWakeUps: {
    name: "per-wake-ups",
    summary: "If any of PER's PM_WKEN bits is set, PER must not go OFF when the MPU enters C1 to C4.",
    remedy: "program PER no deeper than RET for these states, or clear PM_WKEN_PER",
  },
  erratumI582: {
    name: "erratum-i582",
    summary: "UART3, UART4, McBSP2 and McBSP3 must not be used after PER has woken from OFF while CORE stayed ON.",
    remedy:
      "let PER go OFF only when CORE goes to RET or OFF with it; if the image is from an earlier version, build it again",
  },
  runningTimerClock: {
    name: "running-timer-clock",
    summary: "The driver must not change or disable the clock of a running timer.",
    remedy: "clear the timer's start bit first",
  },
  endOfInterrupt: {
    name: "end-of-interrupt",
    summary: "An interrupt handler must write the interrupt controller's CONTROL register before it returns.",
    remedy: "write NEWIRQAGR last in the handler, or no further interrupt is delivered",
  },
  i2cStart: {
    name: "i2c-start",
    summary: "An I2C transfer may start only if the controller is enabled, not busy, and in master receive mode.",
    remedy: "wait for BB to read 0, then write 0x8403 to I2C_CON",
  },
  i2cFifo: {
    name: "i2c-fifo",
    summary: "The driver must not read an empty I2C FIFO, or set a threshold that exceeds the FIFO's depth.",
    remedy: "I2C_BUFSTAT gives the depth, and the number of bytes to read",
  },
  i2cClocks: {
    name: "i2c-clocks",
    summary: "Both clocks of an I2C controller must stay on until its transfer ends.",
    remedy: "wait for ARDY before idling the module",
  },
  sensorClock: {
    name: "sensor-clock",
    summary: "The temperature sensor's clock must stay on throughout a conversion.",
    remedy: "set EN_TS before SOC, and clear it only once EOCZ has risen and fallen",
  },
} as const satisfies Record<string, Rule>;
