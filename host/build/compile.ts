// Compiles an image, tests it, and packages it for its target. Importing this file loads binaryen.

import { isDeepStrictEqual } from "node:util";
import type { Board } from "../board/board.js";
import { bootTableSchema } from "../board/records.js";
import { checksumOf } from "../common/checksum.js";
import { NO_HARDWARE, readMetrics } from "../firmware/catalog.js";
import { Firmware } from "../firmware/firmware.js";
import { configuredIntervalUs } from "../machine/intervals.js";
import type { Machine } from "../machine/machine.js";
import { POLICY_ONLY, TEST_KIT } from "../node/images.js";
import { packageVersion } from "../node/package.js";
import { hardwareOf } from "../run/built-image.js";
import { recordDrivers } from "../run/image-drivers.js";
import { recordPolicies } from "../run/image-policies.js";
import { recordLayouts } from "../run/image-records.js";
import { tuningOfTable } from "../run/image-tuning.js";
import { policyFilesOf, toPolicyName } from "../run/policies.js";
import { firmwareOf } from "../soc/firmware.js";
import type { Project } from "../toolchain/c/project.js";
import type { StackUse } from "../toolchain/c/stack.js";
import { abiOf } from "../toolchain/entries.js";
import { type Manifest, withManifest } from "../toolchain/manifest.js";
import { type Contents, withoutMetricCalls } from "../toolchain/optimize/contents.js";
import {
  codeBytesOf,
  dataBytesOf,
  finish,
  firmwareProject,
  objectForBuild,
  optimizeImage,
  policyProject,
  runnableOf,
} from "../toolchain/optimize/index.js";
import { isPolicyPath, type PolicyFile, policyNameOf } from "../toolchain/policy-file.js";
import type { BuildOptions } from "./build.js";
import type { BuildPlan } from "./plan.js";
import type { TrialEvent } from "./policy/events.js";
import type { PolicyCode } from "./policy/needs.js";
import { runTrial, type Trial } from "./trial.js";

export interface BuiltImage {
  /** The plan as it was built. The metrics are known only after compiling. */
  readonly plan: BuildPlan;
  /** The WebAssembly file. */
  readonly image: Uint8Array;
  readonly codeBytes: number;
  readonly dataBytes: number;
  readonly trial: Trial;
  readonly stackUses: ReadonlyMap<string, StackUse>;
  /** Translates the image to C, and returns the files of its project. */
  toProject(zephyrRange: Project["zephyrRange"]): ReturnType<typeof firmwareProject>;
}

/**
 * Compiles the planned image, and tests it. This runs `full` to its end, which fills `events`. What a policy alone needs
 * shows only in its compiled code, so `replan` gives the plan for that code.
 */
export async function compileImage(
  full: Machine,
  planned: BuildPlan,
  replan: (code: PolicyCode) => BuildPlan,
  options: BuildOptions,
  events: readonly TrialEvent[],
): Promise<BuiltImage> {
  const { board, soc } = full.setup;
  const { contents, table, intervalUs, simulatorOnly, policyCalls } = planned;
  const isPolicyOnly = policyCalls !== undefined;
  const entryPoint = isPolicyOnly ? POLICY_ONLY : firmwareOf(full.setup);
  const files = includedPolicyFiles(board, contents, options);
  const builtIn = contents.policies.filter(({ name }) => !files.some((file) => file.name === name));
  const object = await objectForBuild(entryPoint, { builtIn, files }, contents.config);
  const configuration = { config: contents.config, policies: builtIn };
  const plan = full.catalog.metrics ? withMetricsOf(runnableOf(object, configuration), planned) : planned;
  const schema = bootTableSchema(soc.config.schema);
  const entries = plan.contents.entries.map(({ name }) => name);
  const optimized = optimizeImage(object, { ...configuration, table, schema, entries, bootsInAdvance: isPolicyOnly });
  const needed = isPolicyOnly ? replan(optimized) : planned;
  if (!isDeepStrictEqual(needed.policyCalls, policyCalls))
    return compileImage(full, needed, () => needed, options, events);
  const isUsersSoc = soc.firmware !== undefined;
  const policyRecords = await recordPolicies(isUsersSoc ? TEST_KIT : soc.image, files, object.guardedLines);
  const sources = { ...policyRecords, driverSources: recordDrivers(entryPoint, object.driverFiles) };

  const trial = runTrial(full, optimized, plan, options.target, events);
  const code = finish(optimized, trial.memoryBytes);
  const image = isPolicyOnly ? code : await withManifest(code, { ...manifestOf(full, plan), ...sources });
  const toProject: BuiltImage["toProject"] = (zephyrRange) => {
    const project = {
      ...plan.config,
      ...trial,
      zephyrRange,
      optimized,
      entries: plan.contents.entries,
      enums: abiOf(entryPoint).enums,
      board,
      qosTargets: full.qos.targets,
      points: plan.points,
      intervalUs: configuredIntervalUs(full.os, intervalUs),
      trialIntervalUs: intervalUs,
      tickHz: full.os.tickHz,
      usesEvents: policyCalls?.events,
      simulatedSoc: simulatorOnly ? soc.name : undefined,
    };
    return isPolicyOnly ? policyProject(project) : firmwareProject(project, image);
  };
  return {
    plan,
    image,
    codeBytes: codeBytesOf(code),
    dataBytes: dataBytesOf(code),
    trial,
    stackUses: optimized.stackUses,
    toProject,
  };
}

/** The image may lack a policy or a driver that the full firmware has, and then it numbers the metrics differently. */
function withMetricsOf(wasm: Uint8Array, plan: BuildPlan): BuildPlan {
  const firmware = new Firmware(new WebAssembly.Module(new Uint8Array(wasm)), NO_HARDWARE, () => {});
  const metrics = readMetrics(firmware).map((metric) => ({ ...metric, summary: "" }));
  if (metrics.length === 0) return { ...plan, contents: withoutMetricCalls(plan.contents) };
  return { ...plan, config: { ...plan.config, catalog: { ...plan.config.catalog, metrics } } };
}

/** The user's policy files that the image includes. The board, `--with` and `--policy` can each name one. */
function includedPolicyFiles(board: Board, { policies }: Contents, options: BuildOptions): PolicyFile[] {
  const fromOptions = [...options.with.filter(isPolicyPath), options.policy ?? []].flat().map(toPolicyName);
  const files = policyFilesOf([board.policy ?? [], fromOptions].flat());
  return files.filter(({ name }) => policies.some((policy) => policy.name === name));
}

function manifestOf({ setup }: Machine, { config, table, simulatorOnly }: BuildPlan): Manifest {
  const { board } = setup;
  return {
    downclock: packageVersion(),
    board: board.name,
    hardware: hardwareOf(setup),
    table: checksumOf(table),
    tuning: tuningOfTable(table),
    records: recordLayouts(),
    simulatorOnly,
    part: "safe",
    boardPolicy: board.policy ? policyNameOf(board.policy.name) : null,
    ...config,
  };
}
