// Reads Zephyr's p-state table, and the extra properties that Downclock allows in it.

import { nearest } from "../../common/suggest.js";
import type { BindingFinding, Node } from "../../devicetree/index.js";
import { isSafetyTypo } from "../check/spelling.js";
import { MEASUREMENTS, readFitted, readMeasured } from "./measured.js";
import type { Reader } from "./reader.js";
import type { Entry, Table } from "./table.js";

/** Where Zephyr looks for its p-states. */
export const TABLE_PATH = "/performance-states";

export const DOWNCLOCK_PSTATE_COMPATIBLE = "downclock,pstate";

/** On a ported table: the `--bin` that it was ported with, or ALL_BINS for the table that is safe on every part. */
export const SPEED_BIN = "downclock,speed-bin";
export const ALL_BINS = "all";

/** These properties are allowed on a p-state of any `compatible`, though Zephyr's build rejects them. */
export const EXTENSIONS = ["clock-frequency", "voltage-microvolt", "turbo-mode", ...MEASUREMENTS];

/** The properties that give a rate, each with its unit in Hz. The first that is present counts. */
const FREQUENCIES = Object.entries({
  "clock-frequency": 1,
  "frequency-hz": 1,
  "scmi-perf-level-khz": 1000,
  "cpu-min-frequency": 1,
});

/** The frequency that Zephyr's driver sets for each `cpu-frequency-level`. */
const MCXN_HZ = new Map(Object.entries({ high: 150e6, medium: 48e6, low: 12e6 }));

/** Zephyr takes the enabled children in node order. */
export function readPStates(reader: Reader, node: Node): Table {
  const entries = node.children
    .filter((child) => child.enabled)
    .map((child) => reader.findings.about({ table: node, entry: child.name }, () => readPState(reader, child)));
  const latencyUs = [node, ...entries.map((entry) => entry.node)].reduce(
    (max, holder) => Math.max(max, reader.cell(holder, "transition-latency-us") ?? 0),
    0,
  );
  return { kind: "performance-states", node, entries, latencyNs: latencyUs * 1000 };
}

function readPState(reader: Reader, node: Node): Entry {
  checkBinding(reader, node);
  const target = reader.cell(node, "voltage-microvolt");
  const place = node.property("voltage-microvolt")?.valuePlace ?? node.place;
  return {
    name: node.name,
    node,
    ...readFrequency(reader, node),
    voltages: target === undefined ? [] : [{ target, min: target, max: target, place }],
    loadThreshold: reader.cell(node, "load-threshold"),
    isTurbo: reader.flag(node, "turbo-mode"),
    microwatts: readMeasured(reader, node),
    idleMicrowatts: readMeasured(reader, node, "idle-"),
    ...readFitted(reader, node),
  };
}

function readFrequency(reader: Reader, node: Node): Pick<Entry, "hz" | "hzPlace"> {
  for (const [name, unitHz] of FREQUENCIES) {
    const property = node.property(name);
    if (!property) continue;
    return { hz: reader.findings.attempt(() => Number(property.uint64()) * unitHz), hzPlace: property.valuePlace };
  }
  const level = node.compatible.includes("nxp,mcxn-pstate") ? node.property("cpu-frequency-level") : undefined;
  return { hz: level && MCXN_HZ.get(reader.string(node, level.name) ?? ""), hzPlace: level?.valuePlace ?? node.place };
}

/** A name that suggests a voltage, a frequency or a switch. A vendor's own property has a prefix with a comma. */
const SAFETY_WORDS = /^[^,]*(volt|turbo|boost|freq|hz|enable|disable)[^,]*$/i;

/** The properties of Linux's operating points, which no binding in Zephyr declares. */
const LINUX_PROPERTY = /^(opp-|clock-latency|required-opps$)/;

/**
 * Vendors extend p-states freely, so an undeclared property is only a warning. It is an error if it is Linux's, or if
 * its name suggests a voltage, a frequency or an on/off switch.
 */
function checkBinding(reader: Reader, node: Node): void {
  const { bindings, findings } = reader;
  const compatible = node.property("compatible");
  if (compatible && !bindings.of(node)) {
    findings.add(
      "warning",
      "unknown-compatible",
      compatible.valuePlace,
      `no binding is known for "${node.compatible[0]}", so ${node.name} is not checked against one`,
      `check its spelling; for a p-state with a frequency and a voltage, use "${DOWNCLOCK_PSTATE_COMPATIBLE}"`,
    );
  }
  // `port` can supply a missing threshold, so the threshold rule reports that case instead.
  const isAllowed = ({ kind, property }: BindingFinding): boolean =>
    kind === "missing" ? property === "load-threshold" : kind === "undeclared" && EXTENSIONS.includes(property);
  for (const finding of bindings.check(node).filter((candidate) => !isAllowed(candidate))) {
    const { kind, message, remedy = "", place = node.place } = finding;
    if (kind === "missing") findings.addFatal("missing-property", place, message, remedy);
    else if (kind === "type" || kind === "value") findings.addFatal("malformed-value", place, message, remedy);
    else {
      const { property } = finding;
      const isRead = FREQUENCIES.some(([name]) => name === property);
      const isSuspect = SAFETY_WORDS.test(property) || LINUX_PROPERTY.test(property) || isSafetyTypo(property);
      const affectsSafety = kind === "undeclared" && !isRead && isSuspect;
      const remedy = remedyForUndeclared(reader, node, finding);
      findings.add(affectsSafety ? "error" : "warning", "unknown-property", place, message, remedy);
    }
  }
}

function remedyForUndeclared({ bindings }: Reader, node: Node, { property }: BindingFinding): string {
  const guess = nearest(property, [...(bindings.of(node)?.properties.keys() ?? []), ...EXTENSIONS, "status"]);
  return guess ? `did you mean ${guess}?` : "Zephyr's build rejects it, unless your own binding declares it";
}
