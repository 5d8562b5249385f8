import type { Origin } from "../common/diagnostic.js";
import type { IdleStateDescription } from "./board.js";

/** A state as the board lists it, for the statistics. */
export interface ListedIdleState {
  readonly name: string;
  readonly residencyUs: number;
  readonly latencyUs: number;
  /** _LPI's architectural context flags. */
  readonly contextLost: number;
  /** Among the firmware's states of its level, where a CPU's plain WFI is 0. Undefined if it is disabled. */
  readonly index: number | undefined;
}

/** A CPU or a domain. */
export interface IdleLevel {
  readonly name: string;
  /** An index into the hierarchy's `domains`. */
  readonly parent: number | undefined;
  /** For each of its idle states: how many of the parent's it enables, from the shallowest. */
  readonly enabledParentStates: readonly number[];
  readonly listed: readonly ListedIdleState[];
}

export interface DomainState extends IdleStateDescription {
  /** It is added to the entry value of the states below, or replaces that. */
  readonly entry: number;
  readonly isEntryAdded: boolean;
  readonly origin: Origin;
}

/** A cluster, or anything else that CPUs can put to sleep together. Its power is its own, without its members'. */
export interface IdleDomain extends IdleLevel {
  /** Shallowest first, and never empty. */
  readonly states: readonly DomainState[];
  /** Measured by the user, while it is on. */
  readonly microwatts: number | undefined;
}

export interface IdleHierarchy {
  readonly cpus: readonly IdleLevel[];
  /** Each after its parent. */
  readonly domains: readonly IdleDomain[];
}
