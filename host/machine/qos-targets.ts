// The targets of QoS requests, and the units of their values.

import { FREQUENCY, formatHz, formatTime, parseQuantity, parseTime } from "../common/units.js";
import type { BoardOnSoc } from "./board.js";

/** The firmware's QosTargetKind. */
export const QosTargetKind = { Class: 0, Cpu: 1, PowerDomain: 2, Device: 3, Platform: 4 } as const;

export interface QosUnit {
  readonly name: string;
  /** A value that the panel shows as a placeholder. */
  readonly example: string;
  /** Rounds so that the request is never weaker than the user asked for: a latency down, and a rate up. */
  parse(text: string): number;
  format(value: number): string;
  /** Returns text that `parse` accepts. Needed only if `format` does not. */
  formatArgument?(value: number): string;
}

export interface QosTarget {
  readonly name: string;
  readonly kind: number;
  /** The target's index among those of its kind. */
  readonly index: number;
  readonly unit: QosUnit;
}

const LATENCY: QosUnit = {
  name: "us",
  example: "300us",
  parse: (text) => Math.floor(parseTime(text) / 1000),
  format: (us) => formatTime(us * 1000, 10),
};

const HERTZ: QosUnit = {
  name: "Hz",
  example: "10Hz",
  parse: (text) => Math.ceil(parseQuantity(text, FREQUENCY)),
  format: formatHz,
};

const BIT_RATE = {
  name: "bit rate",
  exponents: { "kbit/s": 0, "mbit/s": 3, "gbit/s": 6 },
  example: "500kbit/s or 10Mbit/s",
};

const KILOBITS: QosUnit = {
  name: "kbit/s",
  example: "10Mbit/s",
  parse: (text) => Math.ceil(parseQuantity(text, BIT_RATE)),
  format: (rate) => `${rate} kbit/s`,
};

/** In the firmware's order. */
const CLASSES: Readonly<Record<string, QosUnit>> = {
  "cpu-latency": LATENCY,
  "network-latency": LATENCY,
  "network-throughput": KILOBITS,
  "cpu-response-frequency": HERTZ,
};

/** Returns targets of one kind. `units` has each target's unit by its name, in the firmware's order. */
export function targetsOfKind(kind: number, units: Readonly<Record<string, QosUnit>>): QosTarget[] {
  return Object.entries(units).map(([name, unit], index) => ({ name, kind, index, unit }));
}

export function latencyTargets(kind: number, names: readonly string[]): QosTarget[] {
  return names.map((name, index) => ({ name, kind, index, unit: LATENCY }));
}

export function qosTargetsOf({ board, soc }: BoardOnSoc): QosTarget[] {
  const cpuNames = board.cpus.map((_, cpu) => `cpu${cpu}`);
  return [
    ...targetsOfKind(QosTargetKind.Class, CLASSES),
    ...(soc.extension?.qos?.targets(board) ?? []),
    ...latencyTargets(QosTargetKind.Cpu, cpuNames),
  ];
}
