// The user's SoCs as a page has them. A page holds each SoC file as a minified bundle, and none of the user's paths.

import { InputError } from "../common/diagnostic.js";
import type { Soc } from "../soc/soc.js";
import { addUserSocs } from "../soc/user/add-socs.js";
import type { SocScript } from "../soc/user/script.js";
import { PACKAGE } from "./kit.js";

/** The global through which the bundles, which come first in the worker's script, reach the rest of it. */
export const BUNDLES = "downclockSocs";

/** Stands for the `devicetree` folders of the SoC at this index in the list. */
export function pageFolderOf(index: number): string {
  return `${PACKAGE}/socs/${index}`;
}

export function withPageFolders(socs: readonly Soc[]): Soc[] {
  return socs.map((soc, index) =>
    soc.devicetreeDirs?.length ? { ...soc, devicetreeDirs: [pageFolderOf(index)] } : soc,
  );
}

export function addPageSocs(builtIn: readonly Soc[], scripts: readonly SocScript[]): Soc[] {
  return withPageFolders(addUserSocs(builtIn, scripts, rejectNodeModule));
}

function rejectNodeModule(name: string): never {
  throw new InputError(
    `the panel runs a SoC's model in the browser, which does not have ${name}`,
    "remove that import; to read a table, import it as a .ts or .json file",
  );
}
