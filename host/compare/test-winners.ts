// Tests a comparison's recommendations against the same comparison under other assumptions.

import type { OperatingSystem } from "../board/os.js";
import { sum } from "../common/sum.js";
import type { Assumption } from "./assumptions.js";
import type { Candidate } from "./candidates.js";
import { type Comparison, FIXED_CLOCK_POLICY, type SystemRuns } from "./comparison.js";
import { fixedClockName, rowName } from "./rows.js";
import { judge, type Rival, type Sensitivity, whyUnsettled } from "./sensitivity.js";
import { shortfallOf } from "./several-workloads.js";

export interface Variant {
  readonly assumption: Assumption;
  readonly comparison: Comparison;
}

type Kind = OperatingSystem | "overall";

/** Withdraws each recommendation that does not hold in every variant. If the overall one does not, all are withdrawn. */
export function withSensitivity(
  comparison: Comparison,
  variants: readonly Variant[],
  candidates: readonly Candidate[],
): Comparison {
  const { recommendation, workloads } = comparison;
  const testsOf = (kind: Kind): Sensitivity[] => {
    const choice = recommendation[kind];
    if (!choice?.isWithinLimits) return [];
    const ofKind = candidates.filter(({ upstream }) => kind === "overall" || upstream === kind).map(({ name }) => name);
    return variants.map((variant) =>
      judge(variant.assumption, rowName(choice), rivalsIn(variant.comparison, kind, ofKind)),
    );
  };
  const sensitivity = testsOf("overall");
  const noWinner = recommendation.overall ? whyUnsettled(rowName(recommendation.overall), sensitivity) : undefined;
  const unsettled = (["zephyr", "linux"] as const).flatMap((os) => {
    const choice = recommendation[os];
    const reason = choice && !noWinner && whyUnsettled(rowName(choice), testsOf(os));
    return reason ? { os, message: reason.message, remedy: reason.remedy } : [];
  });
  const withdrawn: readonly Kind[] = noWinner ? ["zephyr", "linux", "overall"] : unsettled.map(({ os }) => os);
  const variantsOn = (workload: number): Variant[] =>
    variants.map((variant) => ({ ...variant, comparison: variant.comparison.workloads?.[workload] as Comparison }));
  return {
    ...comparison,
    recommendation: { ...recommendation, ...Object.fromEntries(withdrawn.map((kind) => [kind, null])) },
    sensitivity,
    ...(noWinner && { noWinner }),
    ...(unsettled.length > 0 && { unsettled }),
    ...(workloads && {
      workloads: workloads.map((part, index) => withSensitivity(part, variantsOn(index), candidates)),
    }),
  };
}

/** The rows of `policies` that are within the limits on every workload, and the best fixed clock if it competes. */
function rivalsIn(comparison: Comparison, kind: Kind, policies: readonly string[]): Rival[] {
  const isOfTable = kind === "overall" || kind === comparison.os;
  const parts = (comparison.workloads ?? [comparison]).flatMap((part): SystemRuns | [] =>
    isOfTable ? part : (part.otherSystem ?? []),
  );
  const isWithinLimits = (part: SystemRuns, index: number): boolean =>
    part.runs[index]?.violations.length === 0 &&
    (part.standings[index]?.excludedAs ?? "other-clock") === "other-clock" &&
    shortfallOf(part, index).every((amount) => amount === 0);
  const rows = (parts[0]?.standings ?? []).flatMap((row, index) =>
    policies.includes(row.policy) && parts.every((part) => isWithinLimits(part, index))
      ? { name: rowName(row), joules: sum(parts, ({ standings }) => standings[index]?.sameWorkJoules ?? 0) }
      : [],
  );
  const { fixedClock } = comparison;
  if (!fixedClock || !isOfTable || !policies.includes(FIXED_CLOCK_POLICY)) return rows;
  return [...rows, { name: fixedClockName(fixedClock.hz), joules: fixedClock.joules }];
}
