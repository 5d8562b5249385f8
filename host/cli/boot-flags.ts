import type { Command } from "commander";
import type { SimulationOptions } from "../index.js";
import { type BoardFlags, collect, splitAssignment, withBoardFlags } from "./shared.js";

export interface OsFlags {
  readonly os?: string;
  readonly tick?: string;
}

export function withOsFlags(command: Command): Command {
  return command
    .option("--os <NAME>", "the operating system, zephyr or linux (default: chosen from the inputs)")
    .option("--tick <FREQ>", "the operating system's tick rate, like 250Hz");
}

export interface BatteryFlag {
  readonly battery?: string;
}

export function withBatteryFlag(command: Command): Command {
  return command.option(
    "--battery <CAPACITY>",
    "give the life of this battery, like 2000mAh or 7.4Wh (default: the board's)",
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
  const board = "a name from `downclock boards`, or a devicetree or ASL file";
  command
    .argument(defaultBoard ? "[BOARD]" : "<BOARD>", board, defaultBoard)
    .option("-w, --workload <NAME|FILE>", `the workload to simulate (default: ${defaultWorkload})`)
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
    .option("--set <NAME=VALUE>", "set a tunable; policy4/NAME is for one cluster (repeatable)", collect)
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
    .option("--cpu-map <LIST>", "the board's CPU for each recorded CPU, like 0,0,1,1")
    .option("--start-freq <FREQ>", "the starting frequency, if the recording has none, like 600MHz")
    .option("--stall-share <PERCENT>", "the share of busy time that no clock shortens, like 30%");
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
