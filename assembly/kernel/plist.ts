/** An entry of a `Plist`. The owner embeds the node, so adding it allocates nothing. */
export class PlistNode {
  priority: i32 = 0;
  next: PlistNode | null = null;
  previous: PlistNode | null = null;
  isListed: bool = false;
}

/** A list sorted by priority, lowest first. Equal priorities keep their insertion order. Both ends are O(1) to read. */
export class Plist {
  first: PlistNode | null = null;
  last: PlistNode | null = null;

  /** Inserts the node, or moves it if it is already on the list. */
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
