import type { Finding } from "../board/check/result.js";
import { allPartsOf } from "../board/tables.js";
import type { Diagnostic } from "../common/diagnostic.js";
import type { PortedDomain } from "./ported.js";

export interface PortDomain {
  readonly cpus: readonly number[];
  /** The p-states, fastest first. A value that the board does not state is null. */
  readonly pstates: readonly {
    readonly hz: number | null;
    readonly microvolt: number | null;
    readonly loadThreshold: number;
    readonly turbo: boolean;
    /** The power of one running CPU, as the board states it, or else from `dynamic-power-coefficient`. */
    readonly microwatt: number | null;
  }[];
  readonly transitionLatencyUs: number | null;
  /** The headroom used to derive the thresholds; null if the table's own thresholds are kept. */
  readonly headroom: number | null;
  /** The speed bins. Each has the value to pass as the option `bin`, and its frequencies. */
  readonly bins: readonly { readonly bin: string; readonly hz: readonly number[] }[];
}

/** A property that the overlay for Linux sets to a new value. Values are devicetree source, and empty for a boolean. */
export interface PortChange {
  /** The node's path. */
  readonly node: string;
  readonly property: string;
  /** Null if the board's own file does not have the property. */
  readonly before: string | null;
  readonly after: string;
}

/** The result of `portBoard`. `downclock port --json` prints the fields up to and including `findings`. */
export interface PortResult {
  readonly format: 1;
  readonly board: string;
  readonly intervalUs: number;
  /** The frequency domains. Empty if the board has no table, in which case a finding says why. */
  readonly domains: readonly PortDomain[];
  /** Present for the linux format: what the overlay changes in the board's own tree. */
  readonly changes?: readonly PortChange[];
  /** The findings of `check` that affect the overlay. */
  readonly findings: readonly Finding[];
  /** The text of the overlay; null if the board has no table, or if a finding is an error that is not ignored. */
  readonly overlay: string | null;
  /** Notes on the choices that `port` made for the caller. */
  readonly notes: readonly Diagnostic[];
}

export function publishDomain(domain: PortedDomain): PortDomain {
  const { cpus, pstates, transitionLatencyUs, headroom } = domain;
  return {
    cpus,
    pstates: pstates.map(({ hz, voltage, loadThreshold, isTurbo, likelyMicrowatts }) => ({
      hz: hz ?? null,
      microvolt: voltage?.target ?? null,
      loadThreshold,
      turbo: isTurbo,
      microwatt: likelyMicrowatts === undefined ? null : Math.round(likelyMicrowatts),
    })),
    transitionLatencyUs: transitionLatencyUs || null,
    headroom: headroom ?? null,
    bins: allPartsOf(domain).map(({ bin, usable }) => ({ bin, hz: [...new Set(usable.map(({ hz = 0 }) => hz))] })),
  };
}
