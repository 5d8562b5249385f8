import type { Entity } from "./entity.js";

interface TreeNode {
  readonly entity: Entity;
  deadline: number;
  /** Orders equal deadlines, first in, first out. */
  arrival: number;
  /** The treap's priority, which is larger in a parent. It is pseudo-random, which keeps the tree balanced. */
  priority: number;
  /** The smallest virtual runtime in this node and below it. */
  minRuntime: number;
  left: Tree;
  right: Tree;
}

type Tree = TreeNode | undefined;

/** The entities that wait for a CPU, in order of virtual deadline. It is a treap, so each call takes logarithmic time. */
export class DeadlineTree {
  private root: Tree = undefined;
  private readonly nodes = new Map<Entity, TreeNode>();
  private arrivals = 0;

  /** The entity's virtual runtime and deadline must not change until it is removed. */
  add(entity: Entity): void {
    const node = this.nodeOf(entity);
    node.deadline = entity.virtualDeadline;
    node.arrival = this.arrivals++;
    node.priority = hash(node.arrival);
    this.root = withNode(this.root, withChildren(node, undefined, undefined));
  }

  remove(entity: Entity): void {
    this.root = withoutNode(this.root as TreeNode, this.nodeOf(entity));
  }

  /** The entity with the earliest deadline among those whose virtual runtime is at most `maxRuntime`. */
  earliestUpTo(maxRuntime: number): Entity | undefined {
    let node = this.root;
    while (node !== undefined) {
      if (node.left !== undefined && node.left.minRuntime <= maxRuntime) node = node.left;
      else if (node.entity.virtualRuntime <= maxRuntime) return node.entity;
      else node = node.right;
    }
    return undefined;
  }

  /** An entity keeps its node. A new node for each job would live long enough to fill the old heap. */
  private nodeOf(entity: Entity): TreeNode {
    let node = this.nodes.get(entity);
    if (node === undefined) {
      node = { entity, deadline: 0, arrival: 0, priority: 0, minRuntime: 0, left: undefined, right: undefined };
      this.nodes.set(entity, node);
    }
    return node;
  }
}

function hash(value: number): number {
  const mixed = Math.imul(value ^ (value >>> 16), 0x45d9f3b);
  return Math.imul(mixed ^ (mixed >>> 16), 0x45d9f3b) >> 1;
}

function isBefore(node: TreeNode, other: TreeNode): boolean {
  return node.deadline !== other.deadline ? node.deadline < other.deadline : node.arrival < other.arrival;
}

function withChildren(node: TreeNode, left: Tree, right: Tree): TreeNode {
  const own = node.entity.virtualRuntime;
  node.left = left;
  node.right = right;
  node.minRuntime = Math.min(own, left?.minRuntime ?? own, right?.minRuntime ?? own);
  return node;
}

function withNode(tree: Tree, node: TreeNode): TreeNode {
  if (tree === undefined) return node;
  if (isBefore(node, tree)) {
    const left = withNode(tree.left, node);
    if (left.priority <= tree.priority) return withChildren(tree, left, tree.right);
    return withChildren(left, left.left, withChildren(tree, left.right, tree.right));
  }
  const right = withNode(tree.right, node);
  if (right.priority <= tree.priority) return withChildren(tree, tree.left, right);
  return withChildren(right, withChildren(tree, tree.left, right.left), right.right);
}

function withoutNode(tree: TreeNode, node: TreeNode): Tree {
  if (tree === node) return merge(tree.left, tree.right);
  if (isBefore(node, tree)) return withChildren(tree, withoutNode(tree.left as TreeNode, node), tree.right);
  return withChildren(tree, tree.left, withoutNode(tree.right as TreeNode, node));
}

/** Every node of `left` must come before every node of `right`. */
function merge(left: Tree, right: Tree): Tree {
  if (left === undefined || right === undefined) return left ?? right;
  if (left.priority > right.priority) return withChildren(left, left.left, merge(left.right, right));
  return withChildren(right, merge(left, right.left), right.right);
}
