import type { Rule } from "../../host/soc/index.js";
import { SHARED_RULES } from "./shared-rules.js";

export const RULES = {
  voltageCarriesClock: {
    name: "voltage-carries-clock",
    summary:
      "A domain must always have at least the voltage that its table gives for its rate. No ramp may go below that.",
    remedy:
      "raise the voltage and let it settle before SWITCH; lower it only after, and not below what another domain on the regulator needs",
  },
  tableRate: {
    name: "table-rate",
    summary: "The driver may start a PLL only at the rate of one of its domain's p-states.",
    remedy: "write the p-state's exact rate in Hz, both halves, before ENABLE",
  },
  rateWhileOff: {
    name: "rate-while-off",
    summary: "The spare PLL must be off while its rate changes.",
    remedy: "clear PLL_CONTROL.ENABLE first",
  },
  switchWhenLocked: {
    name: "switch-when-locked",
    summary: "The spare PLL must be locked before the CPUs switch to it.",
    remedy: "wait for PLL_STATUS.LOCKED to read 1 first",
  },
  voltageRange: {
    name: "voltage-range",
    summary: "A voltage must be between VDD_MIN and VDD_MAX, which are the lowest and highest voltages in the tables.",
    remedy: "write a p-state's voltage, in µV",
  },
  oneRamp: {
    name: "one-ramp",
    summary: "The driver must not set a new voltage while the regulator is ramping.",
    remedy: "wait for VDD_STATUS.RAMPING to read 0 first",
  },
  idleStateExists: {
    name: "idle-state-exists",
    summary: "IDLE_SELECT must select plain WFI or one of the CPU's idle states.",
    remedy: "write 0 for plain WFI, or 1 up to the value of IDLE_STATES",
  },
  contextKept: {
    name: "context-kept",
    summary: "An idle CPU must not enter `soft-off`, because the chip reboots when it leaves that state.",
    remedy: 'give the state status = "disabled" in the devicetree',
  },
  domainStateExists: {
    name: "domain-state-exists",
    summary:
      "Each byte of DOMAIN_SELECT, up to the last nonzero byte, must select a state of the domain at that level.",
    remedy: "count a domain's states from 1, with the CPU's cluster in the lowest byte",
  },
  ...SHARED_RULES,
} as const satisfies Record<string, Rule>;
