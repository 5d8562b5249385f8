// Gathers a panel's kit: the package's files, and what the simulation uses of the user's board, workload and policy.

import { readdirSync, readFileSync } from "node:fs";
import { builtInBoards } from "../board/socs.js";
import { type Diagnostic, InputError } from "../common/diagnostic.js";
import type { Files } from "../common/files.js";
import type { PolicyInfo } from "../firmware/catalog.js";
import { findPolicy } from "../firmware/tunables.js";
import { withForwardSlashes } from "../node/files.js";
import { loadSocs } from "../node/load-socs.js";
import { packageRoot } from "../node/package.js";
import { imageFor, toPolicyName, withNameInImage } from "../run/policies.js";
import { firmwareOf } from "../soc/firmware.js";
import type { Soc } from "../soc/soc.js";
import { isCPolicy, isPolicyPath } from "../toolchain/policy-file.js";
import type { PolicyImage } from "../toolchain/policy-image.js";
import { cPolicyInPanel } from "./c-policy.js";
import { imageKeyOf, type Kit, PACKAGE, type WorkloadChoice, withPolicyKey } from "./kit.js";
import { type BoardRequest, packBoard } from "./pack-board.js";
import { packCompiled, packPrebuilt } from "./pack-images.js";
import { packDevicetreeFolders } from "./pack-socs.js";
import { packWorkload } from "./pack-workload.js";
import { MemoryFs } from "./worker/memory-fs.js";

export interface PackOptions {
  /** Gets the warnings about the user's files, because the page does not hold all of them. */
  readonly onWarnings?: ((warnings: readonly Diagnostic[]) => void) | undefined;
  /** Says which built-in firmware a `--policy` file is compiled into, beside the board's own. Default: none. */
  readonly needsPolicy?: (image: string) => boolean;
  readonly battery?: Kit["battery"];
}

/** Throws an InputError for a board, a workload or a policy that cannot be read. */
export async function packKit(
  builtIn: readonly Soc[],
  board: BoardRequest,
  workload: WorkloadChoice,
  files: Files,
  { onWarnings, needsPolicy = () => false, battery }: PackOptions = {},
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
  const compiled = isCompiled ? { policy: policy && withNameInImage(policy).name } : undefined;
  let policyFile: Kit["policyFile"];
  if (isCompiled || typeof firmware !== "string") {
    const image = (await imageFor(firmware, policies)) as PolicyImage;
    // Read the user's source files through `files`, so that they count as inputs and -o cannot replace them.
    for (const input of Object.keys(image.compiled.inputs)) files.read(input);
    images[isCompiled ? withPolicyKey(imageKey) : imageKey] = packCompiled(image);
    if (policy && board.policy !== undefined && isPolicyPath(board.policy)) {
      const set = tunablesSetFor(findPolicy(image.catalog(), withNameInImage(policy)), board.set);
      policyFile = { policy: choice.policy, compiled, set };
    }
  }
  if (policy && policyFile) {
    const names = builtIn.map(({ image }) => image);
    for (const name of names.filter((other) => other !== imageKey && needsPolicy(other))) {
      try {
        images[withPolicyKey(name)] = packCompiled((await imageFor(name, [policy])) as PolicyImage);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        const message = `${name} boards will run without this policy: ${error.diagnostic.message}`;
        onWarnings?.([{ ...error.diagnostic, severity: "warning", message }]);
      }
    }
    // No board runs a prebuilt image if the page has that firmware with the policy.
    for (const name of names) if (withPolicyKey(name) in images) delete images[name];
  }

  return {
    files: own,
    images,
    board: { ...choice, compiled },
    policyFile,
    battery,
    ...packedWorkload,
  };
}

/** Other settings, such as a frequency limit, may not suit another board. */
function tunablesSetFor({ name, tunables }: PolicyInfo, set: BoardRequest["set"] = {}): BoardRequest["set"] {
  const keys = tunables.flatMap((tunable) => [tunable.name, `${name}.${tunable.name}`]);
  return Object.fromEntries(Object.entries(set).filter(([key]) => keys.includes(key)));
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
