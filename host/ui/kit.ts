// All that a panel is given. It reads nothing else, from disk or network.

import type { SimulationOptions } from "../library/options.js";
import type { BoardOptions } from "../machine/board.js";

/** The folder of the package's own files, among the user's. */
export const PACKAGE = "(downclock)";

/** Bytes are in base64. */
export interface Kit {
  readonly files: Readonly<Record<string, string>>;
  /** Folders by which a source tree is known, though no file in them was read. */
  readonly folders: readonly string[];
  readonly images: Readonly<Record<string, PackedImage>>;
  readonly board: BoardChoice;
  readonly workload: WorkloadChoice;
}

export interface PackedImage {
  readonly wasm: string;
  /** Left out: `wasm` is its own traceable twin. */
  readonly traceableWasm?: string;
  readonly sourceMap: string;
  readonly displayPaths: Readonly<Record<string, string>>;
}

/** A board, and how it boots. */
export interface BoardChoice extends BoardOptions, Pick<SimulationOptions, "set" | "bootargs"> {
  readonly nameOrPath: string;
  /** As it was asked for. */
  readonly policy?: string | undefined;
  /** Where a policy is a file: the image that has it, and the name there of the one to start with. */
  readonly compiled?: { readonly image: string; readonly policy: string | undefined } | undefined;
}

export interface WorkloadChoice extends Pick<SimulationOptions, "duration" | "scale" | "slack" | "cpuMap"> {
  readonly nameOrPath: string;
}

/** So that it cannot be taken for a built-in name. */
export const asFile = (path: string): string => (/[./]/.test(path) ? path : `./${path}`);
