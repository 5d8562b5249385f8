// Adds recordings to a set. A run that the set has already is kept, so an interrupted command can be typed again.

import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { InputError } from "../../host/common/diagnostic.js";
import { devicetreeOf } from "./boards.js";
import { type BootPlan, bootLinux, withGuest } from "./boot.js";
import { formatIndex, INDEX_FILE, measureRun, type RecordedRun, readRuns, runName } from "./set.js";
import { formatTasks } from "./task-set.js";

/** The guest keeps a boot's traces in memory, and an interruption loses them. */
const MAX_TASK_SETS_PER_BOOT = 10;

/** The text of the files that a boot is given, by their paths in a set. */
function inputsOf({ board, taskSets }: BootPlan): [path: string, text: string][] {
  return [
    [`boards/${board.name}.dts`, readFileSync(devicetreeOf(board), "utf8")],
    ...taskSets.map(({ name, tasks }): [string, string] => [`tasks/${name}`, formatTasks(tasks)]),
  ];
}

function assertInputsAgree(set: string, plans: readonly BootPlan[]): void {
  const texts = new Map<string, string>();
  for (const [path, text] of plans.flatMap(inputsOf)) {
    const stored = join(set, path);
    const other = existsSync(stored) ? readFileSync(stored, "utf8") : texts.get(path);
    if (other !== undefined && other !== text) {
      throw new InputError(`two different files would be ${stored}`, "rename the task set, or record in a new folder");
    }
    texts.set(path, text);
  }
}

function assertSameKernel(set: string, release: string): void {
  const folder = join(set, "linux");
  for (const name of existsSync(folder) ? readdirSync(folder) : []) {
    const [recorded] = readFileSync(join(folder, name), "utf8").split("\n");
    if (recorded === release) continue;
    throw new InputError(`${set} was recorded on Linux ${recorded}, not ${release}`, "record in a new folder");
  }
}

/** Splits a plan into boots, and leaves out the runs that are among `recorded`. */
function remainingBoots(plan: BootPlan, recorded: readonly RecordedRun[]): BootPlan[] {
  const names = new Set(recorded.map(({ name }) => name));
  const boots: BootPlan[] = [];
  for (const taskSet of plan.taskSets) {
    const governors = plan.governors.filter((governor) => !names.has(runName(taskSet.name, governor, plan.board.name)));
    if (governors.length === 0) continue;
    const last = boots.at(-1);
    const canJoin = last && last.governors.join() === governors.join() && last.taskSets.length < MAX_TASK_SETS_PER_BOOT;
    if (canJoin) boots[boots.length - 1] = { ...last, taskSets: [...last.taskSets, taskSet] };
    else boots.push({ ...plan, governors, taskSets: [taskSet] });
  }
  return boots;
}

/** Turns what a boot wrote into the files of a set, in place, and measures its runs. */
function completeOutput(output: string, plan: BootPlan): RecordedRun[] {
  for (const [path, text] of inputsOf(plan)) {
    mkdirSync(dirname(join(output, path)), { recursive: true });
    writeFileSync(join(output, path), text);
  }
  const names = plan.governors.flatMap((governor) =>
    plan.taskSets.map(({ name }) => runName(name, governor, plan.board.name)),
  );
  return names.map((name) => {
    const trace = join(output, "runs", `${name}.txt`);
    writeFileSync(trace, gzipSync(readFileSync(trace), { level: 9 }));
    renameSync(trace, `${trace}.gz`);
    return measureRun(output, name);
  });
}

function writeIndex(set: string, runs: readonly RecordedRun[]): void {
  const path = join(set, INDEX_FILE);
  mkdirSync(set, { recursive: true });
  writeFileSync(`${path}.new`, formatIndex(runs));
  renameSync(`${path}.new`, path);
}

export async function record(set: string, plans: readonly BootPlan[]): Promise<void> {
  const isNew = !existsSync(set) || (statSync(set).isDirectory() && readdirSync(set).length === 0);
  if (!isNew && !existsSync(join(set, INDEX_FILE))) {
    throw new InputError(`${set} exists, and is not a set of recordings`, "name a new or empty folder");
  }
  const runs = isNew ? [] : readRuns(set);
  assertInputsAgree(set, plans);
  const boots = plans.flatMap((plan) => remainingBoots(plan, runs));
  if (runs.length > 0) console.error(`keeping the ${runs.length} runs that the set has already`);
  if (boots.length === 0) return;

  await withGuest(async (guest) => {
    assertSameKernel(set, guest.release);
    writeIndex(set, runs);
    for (const plan of boots) {
      console.error(`booting Linux ${guest.release} on the board ${plan.board.name}`);
      const output = await bootLinux(guest, plan, (name) => console.error(`recorded ${name}`));
      runs.push(...completeOutput(output, plan));
      cpSync(output, set, { recursive: true });
      writeIndex(set, runs);
    }
  });
}
