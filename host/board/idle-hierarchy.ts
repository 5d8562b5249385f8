import type { Origin } from "../common/diagnostic.js";
import type { IdleStateDescription } from "./board.js";

/** A state as the board lists it, for the statistics. */
export interface ListedIdleState {
  readonly name: string;
  readonly residencyUs: number;
  readonly latencyUs: number;
  /** _LPI's architectural context flags. */
  readonly contextLost: number;
  /**
   * The index among the firmware's states of this level; a CPU's plain WFI is 0. Undefined if the state is disabled.
   */
  readonly index: number | undefined;
}

/** A CPU or a domain. */
export interface IdleLevel {
  readonly name: string;
  /** An index into the hierarchy's `domains`. */
  readonly parent: number | undefined;
  /** For each idle state of this level, how many of the parent's states it enables, counted from the shallowest. */
  readonly enabledParentStates: readonly number[];
  readonly listed: readonly ListedIdleState[];
}

export interface DomainState extends IdleStateDescription {
  /**
   * `entry` is added to the entry value of the lower-level states if `isEntryAdded`, and otherwise replaces that value.
   */
  readonly entry: number;
  readonly isEntryAdded: boolean;
  readonly origin: Origin;
}

/** A cluster, or any other group that CPUs can put to sleep together. Its power excludes the power of its members. */
export interface IdleDomain extends IdleLevel {
  /** Shallowest first, and never empty. */
  readonly states: readonly DomainState[];
  /** The domain's power while it is on, as measured by the user. */
  readonly microwatts: number | undefined;
}

export interface IdleHierarchy {
  readonly cpus: readonly IdleLevel[];
  /** Each domain comes after its parent. */
  readonly domains: readonly IdleDomain[];
}
