/** An entry of a `Plist`. Its owner embeds it, so adding allocates nothing. */
export class PlistNode {
  priority: i32 = 0;
  next: PlistNode | null = null;
  previous: PlistNode | null = null;
  isListed: bool = false;
}

/** A list sorted by priority, lowest first; equals stay in the order added. Both ends are at hand. */
export class Plist {
  first: PlistNode | null = null;
  last: PlistNode | null = null;

  /** A node that is on the list already moves to its new place. */
  put(node: PlistNode, priority: i32): void {
    this.remove(node);
    let before = this.last;
    while (before !== null && before.priority > priority) before = before.previous;
    const after = before !== null ? before.next : this.first;
    node.priority = priority;
    node.isListed = true;
    this.join(before, node);
    this.join(node, after);
  }

  remove(node: PlistNode): void {
    if (node.isListed) this.join(node.previous, node.next);
    node.isListed = false;
  }

  private join(before: PlistNode | null, after: PlistNode | null): void {
    if (before !== null) before.next = after;
    else this.first = after;
    if (after !== null) after.previous = before;
    else this.last = before;
  }
}
