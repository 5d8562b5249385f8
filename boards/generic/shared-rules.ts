import type { Rule } from "../../host/soc/index.js";

export const SHARED_RULES = {
  lastCoreAsks: {
    name: "last-core-asks",
    summary: "No core asks a domain to sleep while another of its cores runs a task.",
    remedy: "leave the request to the last core that idles, and withdraw it before the next WFI",
  },
  parentStateEnabled: {
    name: "parent-state-enabled",
    summary: "A domain is asked to enter a state only if every member's idle state enables that state.",
    remedy: "ask for a shallower state, or for none",
  },
  acknowledgeInterrupt: {
    name: "acknowledge-interrupt",
    summary: "A handler clears the interrupt before it returns.",
    remedy: "write 1 to the interrupt's bit in IRQ.PENDING",
  },
  coreLeavesItself: {
    name: "core-leaves-itself",
    summary: "A core is turned off only while it is awake and has no work, and CPU 0 never is.",
    remedy: "move its tasks away, and let the core itself clear POWER.ON",
  },
} as const satisfies Record<string, Rule>;
