import { capacityOf, type Named, type Setting } from "../board/board.js";
import { BOARD, encode } from "../board/records.js";
import type { Diagnostic } from "../common/diagnostic.js";
import type { Catalog, PolicyInfo } from "../firmware/catalog.js";
import { findPolicy, resolveSetting } from "../firmware/tunables.js";
import { preferMeasured } from "../sim/frequency-domain.js";
import type { BoardOnSoc } from "./board.js";

/** CONFIG_CPU_FREQ_INTERVAL_MS's default. */
const ZEPHYR_INTERVAL_US = 1_000_000;

/** What the caller asks for, over what the board says. */
export interface PolicyChoice {
  readonly policy?: Named | undefined;
  readonly settings?: readonly Setting[] | undefined;
}

export interface BootTable {
  readonly bytes: Uint8Array;
  readonly notes: readonly Diagnostic[];
}

/** The table that the firmware reads at boot, with every name resolved against its image. */
export function buildBootTable(
  { board, soc }: BoardOnSoc,
  catalog: Catalog,
  choice: PolicyChoice,
  maxTasks: number,
): BootTable {
  const named = choice.policy ?? board.policy;
  const policy = named ? findPolicy(catalog, named) : (catalog.policies[0] as PolicyInfo);
  const settings = [...board.settings, ...(choice.settings ?? [])].map((one) => resolveSetting(catalog, policy, one));

  const bytes = encode(BOARD, {
    variant: soc.variant(board),
    policy: policy.index,
    intervalUs: board.intervalUs ?? ZEPHYR_INTERVAL_US,
    skipsIdleTicks: Number(board.intervalUs !== undefined),
    maxTasks,
    cpus: board.cpus.map(({ domain }) => ({ domain })),
    domains: board.domains.map(({ cpus, pstates, transitionLatencyUs }, domain) => ({
      transitionLatencyUs,
      capacity: capacityOf(board, cpus[0] ?? 0),
      pstates: pstates.map((pstate) => ({
        hz: pstate.hz,
        microvolts: pstate.microvolts ?? 0,
        microwatts: Math.round(preferMeasured(soc.powerAt(board, domain, pstate), pstate).runningWatts * 1e6),
        loadThreshold: pstate.loadThreshold,
        isTurbo: Number(pstate.isTurbo === true),
      })),
    })),
    settings: settings.map(({ tunable, value }) => ({ policy: tunable.policy, tunable: tunable.index, value })),
  });

  const isIntervalSet = settings.some(({ tunable }) => tunable.policy === policy.index && tunable.name === "interval");
  const takesBoardInterval = policy.cadence !== "on-change" && policy.intervalUs === 0 && !isIntervalSet;
  const note: Diagnostic = {
    severity: "note",
    message: "the board states no interval, so the policy runs as in Zephyr: every 1000 ms, idle or not",
    remedy: "to change that, set interval-us in /cpu-freq, or pass --set interval=10ms",
  };
  return { bytes, notes: takesBoardInterval && board.intervalUs === undefined ? [note] : [] };
}
