// Booting an image that `build` has made.

import type { Board } from "../board/board.js";
import { checksumOf } from "../common/checksum.js";
import { blaming, type Diagnostic, InputError } from "../common/diagnostic.js";
import { missingFile } from "../common/files.js";
import { CPUOFF, declareCatalog } from "../firmware/catalog.js";
import { type Image, type Linker, link } from "../firmware/image.js";
import type { BoardOnSoc } from "../machine/board.js";
import { type BootChoice, buildBootTable } from "../machine/boot-table.js";
import { diskFiles, pathOf } from "../node/files.js";
import { packageVersion } from "../node/package.js";
import { entriesOf } from "../toolchain/entries.js";
import { type Manifest, readImage } from "../toolchain/manifest.js";
import { policyNameOf } from "../toolchain/policy-file.js";
import type { Plan } from "../workloads/workload.js";
import { named, type SimulationOptions, toSettings } from "./options.js";

/** What goes into the table, besides the board. */
export type Baking = Pick<Manifest, "catalog" | "cpuoff" | "maxTasks" | "policy" | "set" | "bootargs">;

/** What takes the place of the usual, in a machine's setup. */
export interface BuiltSetup extends BootChoice {
  readonly board: Board;
  readonly image: Image;
}

const NO_LINES = JSON.stringify({ version: 3, sources: [], names: [], mappings: "" });

/** Refuses an image that would not do what the board and the options say. */
export async function setUpBuiltImage(
  opened: BoardOnSoc,
  plan: Plan,
  file: string | URL,
  options: SimulationOptions,
): Promise<BuiltSetup> {
  const path = pathOf(file);
  const origin = { argument: { option: "image", text: String(file) } };
  const bytes = blaming(origin, () => {
    const content = diskFiles.read(path);
    if (!content) throw missingFile(diskFiles, path, "image");
    return content;
  });
  const { module, manifest } = await readImage(path, bytes).catch((error) =>
    blaming(origin, () => {
      throw error;
    }),
  );
  const notes = blaming(origin, () => checkBoard(path, manifest, opened));
  blaming(origin, () => checkRoom(manifest, opened.board, plan));
  checkOptions(path, manifest, opened, options);
  const setup = builtSetup(opened, module, manifest);
  return { ...setup, board: { ...setup.board, notes: [...setup.board.notes, ...notes] } };
}

/** `watcher` sees all that passes between the host and the image. */
export function builtSetup(
  opened: BoardOnSoc,
  module: WebAssembly.Module,
  baking: Baking,
  watcher?: Linker,
): BuiltSetup {
  declareCatalog(module, baking.catalog);
  link(module, {
    imports: watcher?.imports?.bind(watcher),
    entries: (exports) => ({
      ...refusals(opened.soc.image),
      inspectCpuoff: (index: number) => baking.cpuoff[index],
      ...(watcher?.entries(exports) ?? exports),
    }),
  });
  const image = { module, traceable: () => ({ module, sourceMap: NO_LINES, displayPath: String }) };
  return { image, board: boardFor(opened.board, baking), ...choiceOf(baking) };
}

export function bakedTable({ board, soc }: BoardOnSoc, baking: Baking): Uint8Array {
  const use = { maxTasks: baking.maxTasks, isWatched: false };
  return buildBootTable({ board: boardFor(board, baking), soc }, baking.catalog, choiceOf(baking), use).bytes;
}

export function hardwareOf({ board, soc }: BoardOnSoc): number {
  const domains = board.domains.map(({ cpus, pstates }) => [cpus, pstates.map(({ hz }) => hz)]);
  return checksumOf(Buffer.from(JSON.stringify([soc.image, soc.variant(board), domains])));
}

/** One more on each CPU, as a machine has, for the console's `load`. */
export function tasksIn(plan: Plan, board: Board): number {
  return plan.tasks.length + board.cpus.length;
}

export function checkRoom({ maxTasks }: Baking, board: Board, plan: Plan): void {
  const needed = tasksIn(plan, board);
  if (needed <= maxTasks) return;
  const cause = `the image has room for ${maxTasks} tasks, and this workload needs ${needed}`;
  throw new InputError(cause, `build it with --max-tasks ${needed}`);
}

function choiceOf({ policy, set, bootargs }: Baking): BootChoice {
  return {
    policy: named("policy", policy),
    settings: toSettings(set),
    bootargs: bootargs === undefined ? undefined : named("bootargs", bootargs),
  };
}

/** A board may tune policies that the image does not have. */
function boardFor(board: Board, { catalog }: Baking): Board {
  const owners = [undefined, CPUOFF, ...catalog.policies.map(({ name }) => name)];
  return { ...board, settings: board.settings.filter(({ policy }) => owners.includes(policy?.name)) };
}

function refusals(image: string): object {
  const refusal = (name: string, part: string) => (): never => {
    throw new InputError(`this needs the call ${name}, which the image was built without`, `build it --with ${part}`);
  };
  return Object.fromEntries(entriesOf(image).map(({ name, part }) => [name, refusal(name, part)]));
}

function checkBoard(path: string, manifest: Manifest, opened: BoardOnSoc): Diagnostic[] {
  const { name } = opened.board;
  const other = JSON.stringify(manifest.board);
  const differs = `${path} was built for ${name === manifest.board ? "another description of this board" : `the board ${other}, not "${name}"`}`;
  const remedy = "give run the board, overlays and macros that build was given, or build it again";
  if (hardwareOf(opened) !== manifest.hardware) throw new InputError(differs, remedy);
  if (checksumOf(bakedTable(opened, manifest)) === manifest.table) return [];
  if (manifest.downclock === packageVersion()) throw new InputError(differs, remedy);
  const message = `${path} was built by version ${manifest.downclock}, and its table is not what this version makes of the board`;
  return [{ severity: "warning", message, remedy: "it runs with its own; if the board has changed, build it again" }];
}

/** They may only repeat what is baked in. */
function checkOptions(path: string, manifest: Manifest, opened: BoardOnSoc, options: SimulationOptions): void {
  const refuse = (option: string, text: string, baked: string): never => {
    const remedy = `leave out --${option}, or build it again with that`;
    throw new InputError(`${path} has ${baked} baked in`, remedy, { argument: { option, text } });
  };
  const isSame = (change: Partial<Baking>): boolean =>
    Buffer.from(bakedTable(opened, manifest)).equals(bakedTable(opened, { ...manifest, ...change }));
  const { policy, set = {}, bootargs } = options;
  if (policy !== undefined && policyNameOf(policy) !== manifest.policy)
    refuse("policy", String(policy), `the policy ${manifest.policy}`);
  if (!isSame({ set: { ...manifest.set, ...set } })) refuse("set", Object.keys(set)[0] ?? "", "other settings");
  if (bootargs !== undefined && !isSame({ bootargs })) refuse("bootargs", bootargs, "other boot arguments");
}
