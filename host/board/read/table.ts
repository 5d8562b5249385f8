import type { Place } from "../../common/diagnostic.js";
import type { Node } from "../../devicetree/index.js";
import type { FittedPower } from "../board.js";
import type { Rule } from "../rules.js";

/** What an entry asks of the CPU's own supply, in µV. */
export interface Voltage {
  /** The speed bin of `opp-microvolt-NAME`. */
  readonly bin?: string | undefined;
  readonly target: number;
  readonly min: number;
  readonly max: number;
  readonly place: Place;
}

/** An enabled p-state or operating point as it is written, mistakes included. */
export interface Entry extends FittedPower {
  /** The name used in messages. */
  readonly name: string;
  /** For a pair of `operating-points`, the CPU. */
  readonly node: Node;
  /** Undefined for a Zephyr p-state that states no frequency. */
  readonly hz: number | undefined;
  readonly hzPlace: Place;
  readonly voltages: readonly Voltage[];
  readonly loadThreshold?: number | undefined;
  readonly isTurbo: boolean;
  readonly microwatts?: number | undefined;
  /** The power of `opp-microwatt-NAME`, by speed bin. */
  readonly microwattsByBin?: ReadonlyMap<string, number>;
  /** True if the power is the user's own measurement or is fitted to one, and so holds for every speed bin. */
  readonly isPowerMeasured?: boolean;
  readonly idleMicrowatts?: number | undefined;
  readonly oppMicrowatts?: number | undefined;
  /** The cells of `opp-supported-hw`. */
  readonly supportedHardware?: readonly number[] | undefined;
}

/** An entry with the voltage for one kind of part (speed bin). */
export interface Point extends Entry {
  readonly voltage: Voltage | undefined;
}

export interface Table {
  readonly kind: "performance-states" | "operating-points-v2" | "operating-points" | "derived";
  /** For `operating-points` and a derived table, the CPU. */
  readonly node: Node;
  /** Zephyr's p-states are in node order. Linux's operating points are sorted fastest first. */
  readonly entries: readonly Entry[];
  /** The longest transition; 0 if the table states none. */
  readonly latencyNs: number;
  /** True if a fuse sets the part's top frequency, and the table has no masks or names that select entries by it. */
  readonly isSpeedGraded?: boolean;
  readonly derivation?: Derivation;
}

/** A mistake in a table or in its regulator. `cause` is a clause, to which a message adds the consequence. */
export interface TableError {
  readonly rule: Rule;
  /** The name of the entry that has the mistake, if an entry has it. */
  readonly entry?: string;
  readonly place: Place;
  readonly cause: string;
  readonly remedy: string;
}

/** Where a table comes from, if it is in none of the standard bindings. */
export interface Derivation {
  /** A plural noun that names those nodes in messages, such as "clock dividers". */
  readonly source: string;
  /** Throws an InputError if the frequencies depend on assumed values. `reason` says what needs the real ones. */
  requireFrequencies?(reason: string): void;
}

/** One CPU's table. CPUs with equal keys are one domain. */
export interface CpuTable {
  readonly key: string;
  readonly table: Table;
}

/** CPUs that change p-state together. */
export interface Domain {
  /** Positions among the CPUs under /cpus. */
  readonly cpus: readonly number[];
  readonly cpuNodes: readonly Node[];
  readonly table: Table;
}

/** The firmware works in kHz, so it treats rates within the same kHz as equal. */
export function khzOf({ hz = 0 }: Pick<Entry, "hz">): number {
  return Math.floor(hz / 1000);
}

export function fastestFirst<Item extends Pick<Entry, "hz">>(items: readonly Item[]): Item[] {
  return items.toSorted((a, b) => (b.hz ?? 0) - (a.hz ?? 0));
}
