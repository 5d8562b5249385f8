// The kit: all the data that is packed into a panel. The panel reads nothing else from disk or network.

import type { IgnoreOption } from "../board/check/failure.js";
import type { BoardOnSoc, BoardOptions } from "../board/open.js";
import type { BoardReference } from "../board/reference.js";
import type { Diagnostic } from "../common/diagnostic.js";
import type { SimulationOptions } from "../run/options.js";
import { driverSettingsOf, firmwareOf } from "../soc/firmware.js";
import type { ScriptInfo } from "../soc/user/script.js";

/** The virtual folder that holds the package's own files, to keep them apart from the user's. */
export const PACKAGE = "(downclock)";

/** Bytes are in base64. */
export interface Kit {
  /** The package's own files. The user's files are never packed verbatim. */
  readonly files: Readonly<Record<string, string>>;
  readonly images: Readonly<Record<string, PackedImage>>;
  /** The files of `--soc`. Their code is in the worker's script. */
  readonly socs?: readonly PackedSoc[];
  readonly board: BoardChoice;
  /** Set if `--policy` names a file. Every board boots with these options. `set` has only the policy's own tunables. */
  readonly policyFile?: Pick<BoardChoice, "policy" | "compiled" | "set"> | undefined;
  /** The text of `--battery`. Every board runs with this battery. */
  readonly battery?: string | undefined;
  readonly workload: WorkloadChoice;
  /** The parsed files of the workload, by path, as `encodeContent` writes them. */
  readonly workloadFiles: Readonly<Record<string, string>>;
}

export interface PackedSoc extends ScriptInfo {
  /** Where the bundle starts in the worker's script. */
  readonly linesBefore: number;
}

export interface PackedImage {
  readonly wasm: string;
  /** The build that is used for stack traces. Default: `wasm` itself. */
  readonly traceableWasm?: string;
  readonly sourceMap: string;
  readonly displayPaths: Readonly<Record<string, string>>;
}

/** A board, and how it boots. */
export interface BoardChoice
  extends Omit<BoardOptions, "includeDirs" | "defines">,
    IgnoreOption,
    Pick<SimulationOptions, "os" | "tick" | "set" | "bootargs"> {
  readonly nameOrPath: string;
  /** The policy's name or path as the user gave it. */
  readonly policy?: string | undefined;
  /** Set if a policy is a file, so that the board runs an image that contains it. `policy` is the initial policy's name. */
  readonly compiled?: { readonly policy: string | undefined } | undefined;
  /** Takes the place of the board's files, if the command line named any. */
  readonly reduced?: ReducedBoard | undefined;
  /** The key of the user's work on this board. It is undefined for the board that the command line names. */
  readonly workKey?: string | undefined;
}

/**
 * A board and its overlays, merged and reduced to what the panel uses. Names that only a dropped overlay needs are
 * stored as hashes (see `hashOf`), because that overlay will contain the names themselves.
 */
export interface ReducedBoard {
  /** Devicetree source. */
  readonly text: string;
  /** The overlays of the `BoardChoice` that are merged into `text`. */
  readonly overlays: readonly string[];
  /** The reference figures of the whole board, which cannot be derived from `text` alone. */
  readonly reference: BoardReference;
  /** As in `Board`. It is about the board before overlays, so `text` cannot show it. */
  readonly hasLinuxTable: boolean;
  /** What was assumed while the files were read. */
  readonly notes: readonly Diagnostic[];
  /** The path of each labelled node, by the hash of its label. */
  readonly labels: Readonly<Record<string, string>>;
  /** Hashes of the paths of nodes that are left out only because they are disabled. */
  readonly disabledNodes: readonly number[];
  /** Hashes of the names of the user's files that the board was read from. */
  readonly files: readonly number[];
  /** Whether the board was read with -I or -D. The page does not hold their values. */
  readonly hadSourceOptions: boolean;
}

/** The key in `Kit.images` of the firmware that a board runs, unless a policy is a file. */
export function imageKeyOf(opened: BoardOnSoc): string {
  const firmware = firmwareOf(opened);
  return typeof firmware === "string" ? firmware : JSON.stringify([opened.soc.image, driverSettingsOf(opened.board)]);
}

/** The key in `Kit.images` of that firmware with the user's policy compiled in. */
export const withPolicyKey = (imageKey: string): string => `${imageKey} with policy`;

/** The parameter of a served page's URL that names one more firmware to compile the user's policy into. */
export const FIRMWARE_PARAMETER = "firmware";

/** 32-bit FNV-1a. */
export function hashOf(text: string): number {
  return new TextEncoder().encode(text).reduce((hash, byte) => Math.imul(hash ^ byte, 0x0100_0193), 0x811c_9dc5) >>> 0;
}

export interface WorkloadChoice
  extends Pick<SimulationOptions, "duration" | "scale" | "slack" | "cpuMap" | "startFreq" | "stallShare"> {
  readonly nameOrPath: string;
}

/** Adds "./" to a bare file name, so that it cannot be mistaken for a built-in name. */
export const asFile = (path: string): string => (/[./]/.test(path) ? path : `./${path}`);
