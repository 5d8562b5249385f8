import type { Command } from "commander";
import type { StudyOptions } from "../compare/compare.js";
import type { LoadedBoard } from "../run/boards.js";
import {
  type BatteryFlag,
  type BootFlags,
  bootOptions,
  type FitFlags,
  fitOptions,
  withBatteryFlag,
  withFitFlags,
  withOsFlags,
} from "./boot-flags.js";
import { BOARD_HELP, collect, type ForceFlag, withBoardFlags } from "./shared.js";
import type { StudyOutputs } from "./study-outputs.js";

/** The flags that `compare` and `tune` share. */
export interface StudyFlags extends Omit<BootFlags, "workload" | "policy">, BatteryFlag, FitFlags, ForceFlag {
  readonly maxMissed?: string;
  readonly maxLateness?: string;
  readonly csv?: string;
  readonly report?: string;
}

export function withStudyFlags(
  command: Command,
  usualLimit: string,
  setSummary = "hold a tunable at this value (repeatable)",
): Command {
  command
    .argument("<BOARD>", BOARD_HELP)
    .option("--duration <TIME>", "the simulated time, like 500ms or 2h (default: the workload's)")
    .option("--set <NAME=VALUE>", setSummary, collect)
    .option("--bootargs <TEXT>", "the kernel command line (default: /chosen/bootargs)");
  withOsFlags(withBatteryFlag(command))
    .optionsGroup(`Deadline limits (default: ${usualLimit}):`)
    .option("--max-missed <N|PERCENT>", "how many deadlines may be missed, like 3 or 0.5%")
    .option("--max-lateness <TIME>", "how late any job may finish, like 2ms");
  return withFitFlags(withBoardFlags(command));
}

export async function openStudyOutputs(
  command: "compare" | "tune",
  flags: StudyFlags,
  board: LoadedBoard,
): Promise<StudyOutputs | undefined> {
  if (flags.csv === undefined && flags.report === undefined) return undefined;
  return new (await import("./study-outputs.js")).StudyOutputs(command, flags, board);
}

export function studyOptions(flags: StudyFlags): StudyOptions {
  const { os, tick, duration, battery, bootargs, maxMissed, maxLateness } = flags;
  return {
    os,
    tick,
    duration,
    battery,
    bootargs,
    set: bootOptions({ set: flags.set ?? [] }).set,
    ...fitOptions(flags),
    maxMissed,
    maxLateness,
  };
}
