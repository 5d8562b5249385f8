// Expands `dim`, and bounds the total that a file expands to.

import { MAX_DECLARATIONS, MAX_NAME_LENGTH } from "./limits.js";
import { numberOf } from "./numbers.js";
import type { SvdNode } from "./svd-node.js";
import type { XmlElement } from "./xml.js";

/** The place of the index in an array's name. */
export const INDEX_MARK = /\[%s\]|%s/;

/** One element of an array, or the node itself if it is no array. */
export interface Instance {
  readonly name: string;
  /** Replaces %s in the node's description. */
  readonly index: string;
  /** The distance from the first element: in bits for a field, and otherwise in bytes. */
  readonly step: number;
}

/** Counts declarations before they are made, so that a small file cannot take unbounded time or memory. */
export class Budget {
  private spent = 0;

  spend(count: number, element: XmlElement): void {
    this.spent += count;
    if (this.spent <= MAX_DECLARATIONS) return;
    throw element.error(
      `the peripherals expand to more than ${MAX_DECLARATIONS} registers, fields and values`,
      "choose fewer with --peripheral, or correct <dim>",
    );
  }
}

export function instancesOf(node: SvdNode, budget: Budget): Instance[] {
  node.getOrThrow("name");
  const { name } = node;
  const isPattern = name.includes("%s");
  // A single node may be derived from an array.
  const dim = isPattern ? node.getOrThrow("dim") : node.own("dim");
  const count = dim ? numberOf(dim) : 1;
  budget.spend(Math.max(count, 1), dim ?? node.element);
  if (!isPattern && count === 1) return [{ name, index: "", step: 0 }];
  const increment = numberOf(node.getOrThrow("dimIncrement"));
  return indexesOf(node, count).map((index, position) => ({
    name: isPattern ? name.replace(INDEX_MARK, () => index) : name + index,
    index,
    step: position * increment,
  }));
}

/** Reads `dimIndex`, which is a range such as 4-7 or A-D, or a list such as RX,TX. */
function indexesOf(node: SvdNode, count: number): string[] {
  const element = node.own("dim") ? node.own("dimIndex") : node.get("dimIndex");
  const series = (indexAt: (position: number) => string): string[] =>
    Array.from({ length: count }, (_, position) => indexAt(position));
  if (!element) return series(String);
  const checkCount = (listed: number): void => {
    if (listed === count) return;
    throw element.error(`<dimIndex> has ${listed} indexes, but <dim> is ${count}`, "make the two agree");
  };

  const [, from, to] = /^(\d{1,9})\s*-\s*(\d{1,9})$/.exec(element.text) ?? [];
  if (from && to) {
    checkCount(Number(to) - Number(from) + 1);
    return series((position) => String(Number(from) + position));
  }
  const [, first, last] = /^([A-Z])\s*-\s*([A-Z])$/i.exec(element.text) ?? [];
  if (first && last) {
    checkCount(last.charCodeAt(0) - first.charCodeAt(0) + 1);
    return series((position) => String.fromCharCode(first.charCodeAt(0) + position));
  }
  const listed = element.text.split(",").map((index) => index.trim());
  checkCount(listed.length);
  if (listed.every(({ length }) => length <= MAX_NAME_LENGTH)) return listed;
  throw element.error(`an index is longer than ${MAX_NAME_LENGTH} characters`, "shorten it");
}
