// Boots Linux once under QEMU, and runs each task set under each governor.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { Governor, KitBoard } from "./boards.js";
import { download, KIT_FOLDER } from "./download.js";
import { buildGuest, type Guest, QEMU, qemuMachineOf, writeDevicetree, writeInitrd } from "./guest.js";
import { assertCanRecord, runProgram } from "./programs.js";
import type { TaskSet } from "./task-set.js";

export const DEFAULT_EVENTS = "sched_switch,sched_wakeup,cpu_frequency";

const DISK_BYTES = 400 << 20;
const MAX_SILENCE_MINUTES = 10;
const MS_PER_PROC_TICK = 10;

export interface BootPlan {
  readonly board: KitBoard;
  readonly governors: readonly Governor[];
  readonly taskSets: readonly TaskSet[];
  /** The ftrace events to record, separated by commas. */
  readonly events: string;
  /** How long after a scheduler tick each run starts. */
  readonly phaseUs: number;
}

/** `cpuMs` is QEMU's CPU time for the run alone, without the boot or the copying of its trace. */
export type RunListener = (name: string, cpuMs: number) => void;

/** Downloads what is missing, builds the guest in a scratch folder, and removes that folder after `action`. */
export async function withGuest<Outcome>(action: (guest: Guest) => Promise<Outcome>): Promise<Outcome> {
  assertCanRecord();
  download();
  const folder = mkdtempSync(join(KIT_FOLDER, "guest-"));
  const remove = (): void => rmSync(folder, { recursive: true, force: true });
  process.on("exit", remove);
  try {
    return await action(buildGuest(folder));
  } finally {
    process.off("exit", remove);
    remove();
  }
}

/** Unlike elapsed time, CPU time does not grow with this machine's load. Returns NaN once the process is gone. */
function cpuMsOf(pid: number | undefined): number {
  if (!existsSync(`/proc/${pid}`)) return Number.NaN;
  const [userTicks, systemTicks] = readFileSync(`/proc/${pid}/stat`, "utf8").split(" ").slice(13, 15);
  return (Number(userTicks) + Number(systemTicks)) * MS_PER_PROC_TICK;
}

/** Throws, with what the guest printed, unless `runCount` runs finish. */
async function runQemu(args: readonly string[], runCount: number, onRun: RunListener): Promise<void> {
  const qemu = spawn(QEMU, args, { stdio: ["ignore", "pipe", "pipe"] });
  const stop = (): boolean => qemu.kill();
  process.on("exit", stop);
  const messages: string[] = [];
  const watchdog = setTimeout(() => {
    messages.push(`QEMU was stopped after ${MAX_SILENCE_MINUTES} minutes without progress`);
    stop();
  }, MAX_SILENCE_MINUTES * 60_000);
  let startMs = 0;
  let finishedCount = 0;

  createInterface(qemu.stderr).on("line", (line) => messages.push(line));
  createInterface(qemu.stdout).on("line", (line) => {
    const [, event, name = ""] = /^(started|finished) (\S+)/.exec(line) ?? [];
    if (!event) {
      messages.push(line);
      return;
    }
    watchdog.refresh();
    if (event === "started") startMs = cpuMsOf(qemu.pid);
    else {
      finishedCount++;
      onRun(name, cpuMsOf(qemu.pid) - startMs);
    }
  });
  const [status] = await once(qemu, "close").finally(() => {
    clearTimeout(watchdog);
    process.off("exit", stop);
  });
  if (status === 0 && finishedCount === runCount) return;
  throw new Error([`Linux stopped after ${finishedCount} of ${runCount} runs`, ...messages.slice(-20)].join("\n"));
}

/** Returns a folder, inside the guest's, with the `runs` and `linux` folders that guest/init wrote. */
export async function bootLinux(guest: Guest, plan: BootPlan, onRun: RunListener): Promise<string> {
  const { board, governors, taskSets, events, phaseUs } = plan;
  const folder = mkdtempSync(join(guest.folder, "boot-"));
  const [disk, output] = [join(folder, "disk"), join(folder, "output")];
  writeFileSync(disk, "");
  truncateSync(disk, DISK_BYTES);

  const commandLine = [
    "console=ttyAMA0 quiet panic=-1 nokaslr mitigations=off cryptomgr.notests sched_verbose",
    `board=${board.name} governors=${governors.join(",")} events=${events} phase=${phaseUs}`,
  ].join(" ");
  const args = [
    ...qemuMachineOf(board),
    ...["-serial", "stdio", "-monitor", "none", "-no-reboot"],
    // The guest's time is its instruction count, at 2 ns each, so the load on this machine does not show.
    ...["-icount", "shift=1,sleep=off", "-rtc", "clock=vm,base=2020-01-01"],
    ...["-kernel", guest.kernel, "-append", commandLine],
    ...["-initrd", writeInitrd(guest, taskSets, folder), "-dtb", writeDevicetree(board, folder)],
    ...["-drive", `if=none,file=${disk},format=raw,id=disk`, "-device", "virtio-blk-device,drive=disk"],
  ];
  await runQemu(args, governors.length * taskSets.length, onRun);

  mkdirSync(output);
  runProgram("tar", ["-xmf", disk, "-C", output]);
  return output;
}
