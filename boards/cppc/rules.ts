import type { Rule } from "../../host/soc/index.js";
import { SHARED_RULES } from "../generic/shared-rules.js";

export const RULES = {
  perfInRange: {
    name: "perf-in-range",
    summary:
      "A perf value must be between lowest and highest. Minimum perf may be 0, and with `auto_select` so may desired perf.",
    remedy: "clamp the value to the CPU's capabilities",
  },
  boundsInOrder: {
    name: "bounds-in-order",
    summary: "Minimum perf must never be above maximum perf.",
    remedy: "raise the maximum before the minimum, and lower it after",
  },
  enableFirst: {
    name: "enable-first",
    summary: "If a CPU has an enable register, the driver must set it to 1 before making a request.",
    remedy: "write 1 to the enable register first",
  },
  membersAgree: {
    name: "members-agree",
    summary: "All CPUs of an SW_ALL domain must have the same request when that request takes effect.",
    remedy: "write the request to every CPU of the domain, without a pause",
  },
  idleEntryExists: {
    name: "idle-entry-exists",
    summary:
      "The idle register must hold 0, or the entry value of an idle state or of an enabled combination of states.",
    remedy: "write 0 for plain WFI, or a state's arm,psci-suspend-param",
  },
  mailboxOwner: {
    name: "pcc-owner",
    summary: "After ringing the doorbell, the driver may read only the mailbox's status until the complete bit is set.",
    remedy: "wait for the status to show complete first",
  },
  clearComplete: {
    name: "pcc-clear-complete",
    summary: "The driver must clear the complete bit before it rings the doorbell.",
    remedy: "write 0 to the status before ringing",
  },
  knownCommand: {
    name: "pcc-command",
    summary: "A mailbox command must be 0 (read) or 1 (write).",
    remedy: "store 0 or 1 in the command field before ringing",
  },
  preserveDoorbell: {
    name: "pcc-doorbell",
    summary: "A write to the doorbell must keep the bits of the preserve mask, and set the bits of the write mask.",
    remedy: "write (doorbell & preserve-mask) | write-mask",
  },
  turnaround: {
    name: "pcc-turnaround",
    summary: "After a command completes, the driver must wait for the turnaround time before it sends another.",
    remedy: "wait for turnaround-us after complete is set",
  },
  commandRate: {
    name: "pcc-rate",
    summary: "The driver must not send more commands in a minute than the subspace allows.",
    remedy: "space commands out, and put the requests of many CPUs into one",
  },
  sendBeforeRead: {
    name: "pcc-unsent-write",
    summary: "A read command must not overwrite values that the driver has stored in the mailbox but not yet sent.",
    remedy: "send a write command first",
  },
  readBeforeLoad: {
    name: "pcc-stale-value",
    summary: "The driver may load values from the mailbox only if the latest read command succeeded.",
    remedy: "send a read command, and check the error bit",
  },
  lastCoreAsks: SHARED_RULES.lastCoreAsks,
  parentStateEnabled: SHARED_RULES.parentStateEnabled,
  coreLeavesItself: SHARED_RULES.coreLeavesItself,
  acknowledgeInterrupt: SHARED_RULES.acknowledgeInterrupt,
} as const satisfies Record<string, Rule>;
