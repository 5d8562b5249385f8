// Devicetree ignores unknown properties, so a typo in a property name silently drops a setting.

import type { Severity } from "../../common/diagnostic.js";
import { loadLevenshtein } from "../../common/lazy-libraries.js";
import type { Node } from "../../devicetree/index.js";
import type { Findings } from "../findings.js";
import { MEASUREMENTS } from "../read/measured.js";
import { isZephyrPowerState } from "./zephyr-build.js";

/** The properties of one kind of node that concern power. Nodes have others too, so only near misses are reported. */
export interface PropertySet {
  readonly noun: string;
  readonly names: readonly string[];
  /** Matches names that are valid although they resemble one of `names`. */
  readonly alsoValid?: RegExp;
  /** The remedy for a property that is spelt right, but belongs to another kind of node. */
  readonly misplaced?: Readonly<Record<string, string>>;
  /** Matches the properties that set a voltage or enable an entry. A typo in one of them is an error. */
  readonly safety?: RegExp;
}

const words = (text: string): string[] => text.trim().split(/\s+/);
const each = (names: string, remedy: string): Record<string, string> =>
  Object.fromEntries(words(names).map((name) => [name, remedy]));

export const CPU: PropertySet = {
  noun: "a CPU",
  names:
    words(`operating-points operating-points-v2 performance-states performance-domains clock-latency clock-frequency
    voltage-tolerance cpu-supply capacity-dmips-mhz dynamic-power-coefficient cpu-idle-states cpu-power-states
    power-domains #cooling-cells downclock,qualified-points`),
  alsoValid: /^[\w-]+-supply$/,
  safety: /^operating-points|^performance-states|supply|voltage/,
  misplaced: {
    "opp-shared": "move it to the table",
    "clock-latency-ns": "here it is clock-latency; clock-latency-ns goes on each entry of the table",
    ...each("idle-states domain-idle-states", "a CPU lists them as cpu-idle-states"),
    "power-states": "a CPU lists them as cpu-power-states",
  },
};

export const OPP_TABLE: PropertySet = {
  noun: "an OPP table",
  names: words("compatible status opp-shared"),
  safety: /microvolt|turbo/,
  misplaced: each("clock-latency-ns clock-latency opp-microvolt turbo-mode opp-suspend", "move it to the entries"),
};

export const OPP_ENTRY: PropertySet = {
  noun: "an operating point",
  names: [
    ...words(`opp-hz opp-microvolt opp-microamp opp-microwatt opp-level opp-peak-kBps opp-avg-kBps opp-supported-hw
      opp-suspend clock-latency-ns turbo-mode required-opps status`),
    ...MEASUREMENTS,
  ],
  alsoValid: /^opp-micro(volt|amp|watt)-./,
  safety: /volt|^opp-[um]v$|hz$|freq|supported-hw|turbo|boost|status/,
  misplaced: {
    "opp-shared": "move it to the table",
    ...each("clock-latency clock-latency-us transition-latency", "here it is clock-latency-ns"),
    ...each("opp-khz opp-mhz opp-freq opp-frequency clock-frequency", "here it is opp-hz, in Hz"),
    ...each("opp-millivolt opp-volt opp-voltage opp-uv opp-mv microvolt", "here it is opp-microvolt, in µV"),
    ...each("turbo opp-turbo boost", "here it is turbo-mode"),
  },
};

export const PSTATE_TABLE: PropertySet = {
  noun: "a p-state table",
  names: words("compatible transition-latency-us downclock,speed-bin"),
};

/** For a p-state that has no binding to check against. */
export const PSTATE: PropertySet = {
  noun: "a p-state",
  names: [...words("compatible status load-threshold clock-frequency voltage-microvolt turbo-mode"), ...MEASUREMENTS],
  safety: /status|clock-frequency|voltage|turbo/,
};

export const IDLE_STATE: PropertySet = {
  noun: "an idle state",
  names: words(`compatible status entry-latency-us exit-latency-us min-residency-us wakeup-latency-us local-timer-stop
    idle-state-name power-state-name substate-id arm,psci-suspend-param power-microwatt current-microamp
    downclock,enabled-parent-state downclock,context-lost downclock,entry-addend`),
};

export const POWER_DOMAIN: PropertySet = {
  noun: "a power domain",
  names: words("status #power-domain-cells power-domains domain-idle-states power-microwatt current-microamp"),
  misplaced: each("idle-states cpu-idle-states", "a power domain lists them as domain-idle-states"),
};

export const REGULATOR: PropertySet = {
  noun: "a regulator",
  names: words("regulator-min-microvolt regulator-max-microvolt regulator-ramp-delay regulator-always-on"),
  alsoValid: /^regulator-(m..-microamp|(init|early-min|suspend)-microvolt)$/,
  safety: /microvolt/,
};

/** Whether `name` is a likely typo of a property that sets a p-state's voltage or enables the p-state. */
export function isSafetyTypo(name: string): boolean {
  return PSTATE.safety?.test(intendedName(name, PSTATE.names) ?? "") === true;
}

export function checkSpelling(findings: Findings, node: Node, propertySet: PropertySet): void {
  const { noun, names, alsoValid, misplaced = {}, safety } = propertySet;
  // Such a node is checked against its binding, which allows no unknown property at all.
  if (isZephyrPowerState(node)) return;
  for (const property of node.properties) {
    const { name } = property;
    if (names.includes(name) || alsoValid?.test(name)) continue;
    const intended = intendedName(name, names) ?? intendedNameWithBin(name, propertySet);
    const remedy = Object.hasOwn(misplaced, name) ? misplaced[name] : intended && `did you mean ${intended}?`;
    if (!remedy) continue;
    // A disabled entry stays off, whatever its other properties say.
    const affectsSafety = (node.enabled || propertySet === CPU) && safety?.test(intended ?? name);
    const message = `${name} is not a property of ${noun}, so it is ignored`;
    findings.add(affectsSafety ? "error" : "warning", "unknown-property", property.place, message, remedy);
  }
}

/** The devicetree specification's words for a node that is not in use. */
const OFF = /^(disabled|reserved|fail(-.*)?)$/;

/** Any status other than "okay" disables a node, so a typo in the status silently drops the node. */
export function checkStatus(findings: Findings, node: Node, severity: Severity = "warning"): void {
  const status = node.property("status");
  if (!status || node.enabled) return;
  const [text] = status.looksLikeText ? status.strings() : [];
  if (text !== undefined && OFF.test(text)) return;
  findings.add(
    severity,
    "malformed-value",
    status.valuePlace,
    `the status of ${node.name} is neither "okay" nor "disabled", so it is left out`,
    'write status = "okay"; to use it, or status = "disabled";',
  );
}

/** Returns the intended name for a typo that comes before a speed bin suffix, as in `opp-microvolts-speed0`. */
function intendedNameWithBin(name: string, { names, alsoValid }: PropertySet): string | undefined {
  const [, stem, bin] = /^([a-z]+[-_][a-z]+)[-_](.+)$/i.exec(name) ?? [];
  const intended = stem && intendedName(stem, names);
  return intended && alsoValid?.test(`${intended}-${bin}`) ? `${intended}-${bin}` : undefined;
}

let levenshtein: ReturnType<typeof loadLevenshtein> | undefined;

function distance(a: string, b: string): number {
  levenshtein ??= loadLevenshtein();
  return levenshtein.distance(a, b);
}

/**
 * Returns the known name that `name` is probably a typo of. The match is stricter than for ordinary suggestions,
 * because similarity is the only evidence that `name` is wrong.
 */
function intendedName(name: string, names: readonly string[]): string | undefined {
  const typed = name.toLowerCase().replaceAll("_", "-").slice(0, 100);
  const editsTo = (known: string): number => {
    const isTruncated = known.startsWith(typed) && typed.length >= 10 && known.length - typed.length <= 4;
    if (isTruncated) return 2;
    // The difference in length is a lower bound, and rules out most names at no cost.
    const lengthDifference = Math.abs(known.length - typed.length);
    return lengthDifference > 2 ? lengthDifference : distance(typed, known.toLowerCase());
  };
  const edits = names.map(editsTo);
  const fewestEdits = Math.min(...edits);
  return fewestEdits <= 2 ? names[edits.indexOf(fewestEdits)] : undefined;
}
