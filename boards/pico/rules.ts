import type { Rule } from "../../host/soc/index.js";

/** The orderings that the RP2040's SVD file states, or that the Pico SDK follows. */
export const RULES = {
  outOfReset: {
    name: "out-of-reset",
    summary: "A peripheral is accessed only after RESET_DONE shows that it has left reset.",
    remedy: "clear its bit in RESETS.RESET, and wait for its bit in RESET_DONE; the UART needs clk_peri for that",
  },
  leavePllFirst: {
    name: "leave-pll-first",
    summary: "The PLL is not changed, powered down or reset while clk_sys runs on it.",
    remedy: "switch clk_sys to clk_ref, and wait for CLK_SYS_SELECTED",
  },
  dividersBeforePower: {
    name: "dividers-before-power",
    summary: "REFDIV and FBDIV_INT change only while the VCO is off, and PRIM only while the post dividers are off.",
    remedy: "set VCOPD and POSTDIVPD first",
  },
  pllRange: {
    name: "pll-range",
    summary: "The reference is at least 5 MHz, FBDIV_INT is 16 to 320, and the VCO runs at 750 to 1600 MHz.",
    remedy: "write dividers that are in range before powering the VCO",
  },
  postDividerRange: {
    name: "post-divider-range",
    summary: "Each post divider is 1 to 7, and POSTDIV1 is the larger.",
    remedy: "write the larger divider to POSTDIV1, which takes the higher frequency",
  },
  lockBeforePostDividers: {
    name: "lock-before-post-dividers",
    summary: "The post dividers have power only while the PLL is locked.",
    remedy: "wait for CS.LOCK before clearing POSTDIVPD",
  },
  sourceRuns: {
    name: "source-runs",
    summary: "clk_sys switches to the PLL only while the PLL is locked and its post dividers have power.",
    remedy: "wait for CS.LOCK and clear POSTDIVPD before setting CLK_SYS_CTRL.SRC",
  },
  auxMuxUnused: {
    name: "aux-mux-unused",
    summary: "An auxiliary mux glitches, so it changes only while its output is unused.",
    remedy: "first switch clk_sys to clk_ref and wait for CLK_SYS_SELECTED, or clear ENABLE of clk_peri",
  },
  noOverspeed: {
    name: "no-overspeed",
    summary: "clk_sys never exceeds 200 MHz, or a faster p-state of the board, even for a moment.",
    remedy: "raise the divider before switching to a faster source, and lower it only after leaving that source",
  },
  voltageCarriesClock: {
    name: "voltage-carries-clock",
    summary: "The regulator is on, and has had the voltage that clk_sys needs for at least 1 ms.",
    remedy: "raise VSEL and wait 1 ms before raising the clock; lower the clock before lowering VSEL",
  },
  baudRate: {
    name: "baud-rate",
    summary: "While the UART is enabled, its baud rate is within 2% of `current-speed`.",
    remedy: "disable the UART before clk_peri changes; then write the divisors, UARTLCR_H, and UARTCR, in that order",
  },
  uartIdle: {
    name: "uart-idle",
    summary: "The UART is disabled only once it has sent everything, and UARTLCR_H is written only while disabled.",
    remedy: "wait for UARTFR.BUSY to clear, then clear UARTCR.UARTEN",
  },
  adcReady: {
    name: "adc-ready",
    summary: "A conversion starts, and its result is read, only while the ADC is ready.",
    remedy: "set CS.EN, and wait for CS.READY before and after each conversion",
  },
  sensorOn: {
    name: "sensor-on",
    summary: "The temperature sensor has power before a conversion of input 4 starts.",
    remedy: "set CS.TS_EN first",
  },
  watchdogResetsCpu: {
    name: "watchdog-resets-cpu",
    summary: "The watchdog is triggered only after PSM.WDSEL has selected the CPU for its reset.",
    remedy: "select everything but the two oscillators in PSM.WDSEL first",
  },
  acknowledgeInterrupt: {
    name: "acknowledge-interrupt",
    summary: "The handler clears the timer's interrupt.",
    remedy: "write 1 to the alarm's bit in TIMER.INTR, and clear it in TIMER.INTF, before returning",
  },
} as const satisfies Record<string, Rule>;
