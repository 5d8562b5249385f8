import { type Board, capacityOf, type HeatDescription, type NameWithOrigin, type Setting } from "../board/board.js";
import { type BootParameters, defaultPolicyOf, governorPolicyOf } from "../board/bootargs/parameters.js";
import { bootParametersFor } from "../board/bootargs/supported.js";
import { energyModelOf, linuxCapacityOf } from "../board/energy-model.js";
import type { DomainState, IdleLevel } from "../board/idle-hierarchy.js";
import type { BoardOnSoc } from "../board/open.js";
import type { OsChoice } from "../board/os.js";
import { pstatePower } from "../board/power-model.js";
import { type BOARD, bootTableSchema, encode, type Fields, type RecordSchema } from "../board/records.js";
import type { Diagnostic } from "../common/diagnostic.js";
import { CpuBootFlag, TripKind } from "../firmware/abi.js";
import type { Catalog, PolicyInfo } from "../firmware/catalog.js";
import { EnumNames } from "../firmware/enum-names.js";
import { toStoredValue } from "../firmware/stored-value.js";
import { findPolicy, type ResolvedSetting } from "../firmware/tunables.js";
import { namedPointRecords } from "./board-points.js";
import { resolveOnBoard } from "./cluster-settings.js";
import { boardIntervalUs, notesOnInterval, withIntervals } from "./intervals.js";

const TRIP_KINDS = new EnumNames(TripKind, {
  Passive: "passive",
  Cap: "cap",
  Cores: "cores",
  Critical: "critical",
  Active: "active",
});

/** The `cores` of a trip that only lowers the frequency. */
const NO_CORES = -1;

/** Plain WFI, for a CPU with no C-state that represents it. Linux gives it 1 µs, so a limit of 0 means polling. */
const WFI = { name: "WFI", latencyUs: 1, residencyUs: 1 };

/** A system without p-states has no governor. This policy is never woken to decide. */
const PLACEHOLDER_POLICY: NameWithOrigin = { name: "performance", origin: {} };

/** On a board with a thermal model but no trips, this zone still polls the sensor for the policy. */
const POLL_ONLY_ZONE = { pollMs: 1000, activePollMs: 1000, failsSafe: 0, trips: [] };

/** The caller's choices, which override the board's. */
export interface BootChoice {
  readonly policy?: NameWithOrigin | undefined;
  readonly settings?: readonly Setting[] | undefined;
  readonly bootargs?: NameWithOrigin | undefined;
}

export interface BootTable {
  readonly bytes: Uint8Array;
  /** The policy that the board boots with. */
  readonly policy: PolicyInfo;
  readonly parameters: BootParameters;
  readonly notes: readonly Diagnostic[];
}

/** Properties of the run that affect the boot table. */
export interface TableUse {
  readonly maxTasks: number;
  /** True if decisions are recorded. The firmware then measures every input that any policy might use. */
  readonly isWatched: boolean;
  /** Only for the table of a stored image, which may have been built with another choice than its system's. */
  readonly skipsIdleTicks?: boolean | undefined;
}

/** A board, and the operating system that runs on it. */
export interface SystemSetup extends BoardOnSoc {
  readonly os: OsChoice;
}

/** The policy that the user or the board names, if any. */
export function statedPolicy(board: Board, choice: BootChoice): NameWithOrigin | undefined {
  return choice.policy ?? defaultPolicyOf(board, choice.bootargs);
}

/** The table that the firmware reads at boot, with every name resolved against its image. */
export function buildBootTable(setup: SystemSetup, catalog: Catalog, choice: BootChoice, use: TableUse): BootTable {
  const { board, soc, os } = setup;
  const named = statedPolicy(board, choice) ?? (board.fixedClock && PLACEHOLDER_POLICY);
  const policy = named ? findPolicy(catalog, named) : (catalog.policies[0] as PolicyInfo);
  const stated = [...board.settings, ...(choice.settings ?? [])].map((one) =>
    resolveOnBoard({ board, os, catalog }, policy, one),
  );
  const settings = withIntervals(stated, catalog, board, os);

  const parameters = bootParametersFor(board, choice.bootargs);

  const bytes = encode(bootTableSchema(soc.config.schema), {
    policy: policy.index,
    intervalUs: boardIntervalUs(board, os),
    skipsIdleTicks: Number(use.skipsIdleTicks ?? os.name === "linux"),
    tracksUtilization: Number(use.isWatched),
    maxTasks: use.maxTasks,
    linuxTickUs: setup.os.name === "linux" ? Math.floor(1e6 / setup.os.tickHz) : 0,
    cpus: board.cpus.map(({ domain }, cpu) => ({
      domain,
      resumeLatencyUs: parameters.resumeLatenciesUs[cpu] ?? -1,
      idleStates: idleStatesOf(board, cpu).map((state) => ({
        ...state,
        isDisabled: Number(board.disabledIdleStates?.some(({ name }) => name === state.name) ?? false),
      })),
      bootFlags:
        (parameters.isCpuidleOff ? CpuBootFlag.CpuidleOff : 0) |
        (cpu < parameters.onlineCpus ? 0 : CpuBootFlag.Offline),
    })),
    idleLevels: idleLevelRecords(board),
    domains: domainRecords(setup).map((domain) => (parameters.isCpuidleOff ? { ...domain, ...NO_SLEEP } : domain)),
    settings: settings.filter(({ tunable }) => !catalog.cpuoff.includes(tunable)).map(settingRecord),
    cpuoffSettings: settings.filter(({ tunable }) => catalog.cpuoff.includes(tunable)).map(settingRecord),
    zones: board.heat ? zoneRecords(board.heat) : [],
    devices: (board.externalDevices ?? []).map(({ wakeUpUs }) => ({ wakeUpUs })),
    points: namedPointRecords(board),
    soc: [soc.config.values(board) as Fields<RecordSchema>],
  });

  return {
    bytes,
    policy,
    parameters,
    notes: [
      ...parameters.notes,
      ...overriddenGovernorNote(board, choice, policy),
      ...notesOnInterval(stated, policy, board, os),
    ],
  };
}

/** Warns if the board's `policy` wins over the default governor on the board's own command line. */
function overriddenGovernorNote(board: Board, { bootargs }: BootChoice, active: PolicyInfo): Diagnostic[] {
  const governor = bootargs ? undefined : governorPolicyOf(board.bootargs);
  if (!governor || governor.name === active.name || board.policy?.name !== active.name) return [];
  const message = `cpufreq.default_governor has no effect, as /cpu-freq names the policy ${active.name}`;
  return [{ severity: "warning", message, remedy: `to run it, pass --policy ${governor.name}`, ...governor.origin }];
}

/** A CPU's idle states, in cpuidle's order. */
export function idleStatesOf({ cpus, listsWfi }: Board, cpu: number): (typeof WFI)[] {
  return [...(listsWfi ? [] : [WFI]), ...(cpus[cpu]?.idleStates ?? [])];
}

export function settingRecord({
  tunable,
  value,
  domain = -1,
}: ResolvedSetting): Fields<typeof BOARD>["settings"][number] {
  return { policy: tunable.policy, tunable: tunable.index, value: toStoredValue(tunable, value), domain };
}

function idleLevelRecords({ cpus, idleHierarchy }: Board): Fields<typeof BOARD>["idleLevels"] {
  if (!idleHierarchy) return [];
  const record = (level: IdleLevel, states: readonly (typeof WFI & Partial<DomainState>)[], firstDeep: number) => ({
    parent: level.parent === undefined ? -1 : cpus.length + level.parent,
    states: states.map(({ latencyUs, residencyUs, entry = 0, isEntryAdded = false }, index) => ({
      latencyUs,
      residencyUs,
      enabledParentStates: level.enabledParentStates[index - firstDeep] ?? 0,
      entry,
      isEntryAdded: Number(isEntryAdded),
    })),
  });
  return [
    ...idleHierarchy.cpus.map((level, cpu) => record(level, [WFI, ...(cpus[cpu]?.idleStates ?? [])], 1)),
    ...idleHierarchy.domains.map((domain) => record(domain, domain.states, 0)),
  ];
}

function zoneRecords({ zones }: HeatDescription): Fields<typeof BOARD>["zones"] {
  if (zones.length === 0) return [POLL_ONLY_ZONE];
  return zones.map((zone) => ({
    ...zone,
    failsSafe: Number(zone.failsSafe),
    trips: zone.trips.map((trip) => ({
      domain: 0,
      ...trip,
      cores: trip.mayStopCores === false ? NO_CORES : (trip.cores ?? 0),
      minState: trip.minState ?? 0,
      maxState: trip.maxState ?? 0,
      kind: TRIP_KINDS.toValue(trip.kind),
    })),
  }));
}

/** For a domain whose CPUs can only wait for an interrupt. */
export const NO_SLEEP = { sleepResidencyUs: 0xffff_ffff, sleepLatencyUs: 0 };

export type DomainRecord = Fields<typeof BOARD>["domains"][number];

/** Each domain as a policy sees it. */
export function domainRecords({ board, soc, os }: BoardOnSoc & Partial<SystemSetup>): DomainRecord[] {
  const power = soc.power(board);
  // Under Linux, utilization comes from the scheduler, and is on the scale of Linux's capacities.
  const capacity = os?.name === "linux" ? linuxCapacityOf : capacityOf;
  const models = board.domains.map((_, domain) => energyModelOf(board, domain));
  return board.domains.map(({ cpus, pstates, transitionLatencyUs }, domain) => ({
    transitionLatencyUs,
    ...lightestSleep(board, cpus[0] ?? 0),
    capacity: capacity(board, cpus[0] ?? 0),
    isCapacityKnown: Number(board.domains.length === 1 || !!board.areCapacitiesKnown || !board.cpus[0]?.isWorkAssumed),
    cpuCount: cpus.length,
    pstates: pstates.map((pstate) => {
      const { runningWatts, idleWatts } = pstatePower(power, domain, pstate, cpus.length);
      return {
        hz: pstate.hz,
        microvolts: pstate.microvolts ?? 0,
        microwatts: Math.round(runningWatts * 1e6),
        idleMicrowatts: Math.round(idleWatts * 1e6),
        loadThreshold: pstate.loadThreshold,
        isTurbo: Number(pstate.isTurbo === true),
        isInefficient: Number(models[domain]?.some(({ hz, isEfficient }) => hz === pstate.hz && !isEfficient) ?? false),
      };
    }),
  }));
}

/** The first idle state that is deeper than WFI. */
function lightestSleep(board: Board, cpu: number): typeof NO_SLEEP {
  const [, state] = idleStatesOf(board, cpu);
  return state ? { sleepResidencyUs: state.residencyUs, sleepLatencyUs: state.latencyUs } : NO_SLEEP;
}
