// Gathers a panel's kit: the package's files, and what the simulation uses of the user's board, workload and policy.

import { readdirSync, readFileSync } from "node:fs";
import { builtInBoards } from "../board/socs.js";
import type { Diagnostic } from "../common/diagnostic.js";
import type { Files } from "../common/files.js";
import { withForwardSlashes } from "../node/files.js";
import { loadSocs } from "../node/load-socs.js";
import { packageRoot } from "../node/package.js";
import { imageFor, toPolicyName, withNameInImage } from "../run/policies.js";
import { firmwareOf } from "../soc/firmware.js";
import type { Soc } from "../soc/soc.js";
import { isCPolicy, isPolicyPath } from "../toolchain/policy-file.js";
import type { PolicyImage } from "../toolchain/policy-image.js";
import { cPolicyInPanel } from "./c-policy.js";
import { imageKeyOf, type Kit, PACKAGE, type WorkloadChoice } from "./kit.js";
import { type BoardRequest, packBoard } from "./pack-board.js";
import { packCompiled, packPrebuilt } from "./pack-images.js";
import { packDevicetreeFolders } from "./pack-socs.js";
import { packWorkload } from "./pack-workload.js";
import { MemoryFs } from "./worker/memory-fs.js";

const COMPILED = "compiled";

/**
 * Throws an InputError for a board, a workload or a policy that cannot be read. `onWarnings` gets the warnings about the
 * user's files, because the page does not hold all of them.
 */
export async function packKit(
  builtIn: readonly Soc[],
  board: BoardRequest,
  workload: WorkloadChoice,
  files: Files,
  onWarnings?: (warnings: readonly Diagnostic[]) => void,
): Promise<Kit> {
  const socs = loadSocs(builtIn, board.socs);
  const own = { ...packageFiles(socs), ...packDevicetreeFolders(socs, files) };
  const { choice, fullBoard: whole } = packBoard(socs, board, files, new MemoryFs(own));
  const { notes, ...packedWorkload } = packWorkload(socs, workload, files);
  onWarnings?.([...whole.board.notes, ...notes].filter(({ severity }) => severity !== "note"));

  const images = Object.fromEntries(builtIn.map(({ image }) => [image, packPrebuilt(image)]));
  const policy = board.policy === undefined ? whole.board.policy : toPolicyName(board.policy);
  const policies = [whole.board.policy ?? [], policy ?? []].flat();
  const inC = policies.find(({ name }) => isCPolicy(name));
  if (inC) throw cPolicyInPanel(inC.name, inC.origin);
  const isCompiled = policies.some(({ name }) => isPolicyPath(name));
  const [firmware, imageKey] = [firmwareOf(whole), imageKeyOf(whole)];
  if (isCompiled || typeof firmware !== "string") {
    const image = (await imageFor(firmware, policies)) as PolicyImage;
    // Read the user's source files through `files`, so that they count as inputs and -o cannot replace them.
    for (const input of Object.keys(image.compiled.inputs)) files.read(input);
    images[isCompiled ? COMPILED : imageKey] = packCompiled(image);
  }

  return {
    files: own,
    images,
    board: {
      ...choice,
      compiled: isCompiled
        ? { image: COMPILED, firmware: imageKey, policy: policy && withNameInImage(policy).name }
        : undefined,
    },
    ...packedWorkload,
  };
}

function packageFiles(socs: readonly Soc[]): Record<string, string> {
  const sources = readdirSync(`${packageRoot}/devicetree`, { recursive: true, encoding: "utf8" })
    .filter((name) => /\.\w+$/.test(name))
    .map((name) => `devicetree/${withForwardSlashes(name)}`);
  return Object.fromEntries(
    [...sources, ...builtInBoards(socs).values()].map((path) => [
      `${PACKAGE}/${path}`,
      readFileSync(`${packageRoot}/${path}`, "base64"),
    ]),
  );
}
