import fc from "fast-check";
import { expect, test } from "vitest";
import { Heap } from "../../host/sim/os/heap.js";
import { DeadlineTree } from "../../host/sim/os/linux/deadline-tree.js";

const changes = fc.array(fc.record({ item: fc.nat(15), key: fc.nat(20), other: fc.nat(20), removes: fc.boolean() }), {
  minLength: 40,
  maxLength: 120,
});

test("a heap gives its two smallest items after any additions, removals and changes", () => {
  fc.assert(
    fc.property(changes, (steps) => {
      const heap = new Heap((one, other) => one.key < other.key);
      const items = new Map();
      for (const { item, key, removes } of steps) {
        if (!items.has(item)) heap.add(items.set(item, { key, heapIndex: 0 }).get(item));
        else if (removes) {
          heap.remove(items.get(item));
          items.delete(item);
        } else heap.reorder(Object.assign(items.get(item), { key }));
        const [first, second] = [...items.values()].map((one) => one.key).sort((a, b) => a - b);
        expect([heap.length, heap.first?.key, heap.second?.key]).toEqual([items.size, first, second]);
      }
    }),
    { seed: 1, numRuns: 50 },
  );
});

test("a deadline tree finds the eligible entity with the earliest deadline, and the oldest among equals", () => {
  fc.assert(
    fc.property(changes, (steps) => {
      const tree = new DeadlineTree();
      const entities = new Map();
      for (const { item, key, other } of steps) {
        if (entities.has(item)) {
          tree.remove(entities.get(item));
          entities.delete(item);
        } else tree.add(entities.set(item, { virtualDeadline: key, virtualRuntime: other }).get(item));
        const eligible = [...entities.values()].filter(({ virtualRuntime }) => virtualRuntime <= key);
        expect(tree.earliestUpTo(key)).toBe(eligible.sort((a, b) => a.virtualDeadline - b.virtualDeadline)[0]);
      }
    }),
    { seed: 1, numRuns: 50 },
  );
});
