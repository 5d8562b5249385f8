// The targets of QoS requests, and the units of their values.

import type { BoardOnSoc } from "../board/open.js";
import { InputError } from "../common/diagnostic.js";
import { suggest } from "../common/suggest.js";
import { FREQUENCY, formatHz, formatTime, parseQuantity, parseTime } from "../common/units.js";
import { QosClass, QosTargetKind } from "../firmware/abi.js";

/** Requests the target's default value, which is no constraint. */
export const DEFAULT_VALUE = -1;
const MAX_VALUE = 0x7fff_ffff;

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
  readonly kind: QosTargetKind;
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

const CLASSES: Readonly<Record<QosClass, Pick<QosTarget, "name" | "unit">>> = {
  [QosClass.CpuLatency]: { name: "cpu-latency", unit: LATENCY },
  [QosClass.NetworkLatency]: { name: "network-latency", unit: LATENCY },
  [QosClass.NetworkThroughput]: { name: "network-throughput", unit: KILOBITS },
  [QosClass.CpuResponseFrequency]: { name: "cpu-response-frequency", unit: HERTZ },
};

/** Returns targets of one kind. The keys of `byIndex` are the firmware's indexes of the targets. */
export function targetsOfKind(
  kind: QosTargetKind,
  byIndex: Readonly<Record<number, Pick<QosTarget, "name" | "unit">>>,
): QosTarget[] {
  return Object.entries(byIndex).map(([index, { name, unit }]) => ({ name, kind, index: Number(index), unit }));
}

export function latencyTargets(kind: QosTargetKind, names: readonly string[]): QosTarget[] {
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

export function findQosTarget(
  opened: BoardOnSoc,
  name: string,
  targets: readonly QosTarget[] = qosTargetsOf(opened),
): QosTarget {
  const found = targets.find((target) => target.name === name);
  if (found) return found;
  const names = targets.map((target) => target.name);
  throw new InputError(`${opened.board.name} has no QoS target "${name}"`, suggest(name, names));
}

export function parseQosValue(text: string, target: QosTarget): number {
  if (text === "") throw new InputError("the request has no value", `add a VALUE, such as ${target.unit.example}`);
  if (text === "default") return DEFAULT_VALUE;
  const value = target.unit.parse(text);
  if (value >= 0 && value <= MAX_VALUE) return value;
  throw new InputError(`${target.name} cannot be ${text}`, `use 0 to ${target.unit.format(MAX_VALUE)}, or default`);
}
