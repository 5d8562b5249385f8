import type { Rule } from "../../host/soc/index.js";
import { SHARED_RULES } from "../generic/shared-rules.js";

export const RULES = {
  levelAllowed: {
    name: "level-allowed",
    summary: "PP_CONTROL may select only a level that PP_HEADER allows.",
    remedy: "choose one of PP_HEADER's allowed levels",
  },
  levelLocked: {
    name: "level-locked",
    summary: "Once the lock is set, the driver must not change the lock or the level.",
    remedy: "keep both as PP_STATUS has them, until reset",
  },
  oneChange: {
    name: "one-change",
    summary: "The driver must not write PP_CONTROL while the previous write is pending.",
    remedy: "wait until PP_STATUS shows the last write, or an error",
  },
  coresInMask: {
    name: "cores-in-mask",
    summary:
      "A core that a level does not have must stay off, from the request for that level until the chip leaves it.",
    remedy: "take those cores offline before the switch, and bring the new level's cores online only after it",
  },
  coreLeavesItself: SHARED_RULES.coreLeavesItself,
  featureExists: {
    name: "feature-exists",
    summary: "BF and TF may be turned on only at a level that supports them.",
    remedy: "check SUPPORTED in BF_INFO_0 or TF_INFO_0, and clear both bits after a switch",
  },
  featureNeedsClasses: {
    name: "feature-needs-cp",
    summary: "Core power (CP) must stay on while BF or TF is on.",
    remedy: "enable CP before either, and disable it only after both are off",
  },
  classExists: {
    name: "class-exists",
    summary: "CLOS_ASSOC must give each core a class from 0 to 3, and must hold 0 for each core that does not exist.",
    remedy: "write only those values, and change one core's four bits at a time",
  },
  limitsInOrder: {
    name: "limits-in-order",
    summary: "The minimum of a class, or of the uncore, must never be above its maximum.",
    remedy: "change both in one write",
  },
  uncoreRange: {
    name: "uncore-range",
    summary: "The uncore's minimum and maximum must be within the ratios in PP_INFO_11.",
    remedy: "keep them within UNCORE_PM and UNCORE_P0",
  },
} as const satisfies Record<string, Rule>;
