import type { Rule } from "../../host/soc/index.js";
import { SHARED_RULES } from "../generic/shared-rules.js";

export const RULES = {
  levelAllowed: {
    name: "level-allowed",
    summary: "PP_CONTROL names only a level that may be switched to.",
    remedy: "choose one of PP_HEADER's allowed levels",
  },
  levelLocked: {
    name: "level-locked",
    summary: "After the lock is set, neither the lock nor the level changes.",
    remedy: "keep both as PP_STATUS has them, until reset",
  },
  oneChange: {
    name: "one-change",
    summary: "PP_CONTROL is not written while its last write is pending.",
    remedy: "wait until PP_STATUS shows the last write, or an error",
  },
  coresInMask: {
    name: "cores-in-mask",
    summary: "A core outside a level's mask stays off, from the write that requests the level until the level is left.",
    remedy: "take those cores offline before the switch, and bring the new level's cores online only after it",
  },
  coreLeavesItself: SHARED_RULES.coreLeavesItself,
  featureExists: {
    name: "feature-exists",
    summary: "BF and TF are turned on only at a level that has them.",
    remedy: "check SUPPORTED in BF_INFO_0 or TF_INFO_0, and clear both bits after a switch",
  },
  featureNeedsClasses: {
    name: "feature-needs-cp",
    summary: "CP is on for as long as BF or TF is.",
    remedy: "enable CP before either, and disable it only after both are off",
  },
  classExists: {
    name: "class-exists",
    summary: "CLOS_ASSOC gives a core a class from 0 to 3, and class 0 to a core that does not exist.",
    remedy: "write only those values, and change one core's four bits at a time",
  },
  limitsInOrder: {
    name: "limits-in-order",
    summary: "The minimum of a class, or of the uncore, is never above its maximum.",
    remedy: "change both in one write",
  },
  uncoreRange: {
    name: "uncore-range",
    summary: "The uncore's minimum and maximum lie within the ratios that PP_INFO_11 gives.",
    remedy: "keep them within UNCORE_PM and UNCORE_P0",
  },
} as const satisfies Record<string, Rule>;
