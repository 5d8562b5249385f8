import type { Setting } from "../board/board.js";
import { findCluster } from "../board/clusters.js";
import { MAX_PSTATES } from "../board/records.js";
import { deriveThresholds, ZEPHYR_INTERVAL_US } from "../board/thresholds.js";
import { InputError } from "../common/diagnostic.js";
import { FREQUENCY, formatHz, parseQuantity, parseTime } from "../common/units.js";
import type { Catalog } from "../firmware/catalog.js";
import { resolveSetting } from "../firmware/tunables.js";
import { loadBoard } from "../index.js";
import { type DomainRecord, domainRecords, NO_SLEEP } from "../machine/boot-table.js";
import { type Board, loadedBoardOf } from "../run/boards.js";
import { rejectUnknownOptions, type Tunables, toSettings } from "../run/options.js";
import { prebuiltCatalogOf } from "../run/policies.js";
import type { KitPolicy } from "./kit-policy.js";
import type { SystemSetup } from "./policy-system.js";

/** A frequency like "600MHz", or an object with the frequency and other properties. */
export type PStateOption =
  | string
  | {
      readonly frequency: string;
      /** Set this on every p-state or on none. Default: the thresholds that `downclock port` would write. */
      readonly loadThreshold?: number;
      readonly microvolt?: number;
      readonly microwatt?: number;
      readonly idleMicrowatt?: number;
      /** Whether the p-state is efficient. Linux's governors skip a p-state that is not. Default: true. */
      readonly isEfficient?: boolean;
    };

/** The options of `loadPolicy`. Pass either `pstates` or `board` to supply the p-state table. */
export interface PolicyOptions {
  /** The p-state table, fastest first. */
  readonly pstates?: readonly PStateOption[];
  /** A board that supplies the p-state table, the interval and the tunables for this policy. */
  readonly board?: string | Board;
  /** TypeScript files that define or extend a SoC, as with `--soc`. Only for a board that is given by name or path. */
  readonly socs?: readonly (string | URL)[];
  /** The index of the board's frequency domain. Default: 0. */
  readonly domain?: number;
  /**
   * The transition latency that the policy sees. Transitions take no time in a test. Default: the board's, or unknown.
   */
  readonly transitionLatency?: string;
  /** The minimum residency of a sleep state deeper than WFI. Default: the board's, or no such state. */
  readonly sleepResidency?: string;
  /** The worst-case exit latency of that sleep state. Default: the board's, or 0. */
  readonly sleepLatency?: string;
  /**
   * The time between two ticks, like "10ms". Default: the policy's own interval, or else the board's, or else 10 ms.
   */
  readonly interval?: string;
  readonly set?: Tunables;
  /** The p-state to start in. Default: the fastest. */
  readonly start?: string;
  /** Task priorities by name. All tasks start asleep. Default: one task that is runnable whenever there is load. */
  readonly tasks?: Readonly<Record<string, number>>;
}

const KNOWN: Record<keyof PolicyOptions, true> = {
  pstates: true,
  board: true,
  socs: true,
  domain: true,
  transitionLatency: true,
  sleepResidency: true,
  sleepLatency: true,
  interval: true,
  set: true,
  start: true,
  tasks: true,
};

export const DEFAULT_INTERVAL_US = 10_000;

interface Table {
  readonly record: DomainRecord;
  readonly intervalUs: number;
  readonly settings: readonly Setting[];
}

export function systemSetupOf({ catalog, policy }: KitPolicy, options: PolicyOptions): SystemSetup & { start: number } {
  rejectUnknownOptions(options, KNOWN);
  const {
    pstates,
    board,
    transitionLatency,
    sleepResidency,
    sleepLatency,
    interval,
    set,
    tasks = { only: 0 },
  } = options;
  if (!pstates === !board) {
    throw new InputError(
      "a policy needs one table",
      'pass either pstates: ["600MHz", "250MHz"] or board: "beagleboard"',
    );
  }
  if (!board && options.domain !== undefined) {
    throw new InputError("domain picks one of a board's tables", "pass board in place of pstates, or omit domain");
  }
  for (const [name, priority] of Object.entries(tasks)) checkInteger(`the priority of ${name}`, priority, -1000, 1000);

  const table = board
    ? boardTable(
        typeof board === "string" ? loadBoard(board, { socs: options.socs }) : board,
        options.domain ?? 0,
        policy.name,
        catalog,
      )
    : { record: inlineTable(pstates ?? []), intervalUs: DEFAULT_INTERVAL_US, settings: [] };
  const transitionLatencyUs = toUs("the transition latency", transitionLatency) ?? table.record.transitionLatencyUs;
  const sleepResidencyUs = toUs("the sleep residency", sleepResidency) ?? table.record.sleepResidencyUs;
  const sleepLatencyUs = toUs("the sleep latency", sleepLatency) ?? table.record.sleepLatencyUs;
  const settings = [...table.settings, ...toSettings({ ...(interval === undefined ? {} : { interval }), ...set })];
  return {
    domains: [{ ...table.record, transitionLatencyUs, sleepResidencyUs, sleepLatencyUs }],
    intervalUs: table.intervalUs,
    settings: settings.map((setting) => resolveSetting(catalog, policy, setting)),
    maxTasks: Object.keys(tasks).length,
    start: options.start === undefined ? 0 : indexOf(options.start, table.record),
  };
}

function toUs(what: string, time: string | undefined): number | undefined {
  return time === undefined ? undefined : checkInteger(`${what} in µs`, Math.ceil(parseTime(time) / 1000), 0, 2 ** 31);
}

function boardTable(board: Board, domain: number, policy: string, kit: Catalog): Table {
  const opened = loadedBoardOf(board);
  const records = domainRecords(opened);
  checkInteger("the domain", domain, 0, records.length - 1);
  // The kit has no driver, so it leaves out the settings of the SoC's own tunables.
  const { catalog: ofSoc, settings } = prebuiltCatalogOf(opened);
  const socTunables = ofSoc.common.slice(kit.common.length).map(({ name }) => name);
  return {
    record: records[domain] as DomainRecord,
    intervalUs: opened.board.intervalUs ?? ZEPHYR_INTERVAL_US,
    settings: settings
      .filter(({ cluster }) => !cluster || findCluster(opened.board.domains, cluster) === domain)
      .filter((setting) =>
        setting.policy ? setting.policy.name === policy : !socTunables.includes(setting.tunable.name),
      )
      .map((setting) => ({ ...setting, cluster: undefined })),
  };
}

function inlineTable(options: readonly PStateOption[]): DomainRecord {
  if (!Array.isArray(options)) throw new InputError("pstates is not a list", 'write pstates: ["600MHz", "250MHz"]');
  checkInteger("the number of p-states", options.length, 1, MAX_PSTATES);
  const entries = options.map((option: PStateOption) =>
    option && typeof option === "object" ? option : { frequency: option },
  );
  for (const entry of entries)
    rejectUnknownOptions(entry, {
      frequency: true,
      loadThreshold: true,
      microvolt: true,
      microwatt: true,
      idleMicrowatt: true,
      isEfficient: true,
    });

  const rates = entries.map(({ frequency }) => Math.round(parseQuantity(frequency, FREQUENCY)));
  for (const [index, hz] of rates.entries()) {
    checkInteger("a frequency in Hz", hz, 1000, 100e9);
    if (Math.floor(hz / 1000) >= Math.floor((rates[index - 1] ?? Number.POSITIVE_INFINITY) / 1000)) {
      throw new InputError(`${formatHz(hz)} is not slower than the p-state before it`, "list them fastest first");
    }
  }
  const given = entries.flatMap(({ loadThreshold }) => loadThreshold ?? []);
  if (given.length > 0 && given.length < entries.length) {
    throw new InputError("only some p-states have a threshold", "set loadThreshold on every p-state, or on none");
  }
  const thresholds = given.length > 0 ? given : deriveThresholds(rates);
  const pstates = entries.map(({ microvolt = 0, microwatt = 0, idleMicrowatt = 0, isEfficient = true }, index) => ({
    hz: rates[index] ?? 0,
    loadThreshold: checkInteger("a threshold", thresholds[index] ?? 0, 0, 100),
    microvolts: checkInteger("microvolt", microvolt, 0, 0xffff_ffff),
    microwatts: checkInteger("microwatt", microwatt, 0, 0xffff_ffff),
    idleMicrowatts: checkInteger("idleMicrowatt", idleMicrowatt, 0, 0xffff_ffff),
    isTurbo: 0,
    isInefficient: Number(!checkBoolean("isEfficient", isEfficient)),
  }));
  return { pstates, transitionLatencyUs: 0, ...NO_SLEEP, capacity: 1024, isCapacityKnown: 1, cpuCount: 1 };
}

function indexOf(frequency: string, { pstates }: DomainRecord): number {
  const index = pstates.findIndex(({ hz }) => hz === parseQuantity(frequency, FREQUENCY));
  if (index >= 0) return index;
  throw new InputError(
    `no p-state runs at ${frequency}`,
    `use one of: ${pstates.map(({ hz }) => formatHz(hz)).join(", ")}`,
  );
}

function checkBoolean(what: string, value: boolean): boolean {
  if (typeof value === "boolean") return value;
  throw new InputError(`${what} cannot be ${JSON.stringify(value)}`, "use true or false");
}

export function checkInteger(what: string, value: number, min: number, max: number): number {
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  throw new InputError(`${what} cannot be ${value}`, `use a whole number from ${min} to ${max}`);
}
