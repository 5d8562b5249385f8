import type { Diagnostic, Origin } from "../common/diagnostic.js";

export interface PStateDescription {
  readonly hz: number;
  readonly loadThreshold: number;
  readonly microvolts?: number | undefined;
  /** Measured by the user: one CPU running, and waiting for an interrupt. */
  readonly microwatts?: number | undefined;
  readonly idleMicrowatts?: number | undefined;
  readonly origins: { readonly hz: Origin; readonly microvolts: Origin };
}

/** CPUs that share a clock. */
export interface DomainDescription {
  readonly cpus: readonly number[];
  /** Fastest first, and never empty. */
  readonly pstates: readonly PStateDescription[];
  /** 0 if the board does not say. */
  readonly transitionLatencyUs: number;
}

export interface CpuDescription {
  readonly domain: number;
  readonly origin: Origin;
}

/** A name as the user wrote it. Only the firmware's image knows which names exist. */
export interface Named {
  readonly name: string;
  readonly origin: Origin;
}

export interface Setting {
  /** Left out: the policy in force, or a tunable that holds under any. */
  readonly policy?: Named | undefined;
  readonly tunable: Named;
  /** A number is in the tunable's own unit. */
  readonly value: string | number;
  readonly valueOrigin: Origin;
}

/** A board's power description, checked. */
export interface Board {
  readonly name: string;
  readonly model: string | undefined;
  readonly compatible: readonly string[];
  readonly compatibleOrigin: Origin;
  readonly cpus: readonly CpuDescription[];
  readonly domains: readonly DomainDescription[];
  readonly policy: Named | undefined;
  /** Undefined if the board states none, and so gets Zephyr's. */
  readonly intervalUs: number | undefined;
  readonly settings: readonly Setting[];
  readonly notes: readonly Diagnostic[];
}

export function fastestHz(board: Board, cpu: number): number {
  return board.domains[board.cpus[cpu]?.domain ?? 0]?.pstates[0]?.hz ?? 0;
}
