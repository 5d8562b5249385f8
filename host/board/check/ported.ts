import { formatHz, formatVolts } from "../../common/units.js";
import type { Findings } from "../findings.js";
import { khzOf } from "../read/table.js";
import type { PartsDomain } from "../tables.js";

const REMEDY = "correct the p-state; or, if the operating points have changed, port the board again";

/** The operating points are the vendor's word on the silicon, so p-states that replace them must stay within them. */
export function checkAgainstOperatingPoints(findings: Findings, { table, parts, replaces }: PartsDomain): void {
  const stated = replaces?.parts.flatMap(({ listed }) => listed) ?? [];
  if (!replaces || stated.length === 0) return;
  const topKhz = Math.max(...stated.map(khzOf));
  const source = replaces.table.node.name;
  for (const pstate of parts.flatMap(({ usable }) => usable)) {
    const { name, hz, hzPlace, voltage } = pstate;
    if (hz === undefined) continue;
    const minima = stated.flatMap((point) =>
      khzOf(point) === khzOf(pstate) && point.voltage ? Math.min(point.voltage.min, point.voltage.target) : [],
    );
    findings.about({ table: table.node, entry: name }, () => {
      if (khzOf(pstate) > topKhz) {
        const message = `${name} runs at ${formatHz(hz)}, but ${source} ends at ${formatHz(topKhz * 1000)}`;
        findings.add("error", "operating-point", hzPlace, message, REMEDY);
      } else if (voltage?.target && minima.length > 0 && voltage.target < Math.min(...minima)) {
        const needed = `${source} needs at least ${formatVolts(Math.min(...minima))} at ${formatHz(hz)}`;
        const message = `${name} has ${formatVolts(voltage.target)}, but ${needed}`;
        findings.add("error", "operating-point", voltage.place, message, REMEDY);
      }
    });
  }
}
