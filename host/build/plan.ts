// Decides what a built image holds, from the options and from the full firmware just after it has booted.

import { usedBootargs } from "../board/used-bootargs.js";
import type { Machine } from "../machine/machine.js";
import { type BuildConfig, builtBootTable, checkTaskCapacity, tasksIn } from "../run/built-image.js";
import type { BootPoints } from "../toolchain/c/names.js";
import { INSPECT } from "../toolchain/entries.js";
import { type Contents, catalogWith, chooseContents, policyOnlyContents } from "../toolchain/optimize/contents.js";
import { checkCadence } from "../toolchain/optimize/policy-trial.js";
import { policyNameOf } from "../toolchain/policy-file.js";
import type { BuildOptions } from "./build.js";
import { boardForPolicyOnly, checkBoardHasRegisters, isSimulatorOnly, switchesDevices } from "./target.js";

export interface BuildPlan {
  readonly contents: Contents;
  readonly config: BuildConfig;
  /** The boot table that is compiled into the image. */
  readonly table: Uint8Array;
  /** The policy's sampling interval, or 0 if it has none. */
  readonly intervalUs: number;
  readonly simulatorOnly: boolean;
  /** For the C header. The trial's actions may register more points, so these are read before it runs. */
  readonly points: BootPoints;
}

const MIN_TASKS = 32;
/** The built-in workloads use up to two tasks per CPU, and the console's `load` uses one more. */
const TASKS_FOR_EACH_CPU = 3;

/** `full` must not have run yet. Throws if the target cannot be built for this board or policy. */
export function planBuild(full: Machine, boardName: string, options: BuildOptions): BuildPlan {
  const isPolicyOnly = options.target === "policy-only";
  if (options.target === "c") checkBoardHasRegisters(boardName, full.setup);
  if (isPolicyOnly) checkCadence(full.policy);
  const hasSwitches = switchesDevices(full.setup, options.target);
  const contents = isPolicyOnly
    ? policyOnlyContents(full)
    : chooseContents(full, options.with.map(policyNameOf), hasSwitches);
  const config = buildConfigOf(full, contents, options);
  if (!isPolicyOnly) checkTaskCapacity(config, full.setup.board, full.setup.plan);
  const interval = full.policy.tunables.find(({ name }) => name === "interval");
  return {
    contents,
    config,
    table: builtBootTable(isPolicyOnly ? boardForPolicyOnly(full) : full.setup, config),
    intervalUs: interval ? full.tunables.read(interval) : 0,
    simulatorOnly: !isPolicyOnly && (hasSwitches || isSimulatorOnly(full.setup)),
    points: { parameters: full.operatingPoints.parameters, handles: new Map(full.operatingPoints.handles) },
  };
}

function buildConfigOf(full: Machine, contents: Contents, options: BuildOptions): BuildConfig {
  const { board, plan } = full.setup;
  const defaultMaxTasks = Math.max(MIN_TASKS, TASKS_FOR_EACH_CPU * board.cpus.length, tasksIn(plan, board));
  return {
    catalog: catalogWith(full.catalog, contents.policies),
    maxTasks: options.target === "policy-only" ? 0 : (options.maxTasks ?? defaultMaxTasks),
    cpuoff: full.catalog.cpuoff.map((tunable) => full.tunables.read(tunable)),
    policy: full.policy.name,
    set: options.set ?? {},
    // Keep only the boot parameters that are used: images get shared, and the others may hold keys or paths.
    bootargs: options.bootargs && usedBootargs(options.bootargs),
    tracksUtilization: contents.parts.includes(INSPECT),
    tickHz: full.os.tickHz,
  };
}
