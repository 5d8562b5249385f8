// Turns a choice of board and workload into the setup that a machine boots from.

import { BoardLoader, type BoardOnSoc, describeOnSoc, openBoard } from "../../board/open.js";
import type { BoardSource } from "../../board/read/reader.js";
import { InputError } from "../../common/diagnostic.js";
import { folderOf, nameOf } from "../../common/files.js";
import type { Image } from "../../firmware/image.js";
import type { MachineSetup } from "../../machine/machine.js";
import { given, named, toFitOptions, toOsRequest, toSettings, withBattery } from "../../run/options.js";
import type { Soc } from "../../soc/soc.js";
import { parseDuration } from "../../workloads/limits.js";
import { openWorkload } from "../../workloads/open.js";
import type { Workload } from "../../workloads/workload.js";
import { type BoardChoice, imageKeyOf, type Kit, PACKAGE, type WorkloadChoice, withPolicyKey } from "../kit.js";
import { decodeContent } from "../workload-codec.js";
import { type Edits, filesOf, type Unedited } from "./edits.js";
import { unpackImage } from "./images.js";
import { findIncludes, type Includes } from "./includes.js";
import type { MemoryFs } from "./memory-fs.js";
import { readReduced } from "./reduced-board.js";

/** A built-in workload restarts after this long, because finding a violation's line repeats the run from boot. */
const LIVE_NS = 3600e9;

/** A parsed board and workload. They can be booted any number of times. */
export interface Chosen {
  readonly board: BoardChoice;
  readonly unedited: Unedited;
  /** Set if the board runs without the user's policy file: the firmware that the page lacks it for. */
  readonly firmwareWithoutPolicy: string | undefined;
  readonly workload: WorkloadChoice;
  readonly content: Workload;
}

export type ChosenBoard = Pick<Chosen, "board" | "unedited" | "firmwareWithoutPolicy">;

export interface Loaded extends Chosen {
  readonly edits: Edits;
}

export const repeats = ({ workload, content }: Loaded): boolean =>
  content.summary.kind === "built-in" && workload.duration === undefined;

export class SetupLoader {
  private readonly loader: BoardLoader;
  private readonly images = new Map<string, Image>();
  /** The panel's own overlays, and the source of a reduced board. */
  private madeFiles: Record<string, string> = {};
  /** The includes of the dropped files of the board that was read last. */
  includes: Includes;

  constructor(
    socs: readonly Soc[],
    private readonly files: MemoryFs,
    private readonly kit: Pick<Kit, "images" | "workloadFiles" | "policyFile" | "battery">,
  ) {
    this.includes = findIncludes([], files);
    const read = (path: string): Uint8Array | undefined =>
      Object.hasOwn(this.madeFiles, path) ? new TextEncoder().encode(this.madeFiles[path]) : this.read(path);
    const list = (folder: string): string[] | undefined => {
      const made = Object.keys(this.madeFiles).filter((path) => folderOf(path) === folder);
      return files.list(folder) ?? (made.length > 0 ? made.map(nameOf) : undefined);
    };
    this.loader = new BoardLoader({ read, list, resolve: (path) => files.resolve(path) }, PACKAGE, socs);
  }

  board(board: BoardChoice): ChosenBoard {
    const source = this.source(board, {});
    const opened = describeOnSoc(source, { bin: board.bin });
    const unedited = { source, board: opened.board, bin: board.bin };
    const { policyFile, images } = this.kit;
    const key = imageKeyOf(opened);
    if (policyFile && !(withPolicyKey(key) in images)) {
      const withoutPolicy = { ...board, policy: undefined, compiled: undefined, set: undefined };
      return { board: withoutPolicy, unedited, firmwareWithoutPolicy: key };
    }
    const withPolicy = policyFile ? { ...board, ...policyFile, set: board.set ?? policyFile.set } : board;
    return { board: withPolicy, unedited, firmwareWithoutPolicy: undefined };
  }

  workload(workload: WorkloadChoice): Pick<Loaded, "workload" | "content"> {
    const { files, kit } = this;
    // A dropped file takes the place of a packed one of the same name.
    const packed = Object.entries(kit.workloadFiles).filter(([path]) => !files.read(path));
    const parsed = new Map(packed.map(([path, text]) => [files.resolve(path), decodeContent(text)]));
    return { workload, content: openWorkload(workload.nameOrPath, files, parsed) };
  }

  source(board: BoardChoice, edits: Edits): BoardSource {
    const { nameOrPath, overlays = [], reduced } = board;
    const editFiles = filesOf(edits, board);
    const dropped = overlays.filter((path) => !reduced?.overlays.includes(path));
    this.includes = findIncludes([...(reduced ? [] : [nameOrPath]), ...dropped], this.files);
    const read = (path: string, sources: Record<string, string> = {}): BoardSource => {
      this.madeFiles = { ...editFiles, ...sources };
      // Dropped files are in the working folder, so search it for every kind of include.
      const isDropped = [path, ...dropped].some((file) => this.files.droppedAt(file));
      return this.loader.read(path, {
        overlays: [...dropped, ...Object.keys(editFiles)],
        includeDirs: isDropped ? ["."] : [],
      });
    };
    if (!reduced) return read(nameOrPath);
    return readReduced(nameOrPath, reduced, [...this.includes.files], (path, text) => read(path, { [path]: text }));
  }

  setup(loaded: Loaded): MachineSetup {
    const { board, unedited, edits, workload, content } = loaded;
    const source = Object.keys(edits).length > 0 ? this.source(board, edits) : unedited.source;
    const opened = withBattery(openBoard(source, { bin: board.bin }, board.reduced?.reference), this.kit);
    // The ramp workload keeps its own duration, because its slope depends on it.
    const liveNs = repeats(loaded) && content.name !== "ramp" ? LIVE_NS : undefined;
    const durationNs = given("duration", workload.duration, parseDuration)?.value ?? liveNs;
    const policy = board.compiled ? board.compiled.policy : board.policy;
    return {
      ...opened,
      board: board.reduced ? { ...opened.board, hasLinuxTable: board.reduced.hasLinuxTable } : opened.board,
      requestedOs: toOsRequest(board),
      image: this.imageFor(opened, board),
      plan: content.plan(opened.board, durationNs, toFitOptions(workload)),
      policy: policy === undefined ? undefined : named("policy", policy),
      settings: toSettings(board.set),
      bootargs: board.bootargs === undefined ? undefined : named("bootargs", board.bootargs),
    };
  }

  private read(path: string): Uint8Array | undefined {
    const { files, includes } = this;
    const linked = includes.links.get(files.resolve(path));
    if (linked) return files.use(linked);
    // The includes have been matched already. Another file of the same name would be the wrong one.
    const isMatched = [...includes.written].some((name) => nameOf(name) === nameOf(path));
    return isMatched ? files.readExactly(path) : files.read(path);
  }

  /** Compiles each of the kit's images once. */
  private imageFor(opened: BoardOnSoc, { compiled }: BoardChoice): Image {
    const key = imageKeyOf(opened);
    const name = compiled ? withPolicyKey(key) : key;
    const packed = this.kit.images[name];
    if (!packed) {
      throw new InputError(
        `this page does not hold the drivers that ${opened.board.name} now needs, and it cannot compile them`,
        "start downclock ui again, with this board and all its overlays",
      );
    }
    const image = this.images.get(name) ?? unpackImage(packed);
    this.images.set(name, image);
    return image;
  }
}
