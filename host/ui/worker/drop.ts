// Classifies dropped files as a board, overlays and a workload.

import { isAslPath } from "../../acpi/path.js";
import { isListing } from "../../board/listing/lines.js";
import { InputError } from "../../common/diagnostic.js";
import { nameOf } from "../../common/files.js";
import { decodeText } from "../../common/source.js";
import { isDtb } from "../../devicetree/dtb/read.js";
import { METADATA_NAME } from "../../workloads/ctf/open.js";
import { cPolicyInPanel } from "../c-policy.js";
import { asFile, type BoardChoice } from "../kit.js";
import type { DroppedFile } from "../view.js";

export interface Drop {
  readonly board: string | undefined;
  readonly overlays: readonly string[];
  readonly workload: string | undefined;
  /** A .dtsi file. It becomes the board if no other file is waiting to include it. */
  readonly fragment: string | undefined;
}

type Role = "board" | "overlay" | "fragment" | "included" | "listing" | "workload";

/** Only this much of a file is searched for includes, which come at the start. */
const HEAD_BYTES = 1 << 16;
/** If a folder has more boards or text files than this, the panel goes by their names alone. */
const MAX_FILES_TO_READ = 20;

const OVERLAY = /\.(overlay|dtso|dtbo)$/i;
const WORKLOAD_IN_FOLDER = /\.(ya?ml|json|csv|tsv|load|txt|trace|html|gz)$|\/(trace|channel\d+_\d+)$/i;
const INCLUDED = /\.(h|asi|bin)$|^pcct-.*\.(txt|dat)$/i;

const hasBoardName = (name: string): boolean => /\.dt[sb]$/i.test(name) || isAslPath(name);

function roleOf(file: DroppedFile): Role {
  const { name, bytes } = file;
  if (name.endsWith(".c")) throw cPolicyInPanel(name);
  if (/\.ts$/.test(name)) {
    const remedy = `start the panel with it: downclock ui --policy ./${name}`;
    throw new InputError(`${name} has to be compiled, and the panel has no compiler`, remedy);
  }
  if (OVERLAY.test(name)) return "overlay";
  if (/\.dtsi$/i.test(name)) return "fragment";
  // A CTF stream needs its metadata, although it does not name that file.
  if (INCLUDED.test(name) || name === METADATA_NAME) return "included";
  const isBoard = hasBoardName(name) || isDtb({ path: name, identity: name, bytes });
  if (isBoard) return "board";
  return isListing(headOf(file)) ? "listing" : "workload";
}

/** The files of dropped folders that could be run. A folder has many other files, so these are known by name. */
export function candidatesIn(files: readonly DroppedFile[]): Record<"boards" | "overlays" | "workloads", string[]> {
  const pathsOf = (some: readonly DroppedFile[]): string[] => some.map(({ name }) => name).sort();
  const boards = files.filter(({ name }) => hasBoardName(name));
  const outer = boards.length > MAX_FILES_TO_READ ? boards : outermostOf(boards);
  const texts = files.filter(({ name }) => /\.txt$/i.test(name));
  const listings = texts.length > MAX_FILES_TO_READ ? [] : texts.filter((file) => isListing(headOf(file)));
  const workloads = files.filter(({ name }) => WORKLOAD_IN_FOLDER.test(name) && !INCLUDED.test(nameOf(name)));
  return {
    boards: pathsOf(outer.length === 1 ? outer : boards),
    overlays: pathsOf([...files.filter(({ name }) => OVERLAY.test(name)), ...listings]),
    workloads: pathsOf(workloads.filter((file) => !listings.includes(file))),
  };
}

/**
 * Returns the board to use after a drop, or undefined if `present` is unchanged. `isReplaced` is true if the drop
 * replaces a file that `present` was read from.
 */
export function boardAfter(drop: Drop, present: BoardChoice, isReplaced: boolean): BoardChoice | undefined {
  const { board, overlays, workload, fragment } = drop;
  const withOverlays = (base: BoardChoice): BoardChoice => ({
    ...base,
    overlays: [...new Map([...(base.overlays ?? []), ...overlays].map((path) => [nameOf(path), path])).values()],
  });
  if (board !== undefined) return withOverlays({ nameOrPath: asFile(board) });
  if (overlays.length > 0 || isReplaced) return withOverlays(present);
  return fragment === undefined || workload !== undefined ? undefined : { nameOrPath: fragment };
}

/**
 * Classifies loose files. A file that another file of the same kind refers to is treated as its dependency, and so is
 * one for which `isInclude` returns true. A listing from a running board is an overlay if it comes with a board, or if
 * `hasBoardFor` says so. Otherwise it is the board.
 */
export function sortDrop(
  files: readonly DroppedFile[],
  isInclude: (file: DroppedFile) => boolean,
  hasBoardFor: (listing: string) => boolean,
): Drop {
  const outermost = (role: Role): string[] =>
    outermostOf(files.filter((file) => roleOf(file) === role))
      .filter((file) => !isInclude(file))
      .map(({ name }) => name)
      .sort();
  const only = (role: Role): string | undefined => {
    const [first, ...others] = outermost(role);
    if (others.length === 0) return first;
    throw new InputError(
      `${first} and ${others[0]} could each be the ${role}`,
      "drop one of them at a time, with the files that it needs",
    );
  };
  const fragments = outermost("fragment");
  const [board, listing] = [only("board"), only("listing")];
  const isListingBoard = board === undefined && listing !== undefined && !hasBoardFor(listing);
  return {
    board: isListingBoard ? listing : board,
    // Other overlays may change the table that the listing supplies, so it comes first.
    overlays: [...(listing === undefined || isListingBoard ? [] : [listing]), ...outermost("overlay")],
    workload: only("workload"),
    fragment: fragments.length === 1 ? fragments[0] : undefined,
  };
}

/** Returns the files that none of the others refers to, or all of them if they refer to each other. */
function outermostOf(files: readonly DroppedFile[]): readonly DroppedFile[] {
  const outer = files.filter((file) => !files.some((other) => other !== file && namesFile(other, nameOf(file.name))));
  return outer.length > 0 ? outer : files;
}

const heads = new WeakMap<DroppedFile, string>();

function headOf(file: DroppedFile): string {
  const text = heads.get(file) ?? decodeText(file.bytes.subarray(0, HEAD_BYTES));
  heads.set(file, text);
  return text;
}

/** Whether `file` has an include, a trace or a base workload called `name`. */
export function namesFile(file: DroppedFile, name: string): boolean {
  const text = headOf(file);
  const literal = name.replace(/\W/g, "\\$&");
  return (
    text.includes(name) &&
    new RegExp(`(?:include|trace|workload|base)\\b.*["'</ (]${literal}(?![\\w.-])`, "i").test(text)
  );
}
