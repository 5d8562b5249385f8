// Which policies, calls and subsystems a build has.

import { InputError } from "../../common/diagnostic.js";
import { suggest } from "../../common/suggest.js";
import type { Catalog, PolicyInfo, TunableInfo } from "../../firmware/catalog.js";
import type { Machine } from "../../machine/machine.js";
import { RECOVERY_CALLS } from "../../machine/recovery.js";
import { POLICY_ONLY } from "../../node/images.js";
import { type FirmwareSource, firmwareOf } from "../../soc/firmware.js";
import { abiOf, CORE, DRIVERS, type Entry, entriesOf, INSPECT, NOTIFIERS } from "../entries.js";

const ALL = "all";
/** The part that switches external devices. */
export const DEVICES = "devices";
/** The calls of custom metrics, the inspect calls included. */
const METRIC_CALLS = /^(metric|inspect(Sampled)?Metric)/;
const METRICS = "metrics";
const DEVICE_QOS = "device-qos";
const FREQ_QOS = "freq-qos";
const OPP = "opp";

/** The inspect calls that `run` needs for its result, besides those of the recovery check. */
const ALWAYS_INSPECTED =
  /^inspect(DriverEnabled|Policy|Tunable|ThrottledNs|StuckDomain|DueTimer|HasPoints|Holders|Exact.*)$/;

/** The calls that `run` needs to find the operating points' parameters and names. */
const INSPECTED_FOR_POINTS = /^inspect(Point|ActivePoint)/;
/** A SoC with its own platform for operating points has these calls even without the part `opp`. */
const COMMON_POINT_CALLS = ["oppSet", "oppGet", "oppUnregister"];

/** The three groups of calls in `PolicyCalls`. */
const LOAD_CALLS = /^policy(Start|Select)$/;
const EVENT_CALLS = /^policy(StartEvents|Target|SetCurrent|NextTickNs|Tick|IdleEnter|IdleExit)$/;
const TASK_CALLS = /^policyTask/;

/** The options of assembly/kernel/config.ts. */
export interface FirmwareConfig {
  readonly CONFIG_HOTPLUG: boolean;
  readonly CONFIG_QOS_HANDLES: boolean;
  readonly CONFIG_CPU_FREQ_STATS: boolean;
  readonly CONFIG_IDLE_PREDICTION: boolean;
  readonly CONFIG_LINUX: boolean;
  readonly CONFIG_DEFERRABLE: boolean;
  readonly CONFIG_METRICS: boolean;
  readonly CONFIG_NOTIFIERS: boolean;
  readonly CONFIG_FREQ_QOS: boolean;
  readonly CONFIG_DEVICE_QOS: boolean;
  readonly CONFIG_OPERATING_POINTS: boolean;
  readonly CONFIG_POLICY_EVENTS: boolean;
}

export const MINIMAL_CONFIG: FirmwareConfig = {
  CONFIG_HOTPLUG: false,
  CONFIG_QOS_HANDLES: false,
  CONFIG_CPU_FREQ_STATS: false,
  CONFIG_IDLE_PREDICTION: false,
  CONFIG_LINUX: false,
  CONFIG_DEFERRABLE: false,
  CONFIG_METRICS: false,
  CONFIG_NOTIFIERS: false,
  CONFIG_FREQ_QOS: false,
  CONFIG_DEVICE_QOS: false,
  CONFIG_OPERATING_POINTS: false,
  CONFIG_POLICY_EVENTS: false,
};

export interface Contents {
  /** In the order of the whole catalog. */
  readonly policies: readonly PolicyInfo[];
  readonly parts: readonly string[];
  /** The SoC's parts that this build omits. */
  readonly omittedParts: readonly string[];
  readonly entries: readonly Entry[];
  readonly config: FirmwareConfig;
}

/**
 * `machine` is the board booted with the full firmware. `wanted` names additional parts and policies. `hasSwitches` is
 * true if the image is to switch external devices.
 */
export function chooseContents(machine: Machine, wanted: readonly string[], hasSwitches: boolean): Contents {
  const { board, soc, image } = machine.setup;
  const offered = entriesFor(firmwareOf(machine.setup), machine.catalog).filter(
    ({ part }) => ![DEVICES, DEVICE_QOS].includes(part) || hasSwitches,
  );
  const partNames = [...new Set(offered.map(({ part }) => part))];
  const policyNamed = (name: string) => machine.catalog.policies.findLast((policy) => policy.name === name);
  const known = [...partNames, ALL, ...machine.catalog.policies.map(({ name }) => name)];
  const unknown = wanted.find((name) => !known.includes(name));
  if (unknown !== undefined) {
    throw new InputError(`this board has no part or policy "${unknown}"`, suggest(unknown, known), {
      argument: { option: "with", text: unknown },
    });
  }

  const chosen = [machine.policy, ...wanted.map(policyNamed)];
  const policies = machine.catalog.policies.filter((policy) => chosen.includes(policy));
  const hasDeepIdle = board.cpus.some(({ idleStates }) => idleStates.length > 0);
  const usedByDrivers = image.partsUsedByDrivers ?? abiOf(firmwareOf(machine.setup)).partsUsedByDrivers;
  const asked = [...wanted, ...usedByDrivers, ...(board.namedPoints?.length ? [OPP] : [])];
  const used = [
    CORE,
    ...(soc.requiredParts ?? []),
    DEVICES,
    METRICS,
    DRIVERS,
    (hasDeepIdle || asked.includes(FREQ_QOS) || asked.includes(DEVICE_QOS)) && "qos",
    (stopsCores(machine) || (asked.includes(OPP) && board.cpus.length > 1)) && "hotplug",
    policies.length > 1 && "cpu-freq",
  ];
  const parts = partNames.filter((part) => [...used, ...asked].includes(part) || wanted.includes(ALL));
  const socCalls = soc.extension?.operatingPoints ? COMMON_POINT_CALLS : [];
  return {
    policies,
    parts,
    omittedParts: partNames.filter((part) => !parts.includes(part)),
    entries: offered.flatMap((entry) => (socCalls.includes(entry.name) ? [entry] : includedEntry(entry, parts))),
    // The optimiser cannot remove these subsystems itself, because they run at boot or update counters.
    config: {
      CONFIG_HOTPLUG: parts.includes("hotplug"),
      CONFIG_QOS_HANDLES: parts.includes("qos"),
      CONFIG_CPU_FREQ_STATS: parts.includes("sysfs") || parts.includes(INSPECT),
      CONFIG_IDLE_PREDICTION: hasDeepIdle,
      CONFIG_LINUX: false,
      CONFIG_DEFERRABLE: policies.some(isDeferrable),
      CONFIG_METRICS: parts.includes(METRICS),
      CONFIG_NOTIFIERS: parts.includes(NOTIFIERS),
      CONFIG_FREQ_QOS: parts.includes(FREQ_QOS),
      CONFIG_DEVICE_QOS: parts.includes(DEVICE_QOS),
      CONFIG_OPERATING_POINTS: parts.includes(OPP),
      CONFIG_POLICY_EVENTS: false,
    },
  };
}

/** An image has the calls of custom metrics only if a policy or a driver declares one. */
function entriesFor(image: FirmwareSource, { metrics }: Catalog): Entry[] {
  return entriesOf(image).filter(({ name }) => metrics !== undefined || !METRIC_CALLS.test(name));
}

/** For an image that turns out to have no metric, because it lacks the policy or the driver that declares one. */
export function withoutMetricCalls(contents: Contents): Contents {
  return {
    ...contents,
    parts: contents.parts.filter((part) => part !== METRICS),
    entries: contents.entries.filter(({ name }) => !METRIC_CALLS.test(name)),
  };
}

/** A call that is there only for `run` to read counts as an inspect call, and so is left out of the C output. */
function includedEntry(entry: Entry, parts: readonly string[]): Entry[] {
  const { name, part } = entry;
  if (name === "inspectCpuoff") return parts.includes("hotplug") ? [entry] : [];
  if (parts.includes(part) || (parts.includes(OPP) && INSPECTED_FOR_POINTS.test(name))) return [entry];
  const isReadByRun = ALWAYS_INSPECTED.test(name) || RECOVERY_CALLS.some((call) => call === name);
  return isReadByRun ? [{ ...entry, part: INSPECT }] : [];
}

/** The calls through which a policy alone gets its inputs. An image may have both kinds. */
export interface PolicyCalls {
  /** `policySelect`, which takes the load at fixed ticks. */
  readonly load: boolean;
  /** The calls of assembly/api/policy_events.ts, apart from those for tasks. */
  readonly events: boolean;
  readonly tasks: boolean;
}

export function policyOnlyContents({ policy, catalog }: Machine, calls: PolicyCalls): Contents {
  const config = { ...MINIMAL_CONFIG, CONFIG_DEFERRABLE: isDeferrable(policy), CONFIG_POLICY_EVENTS: calls.events };
  const entries = entriesFor(POLICY_ONLY, catalog).filter(({ name }) => {
    if (LOAD_CALLS.test(name)) return calls.load;
    if (TASK_CALLS.test(name)) return calls.tasks;
    return calls.events || !EVENT_CALLS.test(name);
  });
  return { policies: [policy], parts: [], omittedParts: [], entries, config };
}

function isDeferrable({ cadence }: PolicyInfo): boolean {
  return cadence === "deferrable";
}

/** Whether a boot parameter, the hotplug governor or a thermal trip can take a CPU offline. */
function stopsCores(machine: Machine): boolean {
  const { board } = machine.setup;
  const isCpuoffEnabled = machine.catalog.cpuoff.some(
    (tunable) => tunable.name === "enable" && machine.tunables.read(tunable) !== 0,
  );
  const hasTrips = !!board.heat?.zones.some(({ trips }) => trips.length > 0);
  return (
    isCpuoffEnabled || machine.bootParameters.onlineCpus < board.cpus.length || (board.cpus.length > 1 && hasTrips)
  );
}

/** Returns the catalog of the built image: the policies are renumbered, and all summaries are empty. */
export function catalogWith(fullCatalog: Catalog, policies: readonly PolicyInfo[]): Catalog {
  const withoutSummary = (tunable: TunableInfo): TunableInfo => ({ ...tunable, summary: "" });
  return {
    common: fullCatalog.common.map(withoutSummary),
    cpuoff: fullCatalog.cpuoff.map(withoutSummary),
    policies: policies.map((policy, index) => ({
      ...policy,
      index,
      summary: "",
      tunables: policy.tunables.map((tunable) => ({ ...withoutSummary(tunable), policy: index })),
    })),
  };
}
