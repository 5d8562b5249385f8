import type { IdleLevel, ListedIdleState } from "../board/idle-hierarchy.js";
import type { IdleState } from "../board/power-model.js";
import { IDLE_PART } from "../firmware/abi.js";
import { findPart, getPart } from "../firmware/part.js";
import type { Platform } from "../sim/platform.js";
import type { FirmwareAccess } from "./firmware-access.js";

/** A CPU, or a domain above CPUs. `index` counts within its kind. */
export interface Level {
  readonly name: string;
  readonly kind: "cpu" | "domain";
  readonly index: number;
}

export interface StateStatistics extends Omit<ListedIdleState, "index">, Counts {
  readonly isEnabled: boolean;
}

interface Counts {
  readonly usage: number;
  readonly timeUs: number;
}

/** The counts for each state at each level of an idle hierarchy. Reading them takes no time on the board. */
export class IdleStatistics {
  /** With `platform`, the counts are the hardware's own. Otherwise they are the firmware's. */
  constructor(
    private readonly firmware: FirmwareAccess,
    private readonly platform: Platform | undefined,
  ) {}

  /** The CPUs, then the domains. Empty if the board has no idle hierarchy, or its SoC does not use it. */
  get levels(): Level[] {
    const { entries, board } = this.firmware;
    const { cpus = [], domains = [] } = (findPart(entries, IDLE_PART) && board.idleHierarchy) || {};
    return [
      ...cpus.map(({ name }, index): Level => ({ name, kind: "cpu", index })),
      ...domains.map(({ name }, index): Level => ({ name, kind: "domain", index })),
    ];
  }

  /** A level's states in the board's order, including disabled states. */
  statesOf(level: Level): StateStatistics[] {
    const { cpus = [], domains = [] } = this.firmware.board.idleHierarchy ?? {};
    const countsOf = (state: number): Counts =>
      this.platform ? platformCounts(this.platform, level, state) : this.firmwareCounts(level, state);
    return ((level.kind === "cpu" ? cpus : domains)[level.index] as IdleLevel).listed.map(
      ({ index: state, ...listed }) => ({
        ...listed,
        isEnabled: state !== undefined,
        ...(state === undefined ? { usage: 0, timeUs: 0 } : countsOf(state)),
      }),
    );
  }

  /** The lines of the level's `summary_stats`. */
  summaryOf(level: Level): string[] {
    const rows = this.statesOf(level).map(({ usage, timeUs }, state) => [state, usage, timeUs]);
    return [["state", "usage", "time(us)"], ...rows].map((row) =>
      row.map((cell, column) => String(cell).padStart(column === 0 ? 5 : 20)).join(" "),
    );
  }

  private firmwareCounts({ kind, index }: Level, state: number): Counts {
    const entries = getPart(this.firmware.entries, IDLE_PART);
    const level = kind === "cpu" ? index : this.firmware.board.cpus.length + index;
    const nowNs = BigInt(Math.round(this.firmware.nowNs));
    return {
      usage: Number(entries.inspectIdleUsage(level, state)),
      timeUs: Number(entries.inspectIdleNs(level, state, nowNs) / 1000n),
    };
  }
}

/** A request that the platform denied does not count, and neither does a domain's time to wake. */
function platformCounts(platform: Platform, { kind, index, name }: Level, state: number): Counts {
  const cpu = kind === "cpu" ? platform.cpus[index] : undefined;
  const totals = cpu
    ? cpu.idleTotals(cpu.idleStates[state] as IdleState)
    : platform.powerDomains.find(({ spec }) => spec.name === name)?.totals().residency[state + 1]; // ON is first.
  return { usage: totals?.entries ?? 0, timeUs: Math.floor((totals?.ns ?? 0) / 1000) };
}
