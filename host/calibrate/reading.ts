import type { Diagnostic, Place } from "../common/diagnostic.js";
import type { Row } from "../common/table/row.js";
import type { Cells, WrittenFrequency } from "./cells.js";
import type { Cluster } from "./clusters.js";
import type { Layout } from "./columns.js";
import type { CaptureSummary } from "./result.js";

/** One figure from a meter. */
export interface Reading {
  /** Undefined if the file does not name the cluster. */
  readonly clusters: readonly Cluster[] | undefined;
  readonly frequency: WrittenFrequency;
  /** Where the frequency is written. */
  readonly frequencyOrigin: Pick<Diagnostic, "place" | "argument">;
  readonly watts: number;
  /** 0 for an idle reading. */
  readonly busyCpus: number;
  /** True if the reading is of the whole cluster. Otherwise it is of one CPU. */
  readonly isTotal: boolean;
  readonly place: Place;
}

export interface FileReadings {
  readonly readings: readonly Reading[];
  readonly capture?: CaptureSummary;
  readonly notes: readonly Diagnostic[];
}

export interface FileContext {
  readonly clusters: readonly Cluster[];
  /** The titles from `--column`, in lower case. */
  readonly chosenTitles: readonly string[];
  readonly cells: Cells;
}

/** Takes the rows of a readings table, or of a capture. */
export interface RowReader {
  read(row: Row, layout: Layout): void;
  finish(): FileReadings;
}
