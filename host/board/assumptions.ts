// Zephyr's tables may omit frequency and power. A run then assumes values, and shows the user how to supply them.

import { type Diagnostic, InputError } from "../common/diagnostic.js";
import { formatHz, significant } from "../common/units.js";
import type { Node } from "../devicetree/index.js";
import type { IdleState } from "./read/idle-states.js";
import type { Entry, Table } from "./read/table.js";

const ASSUMED_TOP_HZ = 100e6;

/** Only for the examples in an overlay that the user is to fill in. */
const EXAMPLE = { supplyMicrovolts: 3_300_000, microampsPerMhz: 100, idleShare: 0.25, sleepMicroamps: 100 };

/** Returns a rate for each entry. Missing rates are spaced evenly between the stated ones, and down towards 0. */
export function assumeRates(entries: readonly Entry[]): number[] {
  const count = entries.length;
  let above: number | undefined;
  return entries.map(({ hz }, index) => {
    const found = entries.findIndex((entry, at) => at > index && entry.hz !== undefined);
    const next = found < 0 ? count : found;
    const below = entries[next]?.hz ?? 0;
    const top = below > 0 ? (below * count) / (count - next) : ASSUMED_TOP_HZ;
    above = hz ?? (above === undefined ? top : above - (above - below) / (next - index + 1));
    const grainHz = (above - below) / (next - index) >= 4e6 ? 1e6 : 1e3;
    return hz ?? Math.round(above / grainHz) * grainHz;
  });
}

/** Returns the reference to a node in an overlay: `&label` or `&{/path}`. */
export function referenceTo({ labels, path }: Node): string {
  return labels[0] ? `&${labels[0]}` : `&{${path}}`;
}

/** Throws unless every entry states its frequency. `reason` says what needs them. */
export function requireFrequencies({ entries }: Table, reason: string): void {
  const unknown = entries.find(({ hz }) => hz === undefined);
  if (!unknown) return;
  const rates = assumeRates(entries);
  const lines = entries.flatMap(({ node, hz }, index) =>
    hz === undefined ? overlayLines(node, [frequencyProperty(rates[index] ?? 0)]) : [],
  );
  throw new InputError(
    `${reason}, and ${unknown.name} has none`,
    "put the real frequencies into this overlay, and pass it with --overlay",
    { place: unknown.node.place },
    lines.join("\n"),
  );
}

/** Returns a note if the table or the idle states lack frequency or power data, with an overlay that supplies it. */
export function missingDataNotes(
  entries: readonly Entry[],
  idleStates: readonly IdleState[],
  hasSupply: boolean,
): Diagnostic[] {
  const rates = assumeRates(entries);
  const assumed = rates.filter((_, index) => entries[index]?.hz === undefined);
  const unmeasuredStates = idleStates.filter(({ microwatts }) => microwatts === undefined);
  const lacksPower =
    unmeasuredStates.length > 0 || entries.some((entry) => (entry.microwatts ?? entry.fittedMicrowatts) === undefined);
  if (assumed.length === 0 && !lacksPower) return [];

  const pstateLines = entries.flatMap(({ node, hz, microwatts, idleMicrowatts }, index) => {
    const rate = rates[index] ?? 0;
    const microamps = (rate / 1e6) * EXAMPLE.microampsPerMhz;
    return overlayLines(node, [
      ...(hz === undefined ? [frequencyProperty(rate)] : []),
      ...(microwatts === undefined ? [currentProperty("", microamps)] : []),
      ...(lacksPower && idleMicrowatts === undefined ? [currentProperty("idle-", microamps * EXAMPLE.idleShare)] : []),
    ]);
  });
  const idleLines = unmeasuredStates.flatMap(({ node }, depth) =>
    overlayLines(node, [currentProperty("", EXAMPLE.sleepMicroamps / (depth + 1))]),
  );
  const supplyLines = [
    "/ {",
    "    cpu-freq {",
    '        compatible = "downclock,cpu-freq";',
    `        supply-microvolt = <${EXAMPLE.supplyMicrovolts}>;`,
    "    };",
    "};",
  ];
  const gaps = [
    ...(assumed.length > 0 ? [`frequencies are assumed (${assumed.map((hz) => formatHz(hz)).join(", ")})`] : []),
    ...(lacksPower ? ["power is assumed"] : []),
  ];
  return [
    {
      severity: "note",
      message: `${gaps.join(", and ")}: the devicetree does not say`,
      remedy: `put your own figures into this overlay, and pass it with --overlay${lacksPower ? "; power-microwatt can replace a current" : ""}`,
      snippet: [...(lacksPower && !hasSupply ? supplyLines : []), ...pstateLines, ...idleLines].join("\n"),
    },
  ];
}

function overlayLines(node: Node, properties: readonly string[]): string[] {
  return properties.length > 0 ? [`${referenceTo(node)} { ${properties.join(" ")} };`] : [];
}

export function frequencyProperty(hz: number): string {
  return `clock-frequency = ${hz < 2 ** 32 ? "" : "/bits/ 64 "}<${hz}>;`;
}

function currentProperty(prefix: string, microamps: number): string {
  return `${prefix}current-microamp = <${Math.ceil(significant(microamps, 2))}>;`;
}
