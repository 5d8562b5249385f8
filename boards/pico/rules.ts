import type { Rule } from "../../host/soc/index.js";

/** The orderings that the RP2040's SVD file states, or that the Pico SDK follows. */
export const RULES = {
  outOfReset: {
    name: "out-of-reset",
    summary: "The driver may access a peripheral only after RESET_DONE shows that the peripheral has left reset.",
    remedy: "clear its bit in RESETS.RESET, and wait for its bit in RESET_DONE; the UART needs clk_peri for that",
  },
  leavePllFirst: {
    name: "leave-pll-first",
    summary: "The driver must not change, power down or reset the PLL while clk_sys runs from it.",
    remedy: "switch clk_sys to clk_ref, and wait for CLK_SYS_SELECTED",
  },
  dividersBeforePower: {
    name: "dividers-before-power",
    summary:
      "REFDIV and FBDIV_INT may change only while the VCO is off. PRIM may change only while the post dividers are off.",
    remedy: "set VCOPD and POSTDIVPD first",
  },
  pllRange: {
    name: "pll-range",
    summary:
      "The PLL's reference must be at least 5 MHz, FBDIV_INT must be 16 to 320, and the VCO must run at 750 to 1600 MHz.",
    remedy: "write dividers that are in range before powering the VCO",
  },
  postDividerRange: {
    name: "post-divider-range",
    summary: "Each post divider must be 1 to 7, and POSTDIV1 must not be less than POSTDIV2.",
    remedy: "write the larger divider to POSTDIV1, which takes the higher frequency",
  },
  lockBeforePostDividers: {
    name: "lock-before-post-dividers",
    summary: "The post dividers may be powered only while the PLL is locked.",
    remedy: "wait for CS.LOCK before clearing POSTDIVPD",
  },
  sourceRuns: {
    name: "source-runs",
    summary: "clk_sys may switch to the PLL only while the PLL is locked and its post dividers are powered.",
    remedy: "wait for CS.LOCK and clear POSTDIVPD before setting CLK_SYS_CTRL.SRC",
  },
  auxMuxUnused: {
    name: "aux-mux-unused",
    summary: "An auxiliary mux may change only while its output is unused, because the output glitches.",
    remedy: "first switch clk_sys to clk_ref and wait for CLK_SYS_SELECTED, or clear ENABLE of clk_peri",
  },
  noOverspeed: {
    name: "no-overspeed",
    summary: "clk_sys must never exceed 200 MHz, or the board's fastest p-state if that is higher, even for a moment.",
    remedy: "raise the divider before switching to a faster source, and lower it only after leaving that source",
  },
  voltageCarriesClock: {
    name: "voltage-carries-clock",
    summary: "The regulator must be on, and must have supplied the voltage that clk_sys needs for at least 1 ms.",
    remedy: "raise VSEL and wait 1 ms before raising the clock; lower the clock before lowering VSEL",
  },
  baudRate: {
    name: "baud-rate",
    summary: "While the UART is enabled, its baud rate must be within 2% of `current-speed`.",
    remedy: "disable the UART before clk_peri changes; then write the divisors, UARTLCR_H, and UARTCR, in that order",
  },
  uartIdle: {
    name: "uart-idle",
    summary: "The UART must finish sending before it is disabled, and must be disabled while UARTLCR_H is written.",
    remedy: "wait for UARTFR.BUSY to clear, then clear UARTCR.UARTEN",
  },
  adcReady: {
    name: "adc-ready",
    summary: "The ADC must be ready before the driver starts a conversion or reads a result.",
    remedy: "set CS.EN, and wait for CS.READY before and after each conversion",
  },
  sensorOn: {
    name: "sensor-on",
    summary: "The temperature sensor must be powered before a conversion of input 4 starts.",
    remedy: "set CS.TS_EN first",
  },
  watchdogResetsCpu: {
    name: "watchdog-resets-cpu",
    summary: "PSM.WDSEL must select the CPU for reset before the driver triggers the watchdog.",
    remedy: "select everything but the two oscillators in PSM.WDSEL first",
  },
  acknowledgeInterrupt: {
    name: "acknowledge-interrupt",
    summary: "The interrupt handler must clear the timer's interrupt.",
    remedy: "write 1 to the alarm's bit in TIMER.INTR, and clear it in TIMER.INTF, before returning",
  },
} as const satisfies Record<string, Rule>;
