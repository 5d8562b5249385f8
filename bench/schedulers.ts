// The schedulers' speed: against the real kernel under QEMU, and as the number of tasks grows.

import { type Board, createSimulation, loadBoard, type Result, type SimulationOptions } from "../host/index.js";
import { BIG_LITTLE, devicetreeOf } from "./linux/boards.js";
import { type BootPlan, bootLinux, DEFAULT_EVENTS, withGuest } from "./linux/boot.js";
import { isDownloaded, KIT_FOLDER } from "./linux/download.js";
import { generateTaskSet } from "./linux/generate.js";
import { workloadOf } from "./linux/task-set.js";
import { bestOf, elapsedMs, type Figure } from "./measure.js";

const JOBS = 80_000;
const SECONDS = 20;
const QEMU_ROUNDS = 2;

/** Returns a measurement of a run without its boot. `isComplete` guards against a run that is quick by doing less. */
function timingRun(
  board: Board,
  options: SimulationOptions,
  isComplete: (result: Result) => boolean,
): () => Promise<number> {
  return async () => {
    const simulation = await createSimulation(board, options);
    const ms = await elapsedMs(() => simulation.run());
    const result = simulation.result();
    if (result.violations.length > 0 || !isComplete(result)) throw new Error(`${result.board} left jobs undone`);
    return ms;
  };
}

/** The same 4 s of one task set on both sides. Neither time includes the boot. */
export async function againstQemu(): Promise<Figure[]> {
  if (!isDownloaded()) {
    console.error(`qemu: skipped, because ${KIT_FOLDER} has no kernel; run npm run linux -- download`);
    return [];
  }
  const taskSet = generateTaskSet(BIG_LITTLE, 1);
  const plan: BootPlan = {
    board: BIG_LITTLE,
    governors: ["schedutil"],
    taskSets: Array.from({ length: QEMU_ROUNDS }, (_, round) => ({ ...taskSet, name: `round-${round}` })),
    events: DEFAULT_EVENTS,
    phaseUs: 0,
  };
  const qemuTimesMs: number[] = [];
  await withGuest((guest) => bootLinux(guest, plan, (_, ms) => qemuTimesMs.push(ms)));
  const qemuMs = Math.min(...qemuTimesMs.filter(Number.isFinite));

  const options = { workload: workloadOf(taskSet.tasks), os: "linux", policy: "schedutil" };
  const board = loadBoard(devicetreeOf(BIG_LITTLE));
  const [oursMs] = await bestOf(20, [timingRun(board, options, ({ work }) => work.undoneCycles === 0)]);
  return [
    {
      name: "big.LITTLE under schedutil and Linux: speed",
      value: qemuMs / oursMs,
      unit: "× the kernel under QEMU",
      detail: `${oursMs.toFixed(1)} ms against ${Math.round(qemuMs)} ms of CPU`,
    },
  ];
}

/** All the tasks release their jobs at the same moments, so the run queues are as long as they can be. */
function workloadWith(taskCount: number): Record<string, unknown> {
  const period = `${(SECONDS * 1000 * taskCount) / JOBS}ms`;
  const tasks = Array.from({ length: taskCount }, (_, index) => ({ name: `task${index}`, period, work: "20kcycles" }));
  return { duration: `${SECONDS}s`, tasks };
}

export async function manyTasks(): Promise<Figure[]> {
  const boards = { beagleboard: loadBoard("beagleboard"), "big.LITTLE": loadBoard(devicetreeOf(BIG_LITTLE)) };
  const figures: Figure[] = [];
  for (const [name, board] of Object.entries(boards)) {
    for (const [os, policy] of Object.entries({ zephyr: "on-demand", linux: "schedutil" })) {
      const timing = (taskCount: number): (() => Promise<number>) =>
        timingRun(
          board,
          { workload: workloadWith(taskCount), os, policy },
          ({ deadlines, work }) => deadlines.total === JOBS && work.undoneCycles === 0,
        );
      const [fewMs, manyMs] = await bestOf(5, [timing(400), timing(4000)]);
      figures.push({
        name: `${name}, ${os}: 80,000 jobs as 4,000 tasks and as 400`,
        value: manyMs / fewMs,
        unit: "×",
        detail: `${Math.round(manyMs)} ms against ${Math.round(fewMs)} ms`,
      });
    }
  }
  return figures;
}
