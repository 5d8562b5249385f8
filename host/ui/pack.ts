// Gathers a panel's kit from the disk: the package's files, and of the user's only those that the board and the
// workload are read from.

import { readdirSync, readFileSync } from "node:fs";
import { BUILT_IN_BOARDS, SOCS } from "../../boards/index.js";
import type { Files } from "../common/files.js";
import { PARSED_BINDINGS } from "../devicetree/bindings/own.js";
import { imageFor, inImage, namedPolicy } from "../library/policies.js";
import { BoardLoader } from "../machine/board.js";
import { withForwardSlashes } from "../node/files.js";
import { packageRoot } from "../node/package.js";
import { isPolicyPath } from "../toolchain/policy-file.js";
import type { PolicyImage } from "../toolchain/policy-image.js";
import { openWorkload } from "../workloads/open.js";
import { asFile, type BoardChoice, type Kit, PACKAGE, type WorkloadChoice } from "./kit.js";
import { liesIn, NotedFiles } from "./noted-files.js";
import { packCompiled, packPrebuilt } from "./pack-images.js";
import { Shelf } from "./worker/shelf.js";

const COMPILED = "compiled";

const base64 = (bytes: Uint8Array): string => Buffer.from(bytes).toString("base64");

/** Throws an InputError for a board, a workload or a policy that cannot be read. */
export async function packKit(board: BoardChoice, workload: WorkloadChoice, files: Files): Promise<Kit> {
  const own = packageFiles();
  const disk = new NotedFiles(files, new Shelf(own, []));
  const { board: description, soc } = new BoardLoader(disk, PACKAGE).open(...spelled(board, withForwardSlashes));
  const boardFiles = [...disk.files.keys()];
  openWorkload(withForwardSlashes(workload.nameOrPath), disk);

  const images = Object.fromEntries(SOCS.map(({ image }) => [image, packPrebuilt(image)]));
  const policy = board.policy === undefined ? description.policy : namedPolicy(board.policy);
  const policies = [description.policy ?? [], policy ?? []].flat();
  const isCompiled = policies.some(({ name }) => isPolicyPath(name));
  if (isCompiled) {
    const image = (await imageFor(soc.image, policies)) as PolicyImage;
    // Reading them through `files` keeps -o from replacing one.
    for (const input of Object.keys(image.compiled.inputs)) files.read(input);
    images[COMPILED] = packCompiled(image, files.resolve("."));
  }

  // Each has a root of its own, or a trace in /tmp would bring in the whole path of a board in the user's home.
  const includeDirs = board.includeDirs?.filter((dir) => boardFiles.some((file) => liesIn(file, disk.resolve(dir))));
  const ofBoard = disk.shortener([...boardFiles, ...(includeDirs ?? [])]);
  const ofWorkload = disk.shortener([...disk.files.keys()].slice(boardFiles.length));
  const inKit = (file: string): string => (boardFiles.includes(file) ? ofBoard : ofWorkload)(file);
  const [path, options] = spelled({ ...board, includeDirs }, ofBoard);
  const shortPolicy = (file: string): string => `./${disk.shortener([file])(file)}`;
  return {
    files: { ...own, ...Object.fromEntries([...disk.files].map(([file, bytes]) => [inKit(file), base64(bytes)])) },
    folders: [...disk.folders].map(ofBoard).filter((folder) => !folder.startsWith("..")),
    images,
    board: {
      ...options,
      nameOrPath: BUILT_IN_BOARDS.has(board.nameOrPath) ? board.nameOrPath : asFile(path),
      policy: board.policy && isPolicyPath(board.policy) ? shortPolicy(board.policy) : board.policy,
      compiled: isCompiled ? { image: COMPILED, policy: policy && inImage(policy).name } : undefined,
    },
    workload: {
      ...workload,
      nameOrPath: disk.has(workload.nameOrPath) ? asFile(ofWorkload(workload.nameOrPath)) : workload.nameOrPath,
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
