import type { Rule } from "../../host/soc/index.js";
import { SHARED_RULES } from "./shared-rules.js";

export const RULES = {
  voltageCarriesClock: {
    name: "voltage-carries-clock",
    summary: "A domain always has at least the voltage that the table gives for its rate, and no ramp goes below that.",
    remedy:
      "raise the voltage and let it settle before SWITCH; lower it only after, and not below what another domain on the regulator needs",
  },
  tableRate: {
    name: "table-rate",
    summary: "A PLL is started only at one of its domain's p-states.",
    remedy: "write the p-state's exact rate in Hz, both halves, before ENABLE",
  },
  rateWhileOff: {
    name: "rate-while-off",
    summary: "The spare PLL's rate changes only while it is off.",
    remedy: "clear PLL_CONTROL.ENABLE first",
  },
  switchWhenLocked: {
    name: "switch-when-locked",
    summary: "The CPUs are switched only to a PLL that has locked.",
    remedy: "wait for PLL_STATUS.LOCKED to read 1 first",
  },
  voltageRange: {
    name: "voltage-range",
    summary: "A voltage lies between VDD_MIN and VDD_MAX, the lowest and highest in the regulator's tables.",
    remedy: "write a p-state's voltage, in µV",
  },
  oneRamp: {
    name: "one-ramp",
    summary: "A regulator is given no new voltage while it ramps.",
    remedy: "wait for VDD_STATUS.RAMPING to read 0 first",
  },
  idleStateExists: {
    name: "idle-state-exists",
    summary: "IDLE_SELECT names one of its CPU's idle states.",
    remedy: "write 0 for plain WFI, or 1 up to the value of IDLE_STATES",
  },
  contextKept: {
    name: "context-kept",
    summary: "An idle CPU does not enter `soft-off`, from which the chip boots afresh.",
    remedy: 'give the state status = "disabled" in the devicetree',
  },
  domainStateExists: {
    name: "domain-state-exists",
    summary: "Each byte of DOMAIN_SELECT, up to the last that is not 0, names a state of the domain at that level.",
    remedy: "count a domain's states from 1, with the CPU's cluster in the lowest byte",
  },
  ...SHARED_RULES,
} as const satisfies Record<string, Rule>;
