// What the charts draw, as plain data.

import type { History } from "../signals/history.js";

/** Energy against a measure of lateness. */
export interface Scatter {
  readonly kind: "scatter";
  readonly measures: readonly { readonly name: string; readonly unit: "us" | "count" }[];
  readonly points: readonly {
    readonly label: string;
    readonly joules: number;
    /** One value for each entry of `measures`. */
    readonly lateness: readonly number[];
    /** "chosen" is highlighted and labelled, "named" is only labelled, and "other" is neither. */
    readonly role: "chosen" | "named" | "other";
  }[];
  readonly lowerBoundJoules?: number;
}

export interface RunTimeline {
  readonly name: string;
  readonly history: History;
  readonly taskNames: readonly string[];
  /** The name of each frequency domain, such as "CPUs 0-3". */
  readonly domainNames: readonly string[];
  /** The deadline that was missed by the most, and by how much. */
  readonly worstMiss?: { readonly dueNs: number; readonly lateNs: number } | undefined;
}
