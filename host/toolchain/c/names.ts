// The constants of downclock.h: a name for each value that the build's calls take on this board.

import type { Board } from "../../board/board.js";
import { Errno, PointUnit, QosTargetKind } from "../../firmware/abi.js";
import type { Catalog, MetricInfo, TunableInfo } from "../../firmware/catalog.js";
import { toStoredValue } from "../../firmware/stored-value.js";
import type { PointParameter } from "../../machine/board-points.js";
import { idleStatesOf } from "../../machine/boot-table.js";
import type { QosTarget } from "../../machine/qos-targets.js";
import type { AbiEnum, Entry } from "../entries.js";
import type { Constant, ConstantGroup } from "./macros.js";

/** The named operating points just after boot. */
export interface BootPoints {
  readonly parameters: readonly PointParameter[];
  readonly handles: ReadonlyMap<string, number>;
}

export interface NameSources {
  readonly board: Board;
  /** The built image's catalog, which numbers only its own policies and metrics. */
  readonly catalog: Catalog;
  readonly qosTargets: readonly QosTarget[];
  readonly points: BootPoints;
  readonly entries: readonly Entry[];
  readonly enums: readonly AbiEnum[];
}

const ALL = -1;
const UINT32_MAX = 0xffff_ffff;
const POINT_UNITS = { [PointUnit.None]: undefined, [PointUnit.Kilohertz]: "kHz", [PointUnit.Microvolts]: "uV" };

/** A group is left out unless the build has a call that takes it. */
export function constantsOf(sources: NameSources): ConstantGroup[] {
  const { board, catalog, entries } = sources;
  const ifBuilt = (call: RegExp, groups: () => ConstantGroup[]): ConstantGroup[] =>
    entries.some(({ name }) => call.test(name)) ? groups() : [];
  return [
    errnos(),
    ...cpusAndPstates(board),
    ...ifBuilt(/^cpuidleDisable$/, () => [idleStates(board)]),
    ...ifBuilt(/^cpuFreqTune$/, () => policiesAndTunables(catalog)),
    ...ifBuilt(/^tuneCpuoff$/, () => [hotplug(catalog)]),
    metrics(catalog.metrics ?? []),
    ...ifBuilt(/^qos/, () => qosClasses(sources)),
    ...ifBuilt(/^(qos|omap)/, () => socDevices(sources)),
    ...ifBuilt(/^omapPmSetMinBusTput$/, () => [agents(sources)]),
    ...ifBuilt(/^deviceEnable$/, () => [externalDevices(board)]),
    ...ifBuilt(/^driverEnable$/, () => drivers(sources)),
    ...ifBuilt(/^oppSet$/, () => operatingPoints(sources.points)),
  ];
}

function constant(words: string | readonly string[], value: Constant["value"], note?: string): Constant {
  return { words: [words].flat(), value, note };
}

function numbered(prefix: string, named: readonly { readonly name: string }[]): Constant[] {
  return named.map(({ name }, index) => constant([prefix, name], index));
}

function errnos(): ConstantGroup {
  return {
    heading: "Errnos, as Linux numbers them. A call returns one negated, such as -DOWNCLOCK_EINVAL.",
    constants: Object.entries(Errno).flatMap(([name, value]) =>
      typeof value === "number" && value < 0 ? constant(name, -value) : [],
    ),
  };
}

function cpusAndPstates({ cpus, domains }: Board): ConstantGroup[] {
  const pstates = domains.flatMap((domain, index) => {
    const prefix = domains.length > 1 ? `domain${index} pstate` : "pstate";
    return domain.pstates.map(({ hz }, at) => constant([prefix, rateName(hz)], at));
  });
  const domainOfEachCpu = domains.flatMap((domain, index) =>
    domain.cpus.map((cpu) => constant(`domain of cpu${cpu}`, index)),
  );
  return [
    {
      heading: "The CPUs, and the frequency domain of each.",
      constants: [...cpus.map((_, cpu) => constant(`cpu${cpu}`, cpu)), ...domainOfEachCpu],
    },
    { heading: "P-states, fastest first.", constants: pstates },
  ];
}

/** The rate in the largest unit that makes it a whole number. */
function rateName(hz: number): string {
  if (hz % 1e6 === 0) return `${hz / 1e6}mhz`;
  return hz % 1e3 === 0 ? `${hz / 1e3}khz` : `${hz}hz`;
}

function idleStates(board: Board): ConstantGroup {
  const byCpu = board.cpus.map((_, cpu) => idleStatesOf(board, cpu));
  const areAlike = new Set(byCpu.map((states) => JSON.stringify(states.map(({ name }) => name)))).size === 1;
  return {
    heading: "Idle states.",
    constants: areAlike
      ? numbered("idle state", byCpu[0] ?? [])
      : byCpu.flatMap((states, cpu) => numbered(`cpu${cpu} idle state`, states)),
  };
}

function policiesAndTunables({ policies, common }: Catalog): ConstantGroup[] {
  return [
    {
      heading: "The policies of this build. Pass DOWNCLOCK_ANY_POLICY with a tunable that every policy has.",
      constants: [...numbered("policy", policies), constant("any policy", ALL)],
    },
    {
      heading: "Tunables, each followed by the names of its values.",
      constants: [
        ...common.flatMap((tunable) => tunableConstants(["tunable"], tunable)),
        ...policies.flatMap(({ name, tunables }) =>
          tunables.flatMap((tunable) => tunableConstants(["tunable", name], tunable)),
        ),
      ],
    },
    {
      heading:
        "A signed tunable takes DOWNCLOCK_SIGNED_ZERO + its value, in the steps that its comment gives. " +
        "DOWNCLOCK_NO_LIMIT removes a ceiling on the frequency.",
      constants: [constant("signed zero", `${toStoredValue({ decimals: 0 }, 0)}u`), constant("no limit", "UINT32_MAX")],
    },
  ];
}

function tunableConstants(prefix: readonly string[], tunable: TunableInfo): Constant[] {
  const { name, index, choices, presets, isAuto } = tunable;
  const words = [...prefix, name];
  return [
    constant(words, index, choices.length > 0 ? undefined : rangeOf(tunable)),
    ...choices.map((choice, value) => constant([...words, choice], value)),
    ...presets.map((preset) => constant([...words, preset.name], preset.value)),
    ...(isAuto ? [constant([...words, "auto"], "UINT32_MAX")] : []),
  ];
}

function rangeOf({ min, max, unit, decimals }: Pick<TunableInfo, "min" | "max" | "unit" | "decimals">): string {
  const suffix = unit === "" ? "" : ` ${unit === "%" ? "percent" : unit}`;
  const range = max === UINT32_MAX ? `${min}${suffix} or more` : `${min} to ${max}${suffix}`;
  return decimals === undefined ? range : `${range}; signed, in steps of ${1 / 10 ** decimals}`;
}

function hotplug({ cpuoff }: Catalog): ConstantGroup {
  return {
    heading: "The hotplug governor's tunables, and the caller that may request a burst from the start.",
    constants: [...cpuoff.flatMap((tunable) => tunableConstants(["cpuoff"], tunable)), constant("system caller", 0)],
  };
}

function metrics(declared: readonly MetricInfo[]): ConstantGroup {
  return {
    heading: "Custom metrics.",
    constants: declared.map((metric, index) => constant(["metric", metric.name], index, rangeOf(metric))),
  };
}

function targetsOf({ qosTargets }: NameSources, kind: QosTargetKind, prefix: string, showsUnit = false): Constant[] {
  return qosTargets
    .filter((target) => target.kind === kind)
    .map(({ name, index, unit }) => constant([prefix, name], index, showsUnit ? unitName(unit.name) : undefined));
}

/** A comment cannot hold a slash. */
function unitName(unit: string): string {
  return unit.replace("/s", " per second");
}

function qosClasses(sources: NameSources): ConstantGroup[] {
  return [
    {
      heading: "QoS classes: the indexes for DOWNCLOCK_QOS_TARGET_KIND_CLASS.",
      constants: targetsOf(sources, QosTargetKind.Class, "qos class", true),
    },
    {
      heading: "The indexes for DOWNCLOCK_QOS_TARGET_KIND_PLATFORM.",
      constants: targetsOf(sources, QosTargetKind.Platform, "qos platform", true),
    },
    {
      heading: "Special values for a request. The default value constrains nothing.",
      constants: [constant("qos default value", -1), constant("no timeout", 0), constant("all domains", ALL)],
    },
  ];
}

function socDevices(sources: NameSources): ConstantGroup[] {
  return [
    {
      heading: "The SoC's devices. They are also the indexes for DOWNCLOCK_QOS_TARGET_KIND_DEVICE.",
      constants: targetsOf(sources, QosTargetKind.Device, "device"),
    },
    {
      heading: "Power domains. They are also the indexes for DOWNCLOCK_QOS_TARGET_KIND_POWER_DOMAIN.",
      constants: targetsOf(sources, QosTargetKind.PowerDomain, "power domain"),
    },
  ];
}

function agents({ enums }: NameSources): ConstantGroup {
  const members = enums.find(({ name }) => name === "Agent")?.members ?? [];
  return {
    heading: "A device's two agents on the interconnect.",
    constants: members.map(({ name, value }) => constant(["agent", name], value)),
  };
}

function externalDevices(board: Board): ConstantGroup {
  return {
    heading: "Parts outside the SoC. They are also the indexes for DOWNCLOCK_QOS_TARGET_KIND_EXTERNAL_DEVICE.",
    constants: numbered("external device", board.externalDevices ?? []),
  };
}

function drivers(sources: NameSources): ConstantGroup[] {
  return [
    {
      heading: "The devices that have a driver of yours.",
      constants: numbered("driver", sources.board.driverDevices ?? []),
    },
    {
      heading: "The indexes for DOWNCLOCK_QOS_TARGET_KIND_DRIVER_DEVICE.",
      constants: targetsOf(sources, QosTargetKind.DriverDevice, "qos driver device"),
    },
  ];
}

function operatingPoints({ parameters, handles }: BootPoints): ConstantGroup[] {
  return [
    {
      heading: "The handles of the operating points that are registered at boot.",
      constants: [...[...handles].map(([name, handle]) => constant(["opp", name], handle)), constant("no point", -1)],
    },
    {
      heading: "A point's parameters, and the value of a parameter that a point does not set.",
      constants: [
        ...parameters.map(({ name, unit }, index) => constant(["opp parameter", name], index, POINT_UNITS[unit])),
        constant("dont care", 0),
      ],
    },
  ];
}
