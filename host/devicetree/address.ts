import type { Node } from "./tree.js";

/**
 * Returns the first address in a node's `reg`, translated through the `ranges` of the buses above it. Returns undefined
 * if the node has no `reg`. A bus without a matching range leaves the address as it is.
 */
export function cpuAddressOf(node: Node): number | undefined {
  const reg = node.property("reg")?.cells();
  if (!reg?.length || !node.parent) return undefined;
  // A small board often gives an address and a size without stating that each is one cell.
  const cellCount = node.parent.property("#address-cells")?.cell() ?? (reg.length > 2 ? 2 : 1);
  let address = joinCells(reg.slice(0, cellCount));
  for (let bus = node.parent; bus.parent; bus = bus.parent) address = translate(address, bus, bus.parent);
  return address;
}

function translate(address: number, bus: Node, parent: Node): number {
  const cells = bus.property("ranges")?.cells() ?? [];
  const childCells = bus.property("#address-cells")?.cell() ?? 2;
  const parentCells = parent.property("#address-cells")?.cell() ?? 2;
  const sizeCells = bus.property("#size-cells")?.cell() ?? 1;
  while (cells.length > 0 && childCells > 0) {
    const [from = 0, to = 0, size = 0] = [childCells, parentCells, sizeCells].map((count) =>
      joinCells(cells.splice(0, count)),
    );
    if (address >= from && address < from + size) return address - from + to;
  }
  return address;
}

function joinCells(cells: readonly number[]): number {
  return cells.reduce((high, cell) => high * 2 ** 32 + cell, 0);
}
