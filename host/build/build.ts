// `downclock build`: builds an image, tests it against the full firmware, and writes it in the target's format.

import { isDeepStrictEqual } from "node:util";
import type { IgnoreOption } from "../board/check/failure.js";
import type { BoardOptions } from "../board/open.js";
import { bootTableSchema } from "../board/records.js";
import { usedBootargs } from "../board/used-bootargs.js";
import { checksumOf } from "../common/checksum.js";
import { type Diagnostic, InputError } from "../common/diagnostic.js";
import { sum } from "../common/sum.js";
import { parseActions } from "../console/console.js";
import type { Decision } from "../firmware/decisions.js";
import { Machine } from "../machine/machine.js";
import { POLICY_ONLY } from "../node/images.js";
import { OutputFile } from "../node/output-file.js";
import { OutputFolder } from "../node/output-folder.js";
import { packageVersion } from "../node/package.js";
import { bootMachine } from "../run/boot.js";
import {
  type BuildConfig,
  builtBootTable,
  builtSetup,
  checkTaskCapacity,
  hardwareOf,
  tasksIn,
} from "../run/built-image.js";
import { recordPolicies } from "../run/image-policies.js";
import { recordLayouts } from "../run/image-records.js";
import { tuningOfTable } from "../run/image-tuning.js";
import type { SimulationOptions } from "../run/options.js";
import { namedPolicy, policyFilesOf } from "../run/policies.js";
import { workloadOf } from "../run/workloads.js";
import type { Soc } from "../soc/soc.js";
import { abiOf, INSPECT } from "../toolchain/entries.js";
import { withManifest } from "../toolchain/manifest.js";
import { type Contents, catalogWith, chooseContents, policyOnlyContents } from "../toolchain/optimize/contents.js";
import { checkCadence, type PolicyTrial, tryPolicy } from "../toolchain/optimize/policy-trial.js";
import { Recorder } from "../toolchain/optimize/recorder.js";
import { isPolicyPath, policyNameOf } from "../toolchain/policy-file.js";
import { boardToBuild } from "./board.js";
import { boardForPolicyOnly, checkBoardHasRegisters, isSimulatorOnly } from "./target.js";
import type { BuildReport } from "./text.js";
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
  /** For policy-only: the table in Zephyr has the turbo entries, as after `port --turbo`. */
  readonly turbo?: boolean | undefined;
}

export interface Build {
  readonly report: BuildReport;
  readonly notes: readonly Diagnostic[];
}

/** The output of a trial run, for either firmware or a policy alone. */
interface Trial extends Partial<PolicyTrial> {
  readonly recording: string;
  readonly notes?: readonly Diagnostic[];
}

const MIN_TASKS = 32;
/** The built-in workloads use up to two tasks per CPU, and the console's `load` uses one more. */
const TASKS_FOR_EACH_CPU = 3;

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
  const { target, with: wanted, maxTasks } = options;
  const isPolicyOnly = target === "policy-only";
  const decisions: Decision[] = [];
  const otherPolicies = wanted.filter(isPolicyPath);
  const prepared = boardToBuild(socs, boardName, boardOptions, options);
  const whole = await bootMachine(prepared.board, workloadOf(options.workload), {
    ...options,
    otherPolicies,
    onDecision: isPolicyOnly ? (decision) => decision.domain === 0 && decisions.push(decision) : undefined,
  });
  destination.check();
  const { board, soc, plan } = whole.setup;
  if (target === "c") checkBoardHasRegisters(boardName, whole.setup);
  if (isPolicyOnly) checkCadence(whole.policy);
  const simulatorOnly = !isPolicyOnly && isSimulatorOnly(whole.setup);
  const contents = isPolicyOnly ? policyOnlyContents(whole) : chooseContents(whole, wanted.map(policyNameOf));
  const buildConfig: BuildConfig = {
    catalog: catalogWith(whole.catalog, contents.policies),
    maxTasks: isPolicyOnly
      ? 0
      : (maxTasks ?? Math.max(MIN_TASKS, TASKS_FOR_EACH_CPU * board.cpus.length, tasksIn(plan, board))),
    cpuoff: whole.catalog.cpuoff.map((tunable) => whole.tunables.read(tunable)),
    policy: whole.policy.name,
    set: options.set ?? {},
    // Keep only the boot parameters that are used: images get shared, and the others may hold keys or paths.
    bootargs: options.bootargs && usedBootargs(options.bootargs),
    tracksUtilization: contents.parts.includes(INSPECT),
  };
  if (!isPolicyOnly) checkTaskCapacity(buildConfig, board, plan);
  const interval = whole.policy.tunables.find(({ name }) => name === "interval");
  const intervalUs = interval ? whole.tunables.read(interval) : 0;
  const table = builtBootTable(isPolicyOnly ? boardForPolicyOnly(whole) : whole.setup, buildConfig);

  const named = [board.policy ?? [], [...otherPolicies, options.policy ?? []].flat().map(namedPolicy)].flat();
  const tools = await import("../toolchain/optimize/index.js");
  const files = policyFilesOf(named).filter(({ name }) => contents.policies.some((policy) => policy.name === name));
  const builtIn = contents.policies.filter(({ name }) => !files.some((file) => file.name === name));
  const compiled = await tools.compileForBuild(
    isPolicyOnly ? POLICY_ONLY : soc.image,
    { builtIn, files },
    contents.config,
  );
  const schema = bootTableSchema(soc.config.schema);
  const optimized = tools.optimizeImage(compiled, { table, schema, entries: contents.entries.map(({ name }) => name) });
  const policyRecords = await recordPolicies(soc.image, files, compiled.guardedLines);

  const recorder = new Recorder(
    contents.entries.filter(({ part }) => part !== INSPECT),
    target === "c",
  );
  // Our allocator uses less memory per object than the runtime's, but more to grow an array.
  const module = tools.instrument(optimized, 4 * whole.firmware.entries.memory.buffer.byteLength);
  const atBoot = { board, policy: whole.policy, intervalUs, bootHz: whole.hardware.rateOf(0) };
  const firstActionUs = Math.min(...(plan.actions ?? []).map(({ atNs }) => atNs / 1000));
  runCleanly(whole);
  const trial: Trial = isPolicyOnly
    ? tryPolicy(module, recorder, optimized, { ...atBoot, decisions, firstActionUs })
    : tryFirmware(module, recorder, buildConfig, whole);
  const { memoryBytes } = recorder;

  const bare = tools.finish(optimized, memoryBytes);
  const identity = {
    downclock: packageVersion(),
    board: board.name,
    hardware: hardwareOf(whole.setup),
    table: checksumOf(table),
    tuning: tuningOfTable(table),
    records: recordLayouts(),
    simulatorOnly,
    part: "safe" as const,
    boardPolicy: board.policy ? policyNameOf(board.policy.name) : null,
  };
  const image = isPolicyOnly ? bare : await withManifest(bare, { ...identity, ...buildConfig, ...policyRecords });
  const range = isPolicyOnly ? zephyrRange(prepared.checked, board, options) : undefined;
  const tableNotes = isPolicyOnly && !range ? [NEEDS_WHOLE_TABLE] : [];
  const project = {
    ...buildConfig,
    zephyrRange: range,
    optimized,
    entries: contents.entries,
    enums: abiOf(isPolicyOnly ? POLICY_ONLY : soc.image).enums,
    board,
    intervalUs,
    memoryBytes,
    ...trial,
    simulatedSoc: simulatorOnly ? soc.name : undefined,
  };
  if (destination instanceof OutputFile) destination.save(image);
  else destination.save(isPolicyOnly ? tools.policyProject(project) : tools.firmwareProject(project, image));
  return {
    report: reportOf(target, whole, contents, buildConfig, recorder, trial, {
      simulatorOnly,
      imageBytes: image.length,
      codeBytes: tools.codeBytesOf(bare),
    }),
    notes: [...whole.notes, ...prepared.notes, ...tableNotes, ...(trial.notes ?? [])],
  };
}

function runCleanly(machine: Machine): void {
  machine.run();
  const [violation] = machine.result().violations;
  if (!violation) return;
  throw new InputError(
    `the trial run ends in a violation: ${violation.message}`,
    "downclock run, with the same options, says where",
  );
}

/** Runs the workload again on the built image, whose result must equal the full firmware's. */
function tryFirmware(module: WebAssembly.Module, recorder: Recorder, buildConfig: BuildConfig, whole: Machine): Trial {
  const { board, soc, socs, plan } = whole.setup;
  const built = new Machine({
    soc,
    socs,
    plan,
    parseActions,
    ...builtSetup({ board, soc, socs }, module, buildConfig, { watcher: recorder }),
  });
  built.run();
  const expected = new Map(Object.entries(whole.result()));
  const [key, value] =
    Object.entries(built.result()).findLast(([name, found]) => !isDeepStrictEqual(found, expected.get(name))) ?? [];
  if (key !== undefined) {
    const remedy = "unless the policy reads memory that is not its own, this is a fault in Downclock";
    throw new InputError(
      `the built image's result differs from the whole firmware's in ${key}`,
      remedy,
      {},
      JSON.stringify(value),
    );
  }
  const cut: Diagnostic = {
    severity: "note",
    message: "replay/trace.txt has only the first million lines of the trial",
  };
  return { recording: recorder.trace, notes: recorder.isTraceCut ? [cut] : [] };
}

function reportOf(
  target: BuildReport["target"],
  whole: Machine,
  contents: Contents,
  { maxTasks, policy }: BuildConfig,
  { memoryBytes, costs }: Recorder,
  { needsTemperature, estimatedUtilization }: Trial,
  image: Pick<BuildReport, "simulatorOnly" | "imageBytes" | "codeBytes">,
): BuildReport {
  const { board, workload, durationUs, domains } = whole.result();
  return {
    format: 1,
    board,
    target,
    policies: [...new Set([policy, ...contents.policies.map(({ name }) => name)])],
    parts: contents.parts,
    otherParts: contents.otherParts,
    maxTasks,
    ...image,
    ramBytes: memoryBytes,
    trial: { workload, durationUs, transitions: sum(domains, ({ transitions }) => transitions) },
    ...(needsTemperature === undefined ? {} : { needsTemperature }),
    ...(estimatedUtilization ? { estimatedUtilization } : {}),
    entries: [...costs].map(([name, cost]) => ({ name, ...cost })),
  };
}
