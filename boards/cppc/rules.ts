import type { Rule } from "../../host/soc/index.js";
import { SHARED_RULES } from "../generic/shared-rules.js";

export const RULES = {
  perfInRange: {
    name: "perf-in-range",
    summary:
      "Desired, minimum and maximum perf are between lowest and highest. Minimum may be 0, and so may desired under `auto_sel`.",
    remedy: "clamp the value to the CPU's capabilities",
  },
  boundsInOrder: {
    name: "bounds-in-order",
    summary: "Minimum is never above maximum.",
    remedy: "raise the maximum before the minimum, and lower it after",
  },
  enableFirst: {
    name: "enable-first",
    summary: "A CPU with an enable register is given no request until that register is 1.",
    remedy: "write 1 to the enable register first",
  },
  membersAgree: {
    name: "members-agree",
    summary: "When a request takes effect, all CPUs of an SW_ALL domain have the same request.",
    remedy: "write the request to every CPU of the domain, without a pause",
  },
  idleEntryExists: {
    name: "idle-entry-exists",
    summary: "The idle register holds 0, or the entry value of one of its CPU's states or of an enabled combination.",
    remedy: "write 0 for plain WFI, or a state's arm,psci-suspend-param",
  },
  mailboxOwner: {
    name: "pcc-owner",
    summary:
      "From the doorbell write until the complete bit is set, the only access to the mailbox is a read of the status.",
    remedy: "wait for the status to show complete first",
  },
  clearComplete: {
    name: "pcc-clear-complete",
    summary: "The doorbell is rung only when the complete bit is clear.",
    remedy: "write 0 to the status before ringing",
  },
  knownCommand: {
    name: "pcc-command",
    summary: "A command is 0 (read) or 1 (write).",
    remedy: "store 0 or 1 in the command field before ringing",
  },
  preserveDoorbell: {
    name: "pcc-doorbell",
    summary: "A write to the doorbell keeps the preserved bits, and sets those of the write mask.",
    remedy: "write (doorbell & preserve-mask) | write-mask",
  },
  turnaround: {
    name: "pcc-turnaround",
    summary: "No command comes within the turnaround time of the last completion.",
    remedy: "wait for turnaround-us after complete is set",
  },
  commandRate: {
    name: "pcc-rate",
    summary: "A minute has no more commands than the subspace allows.",
    remedy: "space commands out, and put the requests of many CPUs into one",
  },
  sendBeforeRead: {
    name: "pcc-unsent-write",
    summary: "No read command overwrites values that were stored and not sent.",
    remedy: "send a write command first",
  },
  readBeforeLoad: {
    name: "pcc-stale-value",
    summary: "Values are loaded only if the latest read command succeeded.",
    remedy: "send a read command, and check the error bit",
  },
  lastCoreAsks: SHARED_RULES.lastCoreAsks,
  parentStateEnabled: SHARED_RULES.parentStateEnabled,
  coreLeavesItself: SHARED_RULES.coreLeavesItself,
  acknowledgeInterrupt: SHARED_RULES.acknowledgeInterrupt,
} as const satisfies Record<string, Rule>;
