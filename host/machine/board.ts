import { BUILT_IN_BOARDS, socOf } from "../../boards/index.js";
import type { Soc } from "../../boards/soc.js";
import type { Board } from "../board/board.js";
import { isAslPath, readAslBoard } from "../board/cppc/asl-board.js";
import { describeBoard } from "../board/describe.js";
import type { BoardSource } from "../board/read/reader.js";
import { blaming } from "../common/diagnostic.js";
import { type Files, folderOf, joinPath, missingFile, nameOf } from "../common/files.js";
import {
  type Bindings,
  type Devicetree,
  loadOwnBindings,
  type ReadOptions,
  readDevicetree,
} from "../devicetree/index.js";

export interface BoardOptions {
  /** Files applied on top of the board, in order. */
  readonly overlays?: readonly string[];
  /** Folders to search for `#include`, as with `-I`. */
  readonly includeDirs?: readonly string[];
  /** Macros, as with `-D`. */
  readonly defines?: Readonly<Record<string, string>>;
  /** The part's speed bin, as with `--bin`: its `opp-supported-hw` masks like "0x2,0x1d0", or a name like "speed1". */
  readonly bin?: string | undefined;
}

/** A board, and the SoC that has accepted it. */
export interface BoardOnSoc {
  readonly board: Board;
  readonly soc: Soc;
}

export function onSoc(board: Board): BoardOnSoc {
  const soc = socOf(board);
  return { board: soc.adopt(board), soc };
}

/** Opens boards by name or path. `packageRoot` is where `files` has our own boards/ and devicetree/. */
export class BoardLoader {
  private bindings: Bindings | undefined;

  constructor(
    private readonly files: Files,
    private readonly packageRoot: string,
  ) {}

  open(nameOrPath: string, options: BoardOptions = {}): BoardOnSoc {
    return onSoc(describeBoard(this.read(nameOrPath, options), options.bin));
  }

  /** The merged tree, whatever it says about power. */
  read(nameOrPath: string, options: Omit<ReadOptions, "files"> = {}): BoardSource {
    const { files } = this;
    const tree = (isAslPath(nameOrPath) ? readAslBoard : readDevicetree)(this.pathOf(nameOrPath), {
      ...options,
      files,
      includeDirs: [...(options.includeDirs ?? []), joinPath(this.packageRoot, "devicetree")],
    });
    this.bindings ??= loadOwnBindings(files, this.packageRoot);
    const readOwn = (path: string): Devicetree =>
      readDevicetree(joinPath(this.packageRoot, `devicetree/${path}`), { files });
    return { name: nameOf(nameOrPath).replace(/\.[^.]+$/, ""), tree, bindings: this.bindings, readOwn };
  }

  private pathOf(nameOrPath: string): string {
    const folder = BUILT_IN_BOARDS.get(nameOrPath);
    if (folder) return joinPath(this.packageRoot, `boards/${folder}/${nameOrPath}.dts`);
    const { files } = this;
    if (files.list(folderOf(nameOrPath))?.includes(nameOf(nameOrPath)) && !files.list(nameOrPath)) return nameOrPath;
    return blaming({ argument: { text: nameOrPath } }, () => {
      throw missingFile(files, nameOrPath, "board", [...BUILT_IN_BOARDS.keys()]);
    });
  }
}
