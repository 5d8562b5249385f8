// Decides what a built image holds, from the options and from the full firmware just after it has booted.

import { usedBootargs } from "../board/used-bootargs.js";
import type { Machine } from "../machine/machine.js";
import { type BuildConfig, builtBootTable, checkTaskCapacity, tasksIn } from "../run/built-image.js";
import type { BootPoints } from "../toolchain/c/names.js";
import { INSPECT } from "../toolchain/entries.js";
import {
  type Contents,
  catalogWith,
  chooseContents,
  type PolicyCalls,
  policyOnlyContents,
} from "../toolchain/optimize/contents.js";
import { policyNameOf } from "../toolchain/policy-file.js";
import type { BuildOptions } from "./build.js";
import { callsFor, intervalUsOf, type PolicyCode } from "./policy/needs.js";
import {
  boardForPolicyOnly,
  checkBoardHasRegisters,
  isPolicyAlone,
  isSimulatorOnly,
  switchesDevices,
} from "./target.js";

export interface BuildPlan {
  readonly contents: Contents;
  readonly config: BuildConfig;
  /** Only for a policy alone. */
  readonly policyCalls: PolicyCalls | undefined;
  /** The boot table that is compiled into the image. */
  readonly table: Uint8Array;
  /** The policy's sampling interval, or 0 if it has none. */
  readonly intervalUs: number;
  readonly simulatorOnly: boolean;
  /** For the C header. The trial's actions may register more points, so these are read before it runs. */
  readonly points: BootPoints;
}

const MIN_TASKS = 32;
/** For a Zephyr module, where RAM is scarcer. */
const MIN_THREADS = 16;
/** The built-in workloads use up to two tasks per CPU, and the console's `load` uses one more. */
const TASKS_FOR_EACH_CPU = 3;

/**
 * `full` must not have run yet. Throws if the target cannot be built for this board or policy. For a policy alone, `code`
 * is what an earlier compilation has found in it.
 */
export function planBuild(full: Machine, boardName: string, options: BuildOptions, code?: PolicyCode): BuildPlan {
  const { target } = options;
  if (target === "c") checkBoardHasRegisters(boardName, full.setup);
  const policyCalls = isPolicyAlone(target) ? callsFor(full, target, code) : undefined;
  const hasSwitches = switchesDevices(full.setup, target);
  const contents = policyCalls
    ? policyOnlyContents(full, policyCalls)
    : chooseContents(full, options.with.map(policyNameOf), hasSwitches);
  const hasTasks = policyCalls?.tasks ?? true;
  const config = buildConfigOf(full, contents, options, hasTasks);
  if (hasTasks) checkTaskCapacity(config, full.setup.board, full.setup.plan);
  return {
    contents,
    config,
    policyCalls,
    table: builtBootTable(policyCalls ? boardForPolicyOnly(full) : full.setup, config),
    intervalUs: intervalUsOf(full),
    simulatorOnly: !policyCalls && (hasSwitches || isSimulatorOnly(full.setup)),
    points: { parameters: full.operatingPoints.parameters, handles: new Map(full.operatingPoints.handles) },
  };
}

function buildConfigOf(full: Machine, contents: Contents, options: BuildOptions, hasTasks: boolean): BuildConfig {
  const { board, plan } = full.setup;
  const minTasks = options.target === "zephyr" ? MIN_THREADS : MIN_TASKS;
  const defaultMaxTasks = Math.max(minTasks, TASKS_FOR_EACH_CPU * board.cpus.length, tasksIn(plan, board));
  return {
    catalog: catalogWith(full.catalog, contents.policies),
    maxTasks: hasTasks ? (options.maxTasks ?? defaultMaxTasks) : 0,
    cpuoff: full.catalog.cpuoff.map((tunable) => full.tunables.read(tunable)),
    policy: full.policy.name,
    set: options.set ?? {},
    // Keep only the boot parameters that are used: images get shared, and the others may hold keys or paths.
    bootargs: options.bootargs && usedBootargs(options.bootargs),
    tracksUtilization: contents.parts.includes(INSPECT),
    tickHz: full.os.tickHz,
  };
}
