// Classifies dropped files as a board, overlays and a workload.

import { isAslPath } from "../../acpi/path.js";
import { InputError } from "../../common/diagnostic.js";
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

type Role = "board" | "overlay" | "fragment" | "included" | "workload";

/** Only this much of a file is searched for includes, which come at the start. */
const HEAD_BYTES = 1 << 16;

function roleOf({ name, bytes }: DroppedFile): Role {
  if (name.endsWith(".c")) throw cPolicyInPanel(name);
  if (/\.ts$/.test(name)) {
    const remedy = `start the panel with it: downclock ui --policy ./${name}`;
    throw new InputError(`${name} has to be compiled, and the panel has no compiler`, remedy);
  }
  if (/\.(overlay|dtso|dtbo)$/i.test(name)) return "overlay";
  if (/\.dtsi$/i.test(name)) return "fragment";
  if (/\.(h|asi|bin)$|^pcct-.*\.(txt|dat)$/i.test(name)) return "included";
  const isBoard = /\.dt[sb]$/i.test(name) || isAslPath(name) || isDtb({ path: name, identity: name, bytes });
  return isBoard ? "board" : "workload";
}

/** Whether a file is an overlay, or one that an overlay can include. */
export function isOverlaySource(file: DroppedFile): boolean {
  return /\.(overlay|dtso|dtbo|dtsi|h)$/i.test(file.name);
}

/** If a drop has only include files, adds them to the files that are `waiting` for an include. */
export function joinDrop(files: readonly DroppedFile[], waiting: readonly DroppedFile[]): readonly DroppedFile[] {
  if (!files.every((file) => roleOf(file) === "included" || roleOf(file) === "fragment")) return files;
  return [...new Map([...waiting, ...files].map((file) => [file.name, file])).values()];
}

/**
 * Returns the board to use after a drop, or undefined if `present` is unchanged. `isReplaced` is true if the drop
 * replaces a file that `present` was read from.
 */
export function boardAfter(drop: Drop, present: BoardChoice, isReplaced: boolean): BoardChoice | undefined {
  const { board, overlays, workload, fragment } = drop;
  const withOverlays = (base: BoardChoice): BoardChoice => ({
    ...base,
    overlays: [...new Set([...(base.overlays ?? []), ...overlays])],
  });
  if (board !== undefined) return withOverlays({ nameOrPath: asFile(board) });
  if (overlays.length > 0 || isReplaced) return withOverlays(present);
  return fragment === undefined || workload !== undefined ? undefined : { nameOrPath: fragment };
}

/** Classifies the files. A file that another file of the same kind refers to is treated as its dependency. */
export function sortDrop(files: readonly DroppedFile[]): Drop {
  const outermost = (role: Role): string[] => {
    const all = files.filter((file) => roleOf(file) === role);
    const heads = all.map(({ bytes }) => decodeText(bytes.subarray(0, HEAD_BYTES)));
    const isNamed = (name: string, index: number): boolean =>
      heads.some((head, other) => other !== index && namesFile(head, name));
    const names = all.map(({ name }) => name).sort();
    const unnamed = all.filter(({ name }, index) => !isNamed(name, index)).map(({ name }) => name);
    return unnamed.length > 0 ? unnamed.sort() : names;
  };
  const only = (role: Role): string | undefined => {
    const names = outermost(role);
    // A CTF stream needs its metadata, although it does not name that file.
    const [first, ...others] = names.length > 1 ? names.filter((name) => name !== METADATA_NAME) : names;
    if (others.length === 0) return first;
    throw new InputError(
      `${first} and ${others[0]} could each be the ${role}`,
      "drop one of them at a time, with the files that it needs",
    );
  };
  const fragments = outermost("fragment");
  return {
    board: only("board"),
    overlays: outermost("overlay"),
    workload: only("workload"),
    fragment: fragments.length === 1 ? fragments[0] : undefined,
  };
}

function namesFile(text: string, name: string): boolean {
  const literal = name.replace(/\W/g, "\\$&");
  return new RegExp(`(?:include|trace|workload)\\b.*["'</ (]${literal}(?![\\w.-])`, "i").test(text);
}
