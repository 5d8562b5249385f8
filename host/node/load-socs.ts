// Loads the files of `--soc`.

import { runInThisContext } from "node:vm";
import { InputError } from "../common/diagnostic.js";
import type { Soc } from "../soc/soc.js";
import { addUserSocs } from "../soc/user/add-socs.js";
import { SocScript } from "../soc/user/script.js";
import { bundleSoc } from "./bundle-soc.js";
import { diskFiles, pathOf } from "./files.js";

let scriptCount = 0;

/** Returns the SoCs of `files`, followed by `builtIn` with what the files add to them. */
export function loadSocs(builtIn: readonly Soc[], files: readonly (string | URL)[] | undefined): readonly Soc[] {
  const paths = socPathsOf(files);
  if (!paths) return builtIn;
  const scripts = paths.map((path) => {
    const { text, ...info } = bundleSoc(path);
    const filename = `downclock-soc-${++scriptCount}`;
    return new SocScript(info, runInThisContext(`(${text})`, { filename, columnOffset: -1 }), filename);
  });
  const socs = addUserSocs(builtIn, scripts, require);
  for (const soc of socs) checkDevicetreeFolders(soc);
  return socs;
}

/** Returns each file's path once, or undefined if there are none. Paths can be passed to a thread, and URLs cannot. */
export function socPathsOf(files: readonly (string | URL)[] | undefined): string[] | undefined {
  if (files === undefined) return undefined;
  if (!Array.isArray(files) || !files.every((file) => typeof file === "string" || file instanceof URL)) {
    const remedy = 'write socs: [new URL("./soc.ts", import.meta.url)]; worker threads load each file themselves';
    throw new InputError("socs must be an array of paths or file URLs", remedy);
  }
  const paths = new Map(files.map(pathOf).map((path) => [diskFiles.resolve(path), path]));
  return paths.size > 0 ? [...paths.values()] : undefined;
}

function checkDevicetreeFolders({ devicetreeDirs = [], userCode }: Soc): void {
  const missing = devicetreeDirs.find((folder) => !diskFiles.list(folder));
  if (missing === undefined) return;
  const place = userCode?.at(-1)?.placeOfMember("devicetree");
  throw new InputError(`there is no folder ${missing}`, "correct the URL, or remove this member", { place });
}
