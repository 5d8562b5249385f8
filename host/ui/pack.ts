// Gathers a panel's kit from the disk: the package's files, and of the user's only those that the board and the
// workload are read from.

import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { BUILT_IN_BOARDS, SOCS } from "../../boards/index.js";
import { InputError } from "../common/diagnostic.js";
import { type Files, folderOf } from "../common/files.js";
import { PARSED_BINDINGS } from "../devicetree/bindings/own.js";
import type { TraceableImage } from "../firmware/image.js";
import { imageFor, inImage, namedPolicy } from "../library/policies.js";
import { BoardLoader } from "../machine/board.js";
import { withForwardSlashes } from "../node/files.js";
import { prebuiltImage, readBuilt } from "../node/images.js";
import { packageRoot } from "../node/package.js";
import { isPolicyPath } from "../toolchain/policy-file.js";
import type { PolicyImage } from "../toolchain/policy-image.js";
import { openWorkload } from "../workloads/open.js";
import { asFile, type BoardChoice, type Kit, PACKAGE, type PackedImage, type WorkloadChoice } from "./kit.js";
import { Shelf } from "./worker/shelf.js";

const MOST_BYTES = 64 << 20;
const COMPILED = "compiled";

const base64 = (bytes: Uint8Array): string => Buffer.from(bytes).toString("base64");

/** Throws an InputError for a board, a workload or a policy that cannot be read. */
export async function packKit(board: BoardChoice, workload: WorkloadChoice, files: Files): Promise<Kit> {
  const own = packageFiles();
  const disk = new NotedFiles(files, new Shelf(own, []));
  const { board: description, soc } = new BoardLoader(disk, PACKAGE).open(...spelled(board, withForwardSlashes));
  openWorkload(withForwardSlashes(workload.nameOrPath), disk);

  const images = Object.fromEntries(SOCS.map(({ image }) => [image, packPrebuilt(image)]));
  const policy = board.policy === undefined ? description.policy : namedPolicy(board.policy);
  const policies = [description.policy ?? [], policy ?? []].flat();
  const isCompiled = policies.some(({ name }) => isPolicyPath(name));
  if (isCompiled) {
    const image = (await imageFor(soc.image, policies)) as PolicyImage;
    // Reading them through `files` keeps -o from replacing one.
    for (const input of Object.keys(image.compiled.inputs)) files.read(input);
    images[COMPILED] = { wasm: base64(image.compiled.wasm), ...packSources(image.traceable()) };
  }

  const inKit = disk.shortener();
  const [path, options] = spelled(board, inKit);
  return {
    files: { ...own, ...Object.fromEntries([...disk.files].map(([file, bytes]) => [inKit(file), base64(bytes)])) },
    folders: [...disk.folders].map(inKit).filter((folder) => !folder.startsWith("..")),
    images,
    board: {
      ...options,
      nameOrPath: BUILT_IN_BOARDS.has(board.nameOrPath) ? board.nameOrPath : asFile(path),
      compiled: isCompiled ? { image: COMPILED, policy: policy && inImage(policy).name } : undefined,
    },
    workload: {
      ...workload,
      nameOrPath: disk.has(workload.nameOrPath) ? asFile(inKit(workload.nameOrPath)) : workload.nameOrPath,
    },
  };
}

function spelled(board: BoardChoice, spell: (path: string) => string): [string, BoardChoice] {
  return [
    spell(board.nameOrPath),
    { ...board, overlays: board.overlays?.map(spell), includeDirs: board.includeDirs?.map(spell) },
  ];
}

function packageFiles(): Record<string, string> {
  const sources = readdirSync(`${packageRoot}/devicetree`, { recursive: true, encoding: "utf8" })
    .filter((name) => /\.\w+$/.test(name))
    .map((name) => `devicetree/${withForwardSlashes(name)}`);
  const boards = [...BUILT_IN_BOARDS].map(([name, folder]) => `boards/${folder}/${name}.dts`);
  return Object.fromEntries(
    [...sources, ...boards, PARSED_BINDINGS].map((path) => [
      `${PACKAGE}/${path}`,
      base64(readFileSync(`${packageRoot}/${path}`)),
    ]),
  );
}

function packPrebuilt(name: string): PackedImage {
  return {
    wasm: base64(readBuilt(`${name}.wasm`)),
    traceableWasm: base64(readBuilt(`${name}.debug.wasm`)),
    ...packSources(prebuiltImage(name).traceable()),
  };
}

function packSources({ sourceMap, displayPath }: TraceableImage): Pick<PackedImage, "sourceMap" | "displayPaths"> {
  const { sourcesContent: _texts, ...map } = JSON.parse(sourceMap) as { sources: string[]; sourcesContent?: unknown };
  return {
    sourceMap: JSON.stringify(map),
    displayPaths: Object.fromEntries(map.sources.map((name) => [name, displayPath(name)])),
  };
}

/** The disk, with a note of what was read from it. The package's own files come from `own`. */
class NotedFiles implements Files {
  /** Both by absolute path. */
  readonly files = new Map<string, Uint8Array>();
  readonly folders = new Set<string>();
  private bytes = 0;

  constructor(
    private readonly disk: Files,
    private readonly own: Files,
  ) {}

  read(path: string): Uint8Array | undefined {
    if (path.startsWith(PACKAGE)) return this.own.read(path);
    const known = this.files.get(this.resolve(path));
    const bytes = known ?? this.disk.read(path);
    if (known || !bytes) return bytes;
    this.bytes += bytes.length;
    if (this.bytes > MOST_BYTES) {
      const cause = `with ${path}, the panel's files are over the limit of ${MOST_BYTES >> 20} MiB`;
      throw new InputError(cause, "compress a trace with gzip, or drop it into the open panel");
    }
    this.files.set(this.resolve(path), bytes);
    return bytes;
  }

  list(path: string): string[] | undefined {
    if (path.startsWith(PACKAGE)) return this.own.list(path);
    const names = this.disk.list(path);
    if (names && path.endsWith("dt-bindings")) this.folders.add(this.resolve(path));
    return names;
  }

  resolve(path: string): string {
    return this.disk.resolve(path);
  }

  has(path: string): boolean {
    return this.files.has(this.resolve(path));
  }

  /** From the working folder, if all that was read lies in it; or else from the deepest that holds all. */
  shortener(): (path: string) => string {
    const paths = [...this.files.keys()];
    const holdsAll = (folder: string): boolean => paths.every((path) => path.startsWith(folder.replace(/\/?$/, "/")));
    let root = holdsAll(this.resolve(".")) ? this.resolve(".") : folderOf(paths[0] ?? "");
    while (!holdsAll(root) && root.includes("/")) root = folderOf(root);
    return (path) => posix.relative(root, this.resolve(path)) || ".";
  }
}
