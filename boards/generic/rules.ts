import type { Rule } from "../../host/sim/violation.js";

export const RULES = {
  voltageCarriesClock: {
    name: "voltage-carries-clock",
    summary: "A domain has the voltage that the table gives its rate at every instant, and no ramp heads below it.",
    remedy: "raise the voltage and let it settle before SWITCH; lower it only after",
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
    summary: "A voltage lies between VDD_MIN and VDD_MAX, which are the table's lowest and highest.",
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
  domainStateExists: {
    name: "domain-state-exists",
    summary: "Each byte of DOMAIN_SELECT, up to the last that is not 0, names a state of the domain at that level.",
    remedy: "count a domain's states from 1, with the CPU's cluster in the lowest byte",
  },
  lastCoreAsks: {
    name: "last-core-asks",
    summary: "No core asks a domain to sleep while another of its cores runs a task.",
    remedy: "leave the request to the last core that idles, and withdraw it before the next WFI",
  },
  parentStateEnabled: {
    name: "parent-state-enabled",
    summary: "A domain is asked only for a state that the state of each of its members enables.",
    remedy: "ask for a shallower state, or for none",
  },
  acknowledgeInterrupt: {
    name: "acknowledge-interrupt",
    summary: "A handler clears the interrupt before it returns.",
    remedy: "write 1 to its bit of IRQ.PENDING",
  },
  coreLeavesItself: {
    name: "core-leaves-itself",
    summary: "A core is turned off only while it is awake and has no work, and CPU 0 never is.",
    remedy: "move its tasks away, and let the core itself clear POWER.ON",
  },
} as const satisfies Record<string, Rule>;
