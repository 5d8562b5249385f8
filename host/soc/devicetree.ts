// The devicetree as a SoC sees it. These interfaces leave out what only the parser and `check` need.

import type { Place } from "../common/diagnostic.js";

/** A devicetree property. If the value has the wrong type, each method throws an InputError that names the line. */
export interface DevicetreeProperty {
  readonly valuePlace: Place;
  cell(): number;
  cells(): number[];
  string(): string;
  strings(): string[];
}

export interface DevicetreeNode {
  /** The name, including the unit address. */
  readonly name: string;
  readonly path: string;
  readonly place: Place;
  readonly compatible: readonly string[];
  /** True unless `status` says otherwise. */
  readonly enabled: boolean;
  readonly children: readonly DevicetreeNode[];
  property(name: string): DevicetreeProperty | undefined;
}

/**
 * Reads a board's properties. An absent property has the `default` of its binding, if any. A malformed property reads
 * as absent, and is reported once `configure` has returned.
 */
export interface DevicetreeReader {
  readonly tree: {
    readonly root: DevicetreeNode;
    nodeAt(path: string): DevicetreeNode | undefined;
    nodes(): Iterable<DevicetreeNode>;
  };
  /** The nodes of the CPUs that the board uses. */
  readonly cpus: readonly DevicetreeNode[];
  cell(node: DevicetreeNode | undefined, name: string): number | undefined;
  cells(node: DevicetreeNode, name: string): number[] | undefined;
  string(node: DevicetreeNode, name: string): string | undefined;
  flag(node: DevicetreeNode, name: string): boolean;
  /** Returns the nodes that a list of phandles refers to. */
  targets(node: DevicetreeNode, name: string): DevicetreeNode[];
}
