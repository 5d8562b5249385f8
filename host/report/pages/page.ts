// What a report shows, as plain data. The command fills it in, and host/report/browser draws it.

import type { RunTimeline, Scatter } from "../../charts/data.js";

export interface Page {
  readonly command: string;
  readonly title: string;
  readonly subtitle: string;
  readonly sections: readonly Section[];
  readonly footer: string;
}

export interface Section {
  readonly heading?: string;
  readonly remark?: string;
  readonly blocks: readonly Block[];
}

export type Block = Figures | Text | Table | Facts | Shares | Scatter | Timelines;

export type Tone = "plain" | "good" | "bad";

/** The headline numbers of a page. */
export interface Figures {
  readonly kind: "figures";
  readonly figures: readonly {
    readonly label: string;
    readonly value: string;
    readonly detail: string;
    readonly tone?: Tone;
  }[];
}

export interface Text {
  readonly kind: "text";
  readonly title?: string;
  readonly lines: readonly string[];
  readonly tone?: Tone;
  readonly isCode?: boolean;
}

export interface Table {
  readonly kind: "table";
  readonly title?: string;
  readonly head: readonly string[];
  readonly rows: readonly { readonly cells: readonly string[]; readonly tone?: Tone }[];
  /** The indices of the text columns. The other columns hold numbers, and are right-aligned. */
  readonly textColumns: readonly number[];
}

export interface Facts {
  readonly kind: "facts";
  readonly title?: string;
  readonly rows: readonly (readonly string[])[];
}

/** Stacked bars. P-states are ordered fastest first, and states in the order that their signal lists them. */
export interface Shares {
  readonly kind: "shares";
  readonly title: string;
  readonly of: "p-states" | "states" | "parts";
  readonly bars: readonly {
    readonly label: string;
    readonly parts: readonly { readonly name: string; readonly share: number }[];
  }[];
}

/** Runs of one workload, shown one at a time in the same view. */
export interface Timelines {
  readonly kind: "timelines";
  readonly runs: readonly RunTimeline[];
}
