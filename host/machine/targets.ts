// The targets of QoS requests, by name.

import type { Board } from "../board/board.js";
import { InputError } from "../common/diagnostic.js";
import { suggest } from "../common/suggest.js";

/** The firmware's QosTargetKind. */
export const Kind = { qosClass: 0, cpu: 1, powerDomain: 2, device: 3, platform: 4 } as const;

export type QosUnit = "us" | "kbit/s" | "Hz" | "KiB/s" | "opp";

export interface Target {
  readonly name: string;
  readonly kind: number;
  readonly index: number;
  readonly unit: QosUnit;
}

const CLASSES: readonly (readonly [string, QosUnit])[] = [
  ["cpu-latency", "us"],
  ["network-latency", "us"],
  ["network-throughput", "kbit/s"],
  ["cpu-response-frequency", "Hz"],
];

const OMAP_PLATFORM: typeof CLASSES = [
  ["bus-throughput", "KiB/s"],
  ["dsp-opp", "opp"],
];

export function targetsOf({ cpus, omap }: Board): Target[] {
  const listed = (kind: number, all: typeof CLASSES): Target[] =>
    all.map(([name, unit], index) => ({ name, kind, index, unit }));
  const latencies = (kind: number, names: readonly string[]): Target[] =>
    listed(
      kind,
      names.map((name) => [name, "us"]),
    );
  return [
    ...listed(Kind.qosClass, CLASSES),
    ...listed(Kind.platform, omap ? OMAP_PLATFORM : []),
    ...latencies(Kind.device, omap?.devices.map(({ name }) => name) ?? []),
    ...latencies(Kind.powerDomain, omap?.powerDomains ?? []),
    ...latencies(
      Kind.cpu,
      cpus.map((_, index) => `cpu${index}`),
    ),
  ];
}

/** If a device and its power domain share a name, returns the device, whose limit also applies to the domain. */
export function findTarget(board: Board, name: string): Target {
  const targets = targetsOf(board);
  const found = targets.find((target) => target.name === name);
  if (found) return found;
  throw new InputError(
    `${board.name} has no QoS target "${name}"`,
    suggest(name, new Set(targets.map((target) => target.name))),
  );
}

export function findDevice(board: Board, name: string): number {
  const names = board.omap?.devices.map((device) => device.name) ?? [];
  if (names.includes(name)) return names.indexOf(name);
  throw new InputError(
    `${board.name} has no device "${name}"`,
    names.length > 0 ? suggest(name, names) : "only OMAP3 boards have devices",
  );
}
