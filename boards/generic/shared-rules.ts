import type { Rule } from "../../host/soc/index.js";

export const SHARED_RULES = {
  lastCoreAsks: {
    name: "last-core-asks",
    summary: "A core must not ask its domain to sleep while another core in that domain is running a task.",
    remedy: "leave the request to the last core that idles, and withdraw it before the next WFI",
  },
  parentStateEnabled: {
    name: "parent-state-enabled",
    summary: "A domain may be asked to enter a state only if the idle state of each of its members allows that state.",
    remedy: "ask for a shallower state, or for none",
  },
  acknowledgeInterrupt: {
    name: "acknowledge-interrupt",
    summary: "An interrupt handler must clear the interrupt before it returns.",
    remedy: "write 1 to the interrupt's bit in IRQ.PENDING",
  },
  coreLeavesItself: {
    name: "core-leaves-itself",
    summary: "A core may be turned off only while it is awake and has no work. CPU 0 must stay on.",
    remedy: "move its tasks away, and let the core itself clear POWER.ON",
  },
} as const satisfies Record<string, Rule>;
