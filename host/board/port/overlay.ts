import { InputError } from "../../common/diagnostic.js";
import { formatVolts } from "../../common/units.js";
import { frequencyProperty } from "../assumptions.js";
import { OWN_PSTATE } from "../read/pstates.js";
import type { Ported, PortedDomain, PortedPState } from "./port.js";
import { block, comment, findingLines, provenance, remark, separated, summarised, title } from "./source-text.js";

/**
 * dtc demands a header of a file on its own, and forbids one after a board. Only cpp can tell the two apart, but dtc
 * cannot read cpp's directives. So there are two headers: the backslash hides the first from cpp, and the comment that
 * opens after it hides the second from dtc.
 */
export const HEADER = [
  "// One header for dtc, and one for cpp that drops out if this follows a board. \\",
  "/dts-v1/; /plugin/; /*",
  "#if __LINE__ == 3 && !__INCLUDE_LEVEL__",
  "/dts-v1/; /plugin/;",
  "#endif // */",
];

/** It names nodes by path and deletes nothing, so it applies to a board's source and to its DTB alike. */
export function writeOverlay(ported: Ported): string {
  const { domains, cpuCount, intervalUs } = ported;
  const isSystemWide = domains[0]?.cpus.length === cpuCount;
  const cpuFreq = block("cpu-freq", ['compatible = "downclock,cpu-freq";', `interval-us = <${intervalUs}>;`]);
  const sections = domains.map((domain) => [
    ...comment(provenance(domain, intervalUs)),
    ...(domain.table.kind === "performance-states" ? amendedTable(domain) : newTable(domain, isSystemWide)),
  ]);
  const lines = separated([
    HEADER,
    comment(title(ported), ...findingLines(ported)),
    block("&{/}", [], [cpuFreq]),
    ...sections,
  ]);
  return `${lines.join("\n")}\n`;
}

/** A table of p-states keeps all else that it has. */
export function amendedTable({ table, pstates }: PortedDomain): string[] {
  const nodes = pstates.map((pstate) =>
    summarised(pstate, block(pstate.node.name, [`load-threshold = <${pstate.loadThreshold}>;`])),
  );
  return block(`&{${table.node.path}}`, [], nodes);
}

export function newTable(
  { cpus, cpuNodes, pstates, transitionLatencyUs }: PortedDomain,
  isSystemWide: boolean,
): string[] {
  const owner = `cpu${cpus[0]}`;
  const nodes = pstates
    .filter(({ isRepeat }) => !isRepeat)
    .map((pstate, index) => {
      const label = `${isSystemWide ? "" : `${owner}_`}pstate_${index}`;
      return summarised(pstate, block(`${label}: pstate-${index}`, propertiesOf(pstate)));
    });
  const latency = transitionLatencyUs > 0 ? [`transition-latency-us = <${transitionLatencyUs}>;`] : [];
  if (isSystemWide) return block("&{/}", [], [block("performance-states", latency, nodes)]);
  return separated([
    block("&{/}", [], [block(`${owner}_pstates: performance-states-${owner}`, latency, nodes)]),
    cpuNodes.map(({ path }) => `&{${path}} { performance-states = <&${owner}_pstates>; };`),
  ]);
}

function propertiesOf(pstate: PortedPState): string[] {
  const { hz = 0, voltage, loadThreshold, isTurbo, microwatts, idleMicrowatts } = pstate;
  const mostMicrowatts = Math.round(Math.max(microwatts ?? 0, idleMicrowatts ?? 0));
  if (mostMicrowatts >= 2 ** 32) {
    throw new InputError(
      `${pstate.name} draws ${Math.round(mostMicrowatts / 1e6)} W, more than an overlay can state`,
      "give power in µW, and current in µA",
      { place: pstate.node.place },
    );
  }
  const number = (name: string, value: number | undefined): string[] =>
    value === undefined ? [] : [`${name} = <${Math.round(value)}>;`];
  const range =
    voltage && voltage.min !== voltage.max
      ? ` ${remark(`${formatVolts(voltage.min)} to ${formatVolts(voltage.max)}`)}`
      : "";
  return [
    `compatible = "${OWN_PSTATE}";`,
    frequencyProperty(hz),
    ...number("voltage-microvolt", voltage?.target || undefined).map((line) => line + range),
    ...number("load-threshold", loadThreshold),
    ...number("power-microwatt", microwatts),
    ...number("idle-power-microwatt", idleMicrowatts),
    ...(isTurbo ? ["turbo-mode;"] : []),
  ];
}
