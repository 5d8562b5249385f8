import type { IdleLevel, ListedIdleState } from "../board/idle-hierarchy.js";
import { IDLE_PART } from "../firmware/abi.js";
import { findPart, getPart } from "../firmware/part.js";
import type { FirmwareAccess } from "./firmware-access.js";

/** A CPU, or a domain above CPUs. `index` counts within its kind. */
export interface Level {
  readonly name: string;
  readonly kind: "cpu" | "domain";
  readonly index: number;
}

export interface StateStatistics extends Omit<ListedIdleState, "index"> {
  readonly isEnabled: boolean;
  readonly usage: number;
  readonly timeUs: number;
}

/** The firmware's counts for each state at each level of an idle hierarchy. Reading them takes no time on the board. */
export class IdleStatistics {
  constructor(private readonly firmware: FirmwareAccess) {}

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
  statesOf({ kind, index }: Level): StateStatistics[] {
    const { cpus = [], domains = [] } = this.firmware.board.idleHierarchy ?? {};
    const entries = getPart(this.firmware.entries, IDLE_PART);
    const level = kind === "cpu" ? index : cpus.length + index;
    const nowNs = BigInt(Math.round(this.firmware.nowNs));
    return ((kind === "cpu" ? cpus : domains)[index] as IdleLevel).listed.map(({ index: state, ...listed }) => ({
      ...listed,
      isEnabled: state !== undefined,
      usage: state === undefined ? 0 : Number(entries.inspectIdleUsage(level, state)),
      timeUs: state === undefined ? 0 : Number(entries.inspectIdleNs(level, state, nowNs) / 1000n),
    }));
  }

  /** The lines of the level's `summary_stats`. */
  summaryOf(level: Level): string[] {
    const rows = this.statesOf(level).map(({ usage, timeUs }, state) => [state, usage, timeUs]);
    return [["state", "usage", "time(us)"], ...rows].map((row) =>
      row.map((cell, column) => String(cell).padStart(column === 0 ? 5 : 20)).join(" "),
    );
  }
}
