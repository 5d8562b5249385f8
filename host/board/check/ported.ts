// The operating points are the vendor's limits for the silicon. P-states that replace them must stay within them.

import { formatHz, formatVolts } from "../../common/units.js";
import { statedHz } from "../read/opp.js";
import type { Reader } from "../read/reader.js";
import { khzOf, type Point } from "../read/table.js";
import type { BinnedDomain } from "../tables.js";

const REMEDY = "correct the p-state; or, if the operating points have changed, port the board again";
const VOLTAGE_REMEDY = `${REMEDY}; or write your voltage into them with \`port --format linux\``;

export function checkAgainstOperatingPoints({ findings }: Reader, { table, parts, replaces }: BinnedDomain): void {
  if (!replaces || replaces.parts.length === 0) return;
  for (const pstate of parts.flatMap(({ usable }) => usable).filter(({ hz }) => hz !== undefined)) {
    const { name, hzPlace, voltage } = pstate;
    const frequencyError = frequencyProblem(pstate, replaces);
    const voltageError = !frequencyError && voltageProblem(pstate, replaces);
    findings.about({ table: table.node, entry: name }, () => {
      if (frequencyError) findings.add("error", "operating-point", hzPlace, frequencyError, REMEDY);
      if (voltageError && voltage)
        findings.add("error", "operating-point", voltage.place, voltageError, VOLTAGE_REMEDY);
    });
  }
}

function frequencyProblem(pstate: Point, { table, parts }: BinnedDomain): string | undefined {
  const stated = parts.flatMap(({ listed }) => listed);
  const runs = `${pstate.name} runs at ${formatHz(pstate.hz ?? 0)}`;
  const topKhz = Math.max(...stated.map(khzOf));
  if (khzOf(pstate) > topKhz) return `${runs}, but ${table.node.name} ends at ${formatHz(topKhz * 1000)}`;
  if (!pstate.isTurbo && stated.every((point) => point.isTurbo || khzOf(point) < khzOf(pstate))) {
    return `${runs} without turbo-mode, but ${table.node.name} allows that only as turbo`;
  }
  const isDisabled =
    !table.entries.some((entry) => khzOf(entry) === khzOf(pstate)) &&
    table.node.children.some((node) => !node.enabled && khzOf({ hz: statedHz(node) }) === khzOf(pstate));
  return isDisabled ? `${runs}, which ${table.node.name} disables` : undefined;
}

/**
 * A p-state's voltage is valid if it suits at least one part. A p-state between two operating points needs at least the
 * voltage of the slower point.
 */
function voltageProblem(pstate: Point, { table, parts }: BinnedDomain): string | undefined {
  const target = pstate.voltage?.target;
  const fastEnoughParts = parts.filter(({ listed }) => listed.some((point) => khzOf(point) >= khzOf(pstate)));
  const nearest = fastEnoughParts.flatMap(({ listed }) => listed.find((point) => khzOf(point) <= khzOf(pstate)) ?? []);
  const voltages = nearest.flatMap(({ voltage }) => (voltage?.target ? voltage : []));
  if (!target || voltages.length === 0) return undefined;
  const has = `${pstate.name} has ${formatVolts(target)}, but ${table.node.name}`;
  const at = `at ${formatHz(pstate.hz ?? 0)}`;
  const min = Math.min(...voltages.flatMap((voltage) => [voltage.min, voltage.target]));
  if (target < min) return `${has} needs at least ${formatVolts(min)} ${at}`;
  // A single value states no maximum.
  const hasMaximum = nearest.every(({ hz, voltage }) => hz === pstate.hz && voltage && voltage.min < voltage.max);
  const max = Math.max(...voltages.flatMap((voltage) => [voltage.max, voltage.target]));
  return hasMaximum && target > max ? `${has} allows at most ${formatVolts(max)} ${at}` : undefined;
}
