// The ways in which generators run Downclock.

import { spawnSync } from "node:child_process";
import { SOCS } from "../../boards/index.js";
import { sysfsOf } from "../../host/console/sysfs/root.js";
import { type Attribute, entriesOf, type Folder, isFolder } from "../../host/console/sysfs/tree.js";
import { listBoards, loadBoard } from "../../host/index.js";
import type { Machine } from "../../host/machine/machine.js";
import { RECOVERS } from "../../host/machine/recovery.js";
import { FIRMWARE_FAULT } from "../../host/machine/violations.js";
import { packageRoot } from "../../host/node/package.js";
import { bootSimulation } from "../../host/run/simulation.js";
import { SHUTDOWN } from "../../host/sim/heat.js";
import { COMMON_RULES } from "../../host/sim/violation.js";
import { faultKindsOf } from "../../host/soc/faults.js";

/** The names of the built-in SoCs' firmware images. */
export const IMAGES = [...new Set(SOCS.map(({ image }) => image))];

export interface Output {
  readonly stdout: string;
  readonly stderr: string;
}

/** Runs the built command as a user would. Throws if the command exits with another status than expected. */
export function downclock(words: string, cwd = packageRoot, expectedStatus = 0): Output {
  const args = [`${packageRoot}/dist/host/cli.cjs`, ...words.split(" ")];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { encoding: "utf8", cwd });
  if (status !== expectedStatus) throw new Error(`downclock ${words} exited with status ${status}:\n${stderr}`);
  return { stdout, stderr };
}

export async function boot(board: string): Promise<Machine> {
  return (await bootSimulation(loadBoard(board))).machine;
}

/** Boots every built-in board. The keys are the boards' names. */
export async function bootAllBoards(): Promise<Map<string, Machine>> {
  const machines = new Map<string, Machine>();
  for (const { name } of listBoards()) machines.set(name, await boot(name));
  return machines;
}

/** Replaces the index in a name with N, so that cpu0 and cpu1 both become cpuN. */
export function withoutIndex(name: string): string {
  return name.replace(/(?<=^(cpu|policy|state|thermal_zone|cooling_device|trip_point_|ACPI\d+:))\d+/, "N");
}

export interface SysfsFile {
  readonly folder: string;
  readonly name: string;
  readonly attribute: Attribute;
}

/** Lists all of a board's sysfs files, with N in place of each index. */
export function sysfsFilesOf(machine: Machine): SysfsFile[] {
  const filesIn = (path: string, folder: Folder): SysfsFile[] =>
    entriesOf(folder).flatMap(([indexedName, entry]) => {
      const name = withoutIndex(indexedName);
      return isFolder(entry) ? filesIn(`${path}/${name}`, entry) : [{ folder: path, name, attribute: entry }];
    });
  return filesIn("", sysfsOf({ machine, showsAllGovernors: false }));
}

/** Every kind of fault that a built-in SoC has. */
export const FAULTS = faultKindsOf(SOCS);

/** The rules that stop a run on any SoC. */
export const RULES_OF_EVERY_SOC = [...Object.values(COMMON_RULES), FIRMWARE_FAULT, SHUTDOWN, RECOVERS];
