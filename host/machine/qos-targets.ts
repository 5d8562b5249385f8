// The targets of QoS requests, and the units of their values.

import type { Board } from "../board/board.js";
import { clusterName, findCluster, joinKey, splitKey } from "../board/clusters.js";
import type { BoardOnSoc } from "../board/open.js";
import { InputError } from "../common/diagnostic.js";
import { suggest } from "../common/suggest.js";
import { FREQUENCY, formatHz, formatTime, parseQuantity, parseTime } from "../common/units.js";
import { type Entries, QosClass, QosTargetKind } from "../firmware/abi.js";
import { boundDriversOf } from "../soc/firmware.js";
import { checkCanEnable } from "./devices.js";

/** Requests the target's default value, which is no constraint. */
export const DEFAULT_VALUE = -1;
/** The index of a frequency target whose requests apply to every cluster. */
export const ALL_DOMAINS = -1;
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

/** A p-state's rate is in whole kHz, rounded down. A request for exactly that rate must select that p-state. */
const KILOHERTZ: QosUnit = {
  name: "kHz",
  example: "500MHz",
  parse: (text) => Math.floor(parseQuantity(text, FREQUENCY) / 1000),
  format: (khz) => formatHz(khz * 1000),
  formatArgument: (khz) => `${khz}kHz`,
};

const FREQUENCY_KINDS = new Map([
  [QosTargetKind.MinFrequency, "min-freq"],
  [QosTargetKind.MaxFrequency, "max-freq"],
]);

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

/** As with `--set`, a name alone is for every cluster, and policy4/min-freq is for one. */
function frequencyTargets({ domains }: Board): QosTarget[] {
  return [...FREQUENCY_KINDS].flatMap(([kind, name]) => [
    { name, kind, index: ALL_DOMAINS, unit: KILOHERTZ },
    ...domains.map((domain, index) => ({ name: joinKey(clusterName(domain), name), kind, index, unit: KILOHERTZ })),
  ]);
}

function driverTargets(opened: Pick<BoardOnSoc, "board" | "soc">): QosTarget[] {
  return boundDriversOf(opened)
    .filter(({ qosKind }) => qosKind === QosTargetKind.DriverDevice)
    .map(({ name, qosKind, qosIndex }) => ({ name, kind: qosKind, index: qosIndex, unit: LATENCY }));
}

export function qosTargetsOf({ board, soc }: BoardOnSoc): QosTarget[] {
  const cpuNames = board.cpus.map((_, cpu) => `cpu${cpu}`);
  const deviceNames = (board.externalDevices ?? []).map(({ name }) => name);
  return [
    ...targetsOfKind(QosTargetKind.Class, CLASSES),
    ...frequencyTargets(board),
    ...(soc.extension?.qos?.targets(board) ?? []),
    ...latencyTargets(QosTargetKind.Cpu, cpuNames),
    ...latencyTargets(QosTargetKind.ExternalDevice, deviceNames),
    ...driverTargets({ board, soc }),
  ];
}

export function findQosTarget(
  opened: BoardOnSoc,
  name: string,
  targets: readonly QosTarget[] = qosTargetsOf(opened),
): QosTarget {
  const found = targets.find((target) => target.name === name);
  // A request may switch the device on.
  if (found?.kind === QosTargetKind.ExternalDevice) checkCanEnable(opened.board, name);
  if (found) return found;
  const { cluster } = splitKey(name);
  if (cluster !== undefined) findCluster(opened.board.domains, { name: cluster, origin: {} });
  const names = targets.map((target) => target.name);
  throw new InputError(`${opened.board.name} has no QoS target "${name}"`, suggest(name, names));
}

/** The call that adds a request on a target that a built image may lack, or else undefined. */
export function optionalCallFor({ kind }: QosTarget): "freqQosAdd" | "deviceQosAdd" | undefined {
  if (FREQUENCY_KINDS.has(kind)) return "freqQosAdd";
  return kind === QosTargetKind.ExternalDevice ? "deviceQosAdd" : undefined;
}

/** Adds a request without a timeout. Returns its handle, or an errno. */
export function callQosAdd(entries: Entries, target: QosTarget, value: number): number {
  const { kind, index } = target;
  const call = optionalCallFor(target);
  if (call === "freqQosAdd") return entries.freqQosAdd(kind, index, value, 0);
  return call === "deviceQosAdd" ? entries.deviceQosAdd(index, value, 0) : entries.qosAdd(kind, index, value);
}

export function parseQosValue(text: string, target: QosTarget): number {
  if (text === "") throw new InputError("the request has no value", `add a VALUE, such as ${target.unit.example}`);
  if (text === "default") return DEFAULT_VALUE;
  const value = target.unit.parse(text);
  if (value >= 0 && value <= MAX_VALUE) return value;
  throw new InputError(`${target.name} cannot be ${text}`, `use 0 to ${target.unit.format(MAX_VALUE)}, or default`);
}
