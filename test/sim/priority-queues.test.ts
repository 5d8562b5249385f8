import { expect, test, vi } from "vitest";
import { CpuSets } from "../../host/sim/os/cpu-sets.js";
import { PriorityQueues } from "../../host/sim/os/priority-queues.js";

function createQueues(cpuCount: number) {
  const cpus = Array.from({ length: cpuCount }, (_, index) => ({ index, state: "online", isIsolated: false }));
  const sets = new CpuSets(cpus);
  const allowedBy = vi.fn((affinity) => sets.allowedBy(affinity));
  const queues = new PriorityQueues({ cpuCount, allowedBy });
  let count = 0;
  return {
    queues,
    allowedBy,
    enqueue(cpu: number, affinity?: number[]) {
      const task = { id: count++, cpu, affinity, priority: 0, isRunnable: true };
      queues.addTask(task);
      queues.enqueue(task);
      return task;
    },
    takeOffline(cpu: number) {
      cpus[cpu].state = "offline";
      sets.invalidate();
      queues.onCpuStateChange();
    },
  };
}

test("the search for a task to move looks at one task for each CPU, however many lists of CPUs there are", () => {
  const { queues, allowedBy, enqueue } = createQueues(10);
  const cpus = [...Array(10).keys()];
  for (const cpu of cpus) enqueue(cpu);
  for (let mask = 1; mask < 1024; mask++) {
    const affinity = cpus.filter((cpu) => (mask >> cpu) & 1);
    enqueue(affinity[0], affinity);
  }
  allowedBy.mockClear();
  expect(queues.findPush()).toBeUndefined();
  expect(allowedBy.mock.calls.length).toBeLessThanOrEqual(10);
});

test("a waiting task may move to any CPU once the CPUs that it lists are offline", () => {
  const { queues, enqueue, takeOffline } = createQueues(3);
  enqueue(0);
  const pinned = enqueue(0, [2]);
  takeOffline(2);
  expect(queues.findPush()).toEqual({ task: pinned, cpu: 1 });
});
