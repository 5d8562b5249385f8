// A node's block as it is written, and how its members change a draft. The parser applies each member as it reads it.

import { copyDefinition, type Definition, type Draft, type DraftNode, type Label } from "../draft/draft.js";
import { deletionOfMissingNode, type UnappliedChange } from "../draft/unapplied.js";
import type { SourceLocation } from "../text/location.js";

export interface Deletion {
  readonly kind: "delete-node" | "delete-property";
  readonly name: string;
  readonly location: SourceLocation;
}

export interface ChildHeader {
  readonly name: string;
  readonly location: SourceLocation;
  readonly labels: readonly Label[];
  readonly omitIfUnreferenced: boolean;
}

export type Member =
  | Deletion
  | { readonly kind: "property"; readonly definition: Definition }
  | { readonly kind: "child"; readonly header: ChildHeader; readonly members: readonly Member[] };

/** A parsed block that any number of boards can apply. */
export interface Block {
  readonly members: readonly Member[];
  /** The offset after the closing brace. */
  readonly end: number;
}

/**
 * In a new node (`isNew`), entries are only appended: they do not replace or delete earlier entries. That is dtc's rule.
 * Zephyr's parser does not apply it to properties.
 */
export class BlockMerger {
  constructor(
    private readonly draft: Draft,
    private readonly unapplied: UnappliedChange[] | undefined,
  ) {}

  /** Applies members that are shared with other boards. */
  apply(node: DraftNode, isNew: boolean, members: readonly Member[]): void {
    for (const member of members) {
      if (member.kind === "property") {
        this.define(node, isNew, copyDefinition(member.definition));
      } else if (member.kind === "child") {
        const opened = this.openChild(node, isNew, member.header);
        this.apply(opened.child, opened.isNew, member.members);
      } else {
        this.delete(node, isNew, member);
      }
    }
  }

  define(node: DraftNode, isNew: boolean, definition: Definition): void {
    if (isNew && !this.draft.isInZephyrTree)
      this.draft.appendProperty(node, definition.name, definition.location, definition);
    else this.draft.setProperty(node, definition);
  }

  delete(node: DraftNode, isNew: boolean, { kind, name, location }: Deletion): void {
    const { draft } = this;
    if (kind === "delete-property") {
      if (isNew && !draft.isInZephyrTree) draft.appendProperty(node, name, location);
      else node.deleteProperty(name);
      return;
    }
    const child = isNew ? draft.appendChild(node, name, location) : node.children.first(name);
    if (child) draft.deleteNode(child);
    else this.unapplied?.push(deletionOfMissingNode(node, name, location));
  }

  openChild(node: DraftNode, isNew: boolean, header: ChildHeader): { child: DraftNode; isNew: boolean } {
    const { draft } = this;
    const { name, location, labels, omitIfUnreferenced } = header;
    const existing = isNew ? undefined : draft.reopenChild(node, name, location);
    const child = existing ?? draft.appendChild(node, name, location);
    if (!existing) child.omitIfUnreferenced = omitIfUnreferenced;
    for (const label of labels) draft.addLabel(child, label);
    return { child, isNew: !existing };
  }
}
