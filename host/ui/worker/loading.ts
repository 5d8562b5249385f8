// From a choice of board and workload to what a machine boots from.

import { describeBoard } from "../../board/describe.js";
import type { BoardSource } from "../../board/read/reader.js";
import type { Files } from "../../common/files.js";
import { given, named, toFitOptions, toSettings } from "../../library/options.js";
import { BoardLoader, onSoc } from "../../machine/board.js";
import type { MachineSetup } from "../../machine/machine.js";
import { parseDuration } from "../../workloads/limits.js";
import { openWorkload } from "../../workloads/open.js";
import type { Workload } from "../../workloads/workload.js";
import { type BoardChoice, type Kit, PACKAGE, type PackedImage, type WorkloadChoice } from "../kit.js";
import { type Edits, filesOf, type Unedited } from "./edits.js";
import { unpackImage } from "./images.js";

/** A built-in workload starts again after this, as finding a violation's line means repeating the run from boot. */
const LIVE_NS = 3600e9;

/** A board and a workload, read. They can be booted any number of times. */
export interface Loaded {
  readonly board: BoardChoice;
  readonly unedited: Unedited;
  readonly edits: Edits;
  readonly workload: WorkloadChoice;
  readonly content: Workload;
}

export const repeats = ({ workload, content }: Loaded): boolean =>
  content.summary.kind === "built-in" && workload.duration === undefined;

export class Loading {
  private readonly loader: BoardLoader;
  private editFiles: Record<string, string> = {};

  constructor(
    private readonly files: Files,
    private readonly images: Kit["images"],
  ) {
    const read = (path: string): Uint8Array | undefined =>
      Object.hasOwn(this.editFiles, path) ? new TextEncoder().encode(this.editFiles[path]) : files.read(path);
    this.loader = new BoardLoader(
      { read, list: (path) => files.list(path), resolve: (path) => files.resolve(path) },
      PACKAGE,
    );
  }

  board(board: BoardChoice): Pick<Loaded, "board" | "unedited" | "edits"> {
    const source = this.source(board, {});
    const unedited = { source, board: onSoc(describeBoard(source, board.bin)).board, bin: board.bin };
    return { board, unedited, edits: {} };
  }

  workload(workload: WorkloadChoice): Pick<Loaded, "workload" | "content"> {
    return { workload, content: openWorkload(workload.nameOrPath, this.files) };
  }

  source(board: BoardChoice, edits: Edits): BoardSource {
    const { nameOrPath, overlays = [], includeDirs = [], defines } = board;
    this.editFiles = filesOf(edits, board);
    // Dropped files lie in the working folder, however they are included.
    const isDropped = [nameOrPath, ...overlays].some((path) => /^[^/]*\.[^/]*$/.test(path));
    return this.loader.read(nameOrPath, {
      overlays: [...overlays, ...Object.keys(this.editFiles)],
      includeDirs: isDropped ? [...includeDirs, "."] : includeDirs,
      defines,
    });
  }

  setup(loaded: Loaded): MachineSetup {
    const { board, unedited, edits, workload, content } = loaded;
    const source = Object.keys(edits).length > 0 ? this.source(board, edits) : unedited.source;
    const opened = onSoc(describeBoard(source, board.bin));
    // A ramp takes its shape from its length.
    const liveNs = repeats(loaded) && content.name !== "ramp" ? LIVE_NS : undefined;
    const durationNs = given("duration", workload.duration, parseDuration)?.value ?? liveNs;
    const policy = board.compiled ? board.compiled.policy : board.policy;
    return {
      ...opened,
      image: unpackImage(this.images[board.compiled?.image ?? opened.soc.image] as PackedImage),
      plan: content.plan(opened.board, durationNs, toFitOptions(workload)),
      policy: policy === undefined ? opened.board.policy : named("policy", policy),
      settings: toSettings(board.set),
      bootargs: board.bootargs === undefined ? undefined : named("bootargs", board.bootargs),
    };
  }
}
