import { InputError } from "../../common/diagnostic.js";
import type { Bindings, Devicetree, Node } from "../../devicetree/index.js";
import type { Soc } from "../../soc/soc.js";
import { Findings } from "../findings.js";
import { findUnusedCpus, type UnusedCpu } from "./cpus.js";

/** A merged tree, and the bindings that it is read with. */
export interface BoardSource {
  readonly name: string;
  readonly tree: Devicetree;
  readonly bindings: Bindings;
  /** The SoC that the root's `compatible` selects. */
  readonly soc: Soc;
  /** Every known SoC. */
  readonly socs: readonly Soc[];
  /**
   * True if the board is read for an image that release 0.1 built. Such an image enters every idle state that the board
   * lists, and knows only the boot parameters that limit latency. It has a CPU for every CPU node, each with the
   * table in that node.
   */
  readonly isForFirstRelease?: boolean;
  /** Reads one of the package's own devicetree files, for SoC defaults that a board omits. */
  readOwn(path: string): Devicetree;
  /** Returns the board without its overlays. Returns this board if it has no overlays or is incomplete without them. */
  withoutOverlays(): BoardSource;
  /** The same board before each of its overlays, the earliest first. Any that cannot be read is left out. */
  beforeEachOverlay(): BoardSource[];
  /** The same board with one more overlay, which is given as text. */
  withOverlay(name: string, text: string): BoardSource;
}

/** Reads a board's properties. A malformed property adds a finding and is treated as absent. */
export class Reader {
  readonly findings = new Findings();
  readonly tree: Devicetree;
  readonly bindings: Bindings;
  /** The CPUs that the board's system uses. */
  readonly cpus: readonly Node[];
  readonly unusedCpus: readonly UnusedCpu[];
  private readonly results = new Map<unknown, unknown>();

  constructor(readonly source: BoardSource) {
    const { tree, bindings } = source;
    this.tree = tree;
    this.bindings = bindings;
    const nodes = (tree.nodeAt("/cpus")?.children ?? []).filter(
      (node) => /^cpu(@|$)/.test(node.name) || this.string(node, "device_type") === "cpu",
    );
    this.unusedCpus = findUnusedCpus(source, nodes);
    this.cpus = nodes.filter((cpu) => !this.unusedCpus.some(({ node }) => node === cpu));
  }

  /** Calls `read` only the first time, and returns the same result after that. */
  once<Result>(read: (reader: Reader) => Result): Result {
    if (!this.results.has(read)) this.results.set(read, read(this));
    return this.results.get(read) as Result;
  }

  cell(node: Node | undefined, name: string): number | undefined {
    return this.findings.attempt(() => node?.property(name)?.cell());
  }

  cells(node: Node, name: string): number[] | undefined {
    return this.findings.attempt(() => node.property(name)?.cells());
  }

  string(node: Node, name: string): string | undefined {
    return this.findings.attempt(() => node.property(name)?.string());
  }

  /** Reads a boolean property. Reports one with a value, because even `name = <0>` means true in devicetree. */
  flag(node: Node, name: string): boolean {
    const property = node.property(name);
    if (property?.bytes.length) {
      const remedy = `write ${name}; for true, and leave it out for false`;
      const severity = name === "turbo-mode" ? "error" : "warning";
      this.findings.add(severity, "malformed-value", property.valuePlace, `${name} is true whatever its value`, remedy);
    }
    return property !== undefined;
  }

  /** The nodes that a list of phandles names. */
  targets(node: Node, name: string): Node[] {
    const place = node.property(name)?.valuePlace;
    const resolve = (phandle: number): Node => {
      const target = this.tree.nodeByPhandle(phandle);
      if (target) return target;
      throw new InputError(`${name} of ${node.name} does not refer to a node`, `write it as ${name} = <&label>;`, {
        place,
      });
    };
    return this.findings.attempt(() => node.property(name)?.cells().map(resolve)) ?? [];
  }

  /** Reads the cell from the first CPU that has the property. Many boards fully describe only one CPU of a cluster. */
  firstCell(cpus: readonly Node[], name: string): number | undefined {
    return this.cell(
      cpus.find((cpu) => cpu.property(name)),
      name,
    );
  }
}

/**
 * Makes `read` run once for each reader, so that its findings are added once. The reader holds the result. In a WeakMap,
 * a result with nodes would keep its whole tree until the next full garbage collection, which slows `check` by about 30%.
 */
export function oncePerReader<Result>(read: (reader: Reader) => Result): (reader: Reader) => Result {
  return (reader) => reader.once(read);
}
