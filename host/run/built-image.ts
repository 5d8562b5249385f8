// Booting an image that `build` has made.

import type { Board, NameWithOrigin } from "../board/board.js";
import { latencyBootargs } from "../board/bootargs/parameters.js";
import type { BoardOnSoc } from "../board/open.js";
import { MAX_ZEPHYR_TICK_HZ, type OsRequest } from "../board/os-choice.js";
import { fallbackSoc } from "../board/socs.js";
import { checksumOf } from "../common/checksum.js";
import { type Diagnostic, InputError, type Origin, unlessRejected, withOrigin } from "../common/diagnostic.js";
import { missingFile } from "../common/files.js";
import { CPUOFF } from "../firmware/catalog.js";
import { NO_SAMPLE_FIELD } from "../firmware/decisions.js";
import { type Image, type Linker, NO_SOURCE_MAP } from "../firmware/image.js";
import { GUARD_EXPORTS } from "../firmware/policy-meter.js";
import type { SourceLine } from "../firmware/source-lines.js";
import { type BootChoice, buildBootTable } from "../machine/boot-table.js";
import { diskFiles, pathOf } from "../node/files.js";
import { packageVersion } from "../node/package.js";
import { driverSettingsOf, type FirmwareSource, firmwareOf } from "../soc/firmware.js";
import type { Soc } from "../soc/soc.js";
import { entriesOf } from "../toolchain/entries.js";
import { type Manifest, readImage } from "../toolchain/manifest.js";
import { type PolicyFile, policyNameOf } from "../toolchain/policy-file.js";
import type { Plan } from "../workloads/workload.js";
import { boardFrom, type LoadedBoard, type ParsedBoard } from "./boards.js";
import { FIRST_RELEASE, isFirstReleaseTable } from "./first-release-table.js";
import { checkDriversAreInImage } from "./image-drivers.js";
import { canCompareBoardPolicy, checkPolicyIsInImage, policyLinesOf } from "./image-policies.js";
import { undecodableCalls } from "./image-records.js";
import { tuningOfImage, tuningOfTable } from "./image-tuning.js";
import { named, type SimulationOptions, toRequestFor, toSettings } from "./options.js";
import { toPolicyName } from "./policies.js";

/** The inputs to the boot table, other than the board. */
export type BuildConfig = Pick<
  Manifest,
  "catalog" | "cpuoff" | "maxTasks" | "policy" | "set" | "bootargs" | "tracksUtilization" | "tickHz"
>;

/** The fields of a machine's setup that a built image replaces. */
export interface BuiltSetup extends BootChoice {
  readonly board: Board;
  readonly image: Image;
  readonly requestedOs: OsRequest;
}

export interface OpenedImage {
  readonly path: string;
  readonly origin: Origin;
  readonly module: WebAssembly.Module;
  readonly manifest: Manifest;
}

export async function openImage(file: string | URL): Promise<OpenedImage> {
  const path = pathOf(file);
  const origin = { argument: { option: "image", text: String(file) } };
  const bytes = withOrigin(origin, () => {
    const content = diskFiles.read(path);
    if (!content) throw missingFile(diskFiles, path, "image");
    return content;
  });
  const { module, manifest } = await readImage(path, bytes).catch((error) =>
    withOrigin(origin, () => {
      throw error;
    }),
  );
  if (manifest.downclock !== FIRST_RELEASE || !manifest.bootargs) return { path, origin, module, manifest };
  return { path, origin, module, manifest: { ...manifest, bootargs: latencyBootargs(manifest.bootargs) } };
}

/** Returns the board with the table that `build` chose. With speed bins, that differs from a normal run's table. */
export function boardOfImage({ source, choice }: ParsedBoard, { manifest }: OpenedImage): LoadedBoard {
  const isForFirstRelease = manifest.downclock === FIRST_RELEASE;
  const openOn = (soc: Soc): LoadedBoard =>
    boardFrom({ ...source, soc, isForFirstRelease }, { ...choice, part: manifest.part ?? "listed" });
  // An earlier release may have had no model of the board's chip, and so have built the image for the fallback SoC.
  const mayBeForFallback = manifest.downclock !== packageVersion() && manifest.simulatorOnly !== false;
  if (mayBeForFallback && manifest.board === source.name && !source.soc.isFallback && !source.soc.userCode) {
    const onFallback = unlessRejected(() => openOn(fallbackSoc(source.socs)));
    if (onFallback && hardwareOf(onFallback) === manifest.hardware) return onFallback;
  }
  return openOn(source.soc);
}

/** Returns the machine setup for a built image. Throws if the image does not match the board and the options. */
export function setUpBuiltImage(
  opened: BoardOnSoc,
  plan: Plan,
  { path, origin, module, manifest }: OpenedImage,
  options: SimulationOptions,
): BuiltSetup {
  const notes = withOrigin(origin, () => checkBoard(path, module, manifest, opened));
  withOrigin(origin, () => checkDriversAreInImage(path, manifest, firmwareOf(opened)));
  withOrigin(origin, () => checkTaskCapacity(manifest, opened.board, plan));
  const policyFiles = checkPolicies(path, manifest, opened.board, options);
  checkSettings(path, manifest, opened, options);
  const setup = builtSetup(opened, module, manifest, {
    policyLines: policyLinesOf(manifest, policyFiles),
    rejectedCalls: undecodableCalls(path, manifest),
  });
  return { ...setup, board: { ...setup.board, notes: [...setup.board.notes, ...notes] } };
}

interface LinkOptions {
  /** Observes every call between the host and the image. */
  readonly watcher?: Linker;
  /** The lines of a user's policy that the image can name in a fault. */
  readonly policyLines?: readonly SourceLine[];
  /** Functions that take the place of some of the image's calls, and throw. */
  readonly rejectedCalls?: Readonly<Record<string, () => never>>;
}

export function builtSetup(
  opened: BoardOnSoc,
  module: WebAssembly.Module,
  buildConfig: BuildConfig,
  { watcher, policyLines = [], rejectedCalls = {} }: LinkOptions,
): BuiltSetup {
  const linker: Linker = {
    imports: watcher?.imports?.bind(watcher),
    entries: (exports) => ({
      ...missingCallStubs(firmwareOf(opened)),
      inspectCpuoff: (index: number) => buildConfig.cpuoff[index],
      // An image of the first release has no such calls. It runs only at its p-states.
      inspectSampleField: () => NO_SAMPLE_FIELD,
      inspectExactKhz: () => 0,
      inspectExactLimitKhz: () => 0,
      inspectExactTargetWithout: () => 0,
      meterHalt: () => globalValue(exports, GUARD_EXPORTS.halt),
      failedLine: () => policyLines[globalValue(exports, GUARD_EXPORTS.line) - 1],
      ...(watcher?.entries(exports) ?? exports),
      ...rejectedCalls,
    }),
    unusableCalls: Object.keys(rejectedCalls),
  };
  const traceable = { module, sourceMap: NO_SOURCE_MAP, displayPath: String };
  const image = { module, linker, catalog: () => buildConfig.catalog, traceable: () => traceable };
  const { tickHz } = buildConfig;
  const tick = tickHz === undefined ? undefined : { value: tickHz, origin: {} };
  const requestedOs = { name: "zephyr", tick } as const;
  return { image, requestedOs, board: boardFor(opened.board, buildConfig), ...choiceOf(buildConfig) };
}

/** 0 if the image does not export that global. */
function globalValue(exports: WebAssembly.Exports, name: string): number {
  return (exports[name] as WebAssembly.Global | undefined)?.value ?? 0;
}

export function builtBootTable(opened: BoardOnSoc, buildConfig: BuildConfig): Uint8Array {
  const { maxTasks, tracksUtilization, tickHz } = buildConfig;
  // An image of release 0.1 has no tick. Its intervals are exact, and it skips idle ticks if the board has an interval.
  const skipsIdleTicks = tickHz === undefined ? opened.board.intervalUs !== undefined : undefined;
  const os = { name: "zephyr", tickHz: tickHz ?? MAX_ZEPHYR_TICK_HZ } as const;
  const use = { maxTasks, isWatched: tracksUtilization === true, skipsIdleTicks };
  return buildBootTable(
    { ...opened, board: boardFor(opened.board, buildConfig), os },
    buildConfig.catalog,
    choiceOf(buildConfig),
    use,
  ).bytes;
}

export function hardwareOf({ board, soc }: BoardOnSoc): number {
  const domains = board.domains.map(({ cpus, pstates }) => [cpus, pstates.map(({ hz }) => hz)]);
  return checksumOf(Buffer.from(JSON.stringify([soc.image, soc.variant(board), domains, ...driverSettingsOf(board)])));
}

/** The workload's tasks, plus one per CPU for the console's `load`, as in Machine. */
export function tasksIn(plan: Plan, board: Board): number {
  return plan.tasks.length + board.cpus.length;
}

export function checkTaskCapacity({ maxTasks }: BuildConfig, board: Board, plan: Plan): void {
  const needed = tasksIn(plan, board);
  if (needed <= maxTasks) return;
  const cause = `the image has room for ${maxTasks} tasks, and this workload needs ${needed}`;
  throw new InputError(cause, `build it with --max-tasks ${needed}`);
}

function choiceOf({ policy, set, bootargs }: BuildConfig): BootChoice {
  return {
    policy: named("policy", policy),
    settings: toSettings(set),
    bootargs: bootargs === undefined ? undefined : named("bootargs", bootargs),
  };
}

/** Drops the board's settings for policies that the image does not have. */
function boardFor(board: Board, { catalog }: BuildConfig): Board {
  const owners = [undefined, CPUOFF, ...catalog.policies.map(({ name }) => name)];
  return { ...board, settings: board.settings.filter(({ policy }) => owners.includes(policy?.name)) };
}

function missingCallStubs(image: FirmwareSource): object {
  const missingCall = (name: string, part: string) => (): never => {
    throw new InputError(`this needs the call ${name}, which the image was built without`, `build it --with ${part}`);
  };
  return Object.fromEntries(entriesOf(image).map(({ name, part }) => [name, missingCall(name, part)]));
}

function checkBoard(path: string, module: WebAssembly.Module, manifest: Manifest, opened: BoardOnSoc): Diagnostic[] {
  const { name } = opened.board;
  const other = JSON.stringify(manifest.board);
  const differs = `${path} was built for ${name === manifest.board ? "another description of this board" : `the board ${other}, not "${name}"`}`;
  const remedy = "pass the same board, overlays and macros as you did to build, or build the image again";
  if (hardwareOf(opened) !== manifest.hardware) throw new InputError(differs, remedy);
  const table = builtBootTable(opened, manifest);
  if (checksumOf(table) === manifest.table) return [];
  // The first release cannot disable a state at boot, and its table has no field to show the difference.
  if (manifest.downclock === FIRST_RELEASE && opened.board.disabledIdleStates?.length)
    throw new InputError(differs, remedy);
  if (isFirstReleaseTable(module, manifest, table, opened.soc.config.schema)) return [];
  const tuning = tuningOfImage(module, manifest);
  const isRetuned = tuning !== undefined && tuning !== tuningOfTable(table);
  const isThisVersion = manifest.tuning !== undefined && manifest.downclock === packageVersion();
  if (isThisVersion || isRetuned) throw new InputError(differs, remedy);
  return [
    {
      severity: "warning",
      message: `${path} was built by version ${manifest.downclock}, and holds other voltages, power figures, latencies, idle states or thermal trips than this version reads from the board`,
      remedy: "the result is that of the image as it was built; build it again to bring it up to date",
    },
  ];
}

/** Checks that each policy named by the options or the board matches the image. Returns the policies that are files. */
function checkPolicies(path: string, manifest: Manifest, board: Board, options: SimulationOptions): PolicyFile[] {
  const chosen = options.policy === undefined ? undefined : toPolicyName(options.policy);
  if (chosen && policyNameOf(chosen.name) !== manifest.policy) {
    const remedy = "leave out --policy, or build the image again with that option";
    throw new InputError(`${path} has the policy ${manifest.policy} built in`, remedy, chosen.origin);
  }
  const boardPolicy = chosen ? undefined : checkBoardPolicy(path, manifest, board);
  const policies = [chosen ?? boardPolicy ?? [], (options.otherPolicies ?? []).map(toPolicyName)].flat();
  return policies.flatMap((policy) => checkPolicyIsInImage(path, manifest, policy) ?? []);
}

/** Returns the board's policy if the image boots with it, and its source is there to compare. */
function checkBoardPolicy(path: string, manifest: Manifest, { policy }: Board): NameWithOrigin | undefined {
  if (!policy) return undefined;
  const name = policyNameOf(policy.name);
  // If the board names the same policy as at build time, `build --policy` overrode it on purpose.
  if (name === manifest.boardPolicy && name !== manifest.policy) return undefined;
  if (name === manifest.policy) return canCompareBoardPolicy(manifest, policy) ? policy : undefined;
  if (manifest.boardPolicy === undefined) return undefined;
  const cause = `the board now asks for the policy ${name}, and ${path} has ${manifest.policy} built in`;
  throw new InputError(cause, "build it again", policy.origin);
}

/** `--set`, `--bootargs` and `--tick` may only repeat what is built in. */
function checkSettings(path: string, manifest: Manifest, opened: BoardOnSoc, options: SimulationOptions): void {
  const throwMismatch = (option: string, text: string, builtIn: string): never => {
    const remedy = `leave out --${option}, or build the image again with that option`;
    throw new InputError(`${path} has ${builtIn} built in`, remedy, { argument: { option, text } });
  };
  const isSame = (change: Partial<BuildConfig>): boolean =>
    Buffer.from(builtBootTable(opened, manifest)).equals(builtBootTable(opened, { ...manifest, ...change }));
  const { set = {}, bootargs } = options;
  for (const [key, value] of Object.entries(set)) {
    if (!isSame({ set: { ...manifest.set, [key]: value } })) throwMismatch("set", key, "other settings");
  }
  if (bootargs !== undefined && !isSame({ bootargs })) throwMismatch("bootargs", bootargs, "other boot arguments");
  const { tick } = toRequestFor("zephyr", "a built image", options);
  if (tick && tick.value !== manifest.tickHz) throwMismatch("tick", String(options.tick), "another tick");
}
