import type { Command } from "commander";
import type { SimulationOptions } from "../index.js";
import { BOARD_HELP, type BoardFlags, collect, splitAssignment, withBoardFlags } from "./shared.js";

export const WORKLOAD_HELP = "a name from `downclock workloads`, a workload file or a recording";

export interface OsFlags {
  readonly os?: string;
  readonly tick?: string;
}

export function withOsFlags(command: Command): Command {
  return command
    .option(
      "--os <NAME>",
      "the operating system to simulate, zephyr or linux (default: linux if the board, policy or workload comes from Linux)",
    )
    .option(
      "--tick <FREQ>",
      "the operating system's tick rate (default: 10kHz for Zephyr; 250Hz for Linux, or 100Hz on 32-bit ARM)",
    );
}

/** Corrects the help of `--os` and `--tick`, for a command that is always for Zephyr. */
export function describeOsFlagsForZephyr(command: Command): void {
  for (const option of command.options) {
    if (option.long === "--os") option.description = "the operating system, which can only be zephyr";
    if (option.long === "--tick") option.description = "Zephyr's tick rate (default: the board's, or 10kHz)";
  }
}

export interface BatteryFlag {
  readonly battery?: string;
}

export function withBatteryFlag(command: Command): Command {
  return command.option(
    "--battery <CAPACITY>",
    "estimate the life of a battery of this capacity, like 2000mAh or 7.4Wh (default: the board's battery)",
  );
}

/** The flags of every command that boots a board. */
export interface BootFlags extends BoardFlags, OsFlags {
  readonly workload?: string;
  readonly duration?: string;
  readonly policy?: string;
  readonly set?: string[];
  readonly bootargs?: string;
}

export function withBootFlags(command: Command, defaultWorkload: string, defaultBoard?: string): Command {
  command
    .argument(defaultBoard ? "[BOARD]" : "<BOARD>", BOARD_HELP, defaultBoard)
    .option("-w, --workload <NAME|FILE>", `${WORKLOAD_HELP} (default: ${defaultWorkload})`)
    .option("--duration <TIME>", "the simulated time, like 500ms or 2h (default: the workload's)");
  return withPolicyFlags(command);
}

/** Adds the flags that decide how a board boots, independent of the workload. */
export function withPolicyFlags(command: Command): Command {
  command
    .option(
      "-p, --policy <NAME|FILE>",
      "a name from `downclock policies`, or your .ts or .c file (default: the board's)",
    )
    .option(
      "--set <NAME=VALUE>",
      "set a tunable from `downclock policies`; policy4/NAME sets it only for the cluster that starts at CPU 4 (repeatable)",
      collect,
    )
    .option("--bootargs <TEXT>", "the kernel command line (default: /chosen/bootargs)");
  return withBoardFlags(withOsFlags(command));
}

export function bootOptions({
  workload,
  duration,
  policy,
  os,
  tick,
  set = [],
  bootargs,
}: BootFlags): SimulationOptions {
  return {
    workload,
    duration,
    policy,
    os,
    tick,
    bootargs,
    set: Object.fromEntries(set.map((text) => splitAssignment("set", text))),
  };
}

export interface FitFlags {
  readonly scale?: string;
  readonly slack?: string;
  readonly cpuMap?: string;
  readonly startFreq?: string;
  readonly stallShare?: string;
}

export function withFitFlags(command: Command): Command {
  return command
    .optionsGroup("Replaying a recording:")
    .option("--scale <X>", "multiply the recorded CPU cycles by X (default: 1)")
    .option("--slack <TIME>", "how long after its recorded end each job is due (default: 20ms)")
    .option(
      "--cpu-map <LIST>",
      "the board's CPU to use for each recorded CPU, like 0,0,1,1 (default: chosen automatically)",
    )
    .option("--start-freq <FREQ>", "the frequency at the start, like 600MHz, for a recording that does not state it")
    .option(
      "--stall-share <PERCENT>",
      "the share of busy time spent waiting for memory, which a faster clock does not shorten (default: 0%)",
    );
}

export function fitOptions({
  scale,
  slack,
  cpuMap,
  startFreq,
  stallShare,
}: FitFlags): Pick<SimulationOptions, keyof FitFlags> {
  return { scale, slack, cpuMap, startFreq, stallShare };
}
