import type { Origin } from "../common/diagnostic.js";
import type { IdleStateDescription } from "./board.js";

/** A state as the board lists it, for the statistics. */
export interface ListedIdleState {
  readonly name: string;
  readonly residencyUs: number;
  readonly latencyUs: number;
  /** The architectural context-lost flags of ACPI's _LPI. */
  readonly contextLost: number;
  /**
   * The index among the firmware's states of this level; a CPU's plain WFI is 0. Undefined if the state is disabled.
   */
  readonly index: number | undefined;
}

/** One level of an idle hierarchy: a CPU, or a domain of CPUs. */
export interface IdleLevel {
  readonly name: string;
  /** The parent domain, as an index into the hierarchy's `domains`. */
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
  /** The domain's idle states, shallowest first. The list is never empty. */
  readonly states: readonly DomainState[];
  /** The domain's power while it is on, as measured by the user. */
  readonly microwatts: number | undefined;
}

export interface IdleHierarchy {
  readonly cpus: readonly IdleLevel[];
  /** The hierarchy's domains. Each comes after its parent. */
  readonly domains: readonly IdleDomain[];
}
