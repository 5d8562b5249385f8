// `downclock build`: builds an image, tests it against the full firmware, and writes it in the target's format.

import type { IgnoreOption } from "../board/check/failure.js";
import type { BoardOptions } from "../board/open.js";
import type { Diagnostic } from "../common/diagnostic.js";
import { sum } from "../common/sum.js";
import type { Decision } from "../firmware/decisions.js";
import type { Machine } from "../machine/machine.js";
import { OutputFile } from "../node/output-file.js";
import { OutputFolder } from "../node/output-folder.js";
import { bootMachine } from "../run/boot.js";
import { type SimulationOptions, toRequestFor } from "../run/options.js";
import { workloadOf } from "../run/workloads.js";
import type { Soc } from "../soc/soc.js";
import { isPolicyPath } from "../toolchain/policy-file.js";
import { boardToBuild } from "./board.js";
import { shipsPolicyInC } from "./c-policy.js";
import { cPolicyModule } from "./c-policy-module.js";
import type { BuiltImage } from "./compile.js";
import { planBuild } from "./plan.js";
import { EventRecorder } from "./policy/events.js";
import { stackReportOf } from "./stack.js";
import { isPolicyAlone } from "./target.js";
import type { BuildReport, CPolicyReport } from "./text.js";
import { moduleCostOf } from "./zephyr-cost.js";
import { imageModuleFiles, moduleOverlay } from "./zephyr-module.js";
import { NEEDS_WHOLE_TABLE, zephyrRange } from "./zephyr-range.js";

export interface BuildOptions extends SimulationOptions, IgnoreOption {
  /** The image's file; or for C, a folder. */
  readonly output: string;
  /** Replace files that are edited, write-protected or not Downclock's. */
  readonly force?: boolean | undefined;
  readonly target: BuildReport["target"];
  /** Optional firmware parts and additional policies to include. */
  readonly with: readonly string[];
  readonly maxTasks?: number | undefined;
  /** For a policy alone: the table in Zephyr has the turbo entries, as after `port --turbo`. */
  readonly turbo?: boolean | undefined;
}

export interface Build {
  readonly report: BuildReport | CPolicyReport;
  readonly notes: readonly Diagnostic[];
}

const BUILT_FOR_ZEPHYR: Diagnostic = {
  severity: "note",
  message: "/cpu-freq states Linux, but an image always runs under Zephyr",
  remedy: "run with --os zephyr to see what the image will do",
};

export async function build(
  socs: readonly Soc[],
  boardName: string,
  boardOptions: BoardOptions,
  options: BuildOptions,
): Promise<Build> {
  const { output, force } = options;
  const outputOptions = { force, origin: { argument: { option: "output", text: output } } };
  if (options.target !== "wasm") {
    return buildInto(socs, new OutputFolder(output, outputOptions), boardName, boardOptions, options);
  }
  const file = new OutputFile(output, "image", outputOptions);
  try {
    return await buildInto(socs, file, boardName, boardOptions, options);
  } finally {
    file.discard();
  }
}

async function buildInto(
  socs: readonly Soc[],
  destination: OutputFile | OutputFolder,
  boardName: string,
  boardOptions: BoardOptions,
  options: BuildOptions,
): Promise<Build> {
  const isPolicyOnly = isPolicyAlone(options.target);
  const { board: loaded, checked, notes: boardNotes } = boardToBuild(socs, boardName, boardOptions, options);
  const isInC = shipsPolicyInC(loaded.board, options);
  const decisions: Decision[] = [];
  const recorder = isPolicyOnly && !isInC ? new EventRecorder(loaded.board) : undefined;
  const full = await bootMachine(loaded, workloadOf(options.workload), {
    ...options,
    os: toRequestFor("zephyr", "a built image", options).name,
    otherPolicies: options.with.filter(isPolicyPath),
    onDecision: isInC ? (decision) => decision.domain === 0 && decisions.push(decision) : recorder?.onDecision,
    wrapHooks: recorder?.wrapHooks,
  });
  destination.check();
  const osNotes = loaded.board.statedOs?.name === "linux" ? [BUILT_FOR_ZEPHYR] : [];
  if (isInC && destination instanceof OutputFolder) {
    const { files, report, notes } = cPolicyModule(full, checked, decisions, options);
    destination.save(files);
    return { report, notes: [...full.notes, ...osNotes, ...boardNotes, ...notes] };
  }
  const plan = planBuild(full, boardName, options);
  const range = isPolicyOnly ? zephyrRange(checked, full.setup.board, options) : undefined;
  const overlay = options.target === "zephyr" ? moduleOverlay(checked, full, range) : undefined;

  // The optimiser is slow to load, so it is loaded only after the options have passed their checks.
  const { compileImage } = await import("./compile.js");
  const built = await compileImage(
    full,
    plan,
    (code) => planBuild(full, boardName, options, code),
    options,
    recorder?.events ?? [],
  );
  if (destination instanceof OutputFile) destination.save(built.image);
  else if (overlay === undefined) destination.save(built.toProject(range));
  else destination.save(imageModuleFiles(full, built, built.toProject(range), overlay));

  const tableNotes = options.target === "policy-only" && !range ? [NEEDS_WHOLE_TABLE] : [];
  return {
    report: reportOf(options.target, full, built),
    notes: [...full.notes, ...osNotes, ...boardNotes, ...tableNotes, ...(built.trial.notes ?? [])],
  };
}

function reportOf(target: BuildReport["target"], full: Machine, built: BuiltImage): BuildReport {
  const { image, codeBytes, trial, stackUses } = built;
  const { contents, config, simulatorOnly, policyCalls } = built.plan;
  const { board, workload, durationUs, domains } = full.result();
  const { memoryBytes, costs, needsTemperature, choices } = trial;
  const stackBytesOf = (entry: string): number | null => {
    const bytes = stackUses.get(entry)?.bytes as number;
    return Number.isFinite(bytes) ? bytes : null;
  };
  return {
    format: 1,
    board,
    target,
    policies: [...new Set([config.policy, ...contents.policies.map(({ name }) => name)])],
    parts: contents.parts,
    otherParts: contents.omittedParts,
    maxTasks: config.maxTasks,
    simulatorOnly,
    imageBytes: image.length,
    codeBytes,
    ramBytes: memoryBytes,
    stack: stackReportOf(new Map([...stackUses].filter(([name]) => costs.has(name)))),
    trial: { workload, durationUs, transitions: sum(domains, ({ transitions }) => transitions) },
    ...(needsTemperature === undefined ? {} : { needsTemperature }),
    ...(policyCalls ? { usesTracingHooks: policyCalls.events, sameChoices: choices ?? 0 } : {}),
    ...(target === "zephyr" ? { module: moduleCostOf(built) } : {}),
    entries: [...costs].map(([name, cost]) => ({ name, ...cost, stackBytes: stackBytesOf(name) })),
  };
}
