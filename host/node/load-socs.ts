// Loads the files of `--soc`.

import { runInThisContext } from "node:vm";
import { InputError } from "../common/diagnostic.js";
import type { Soc } from "../soc/soc.js";
import { addUserSocs } from "../soc/user/add-socs.js";
import { locateInScripts } from "../soc/user/code.js";
import { SocScript } from "../soc/user/script.js";
import { type BundledSoc, bundleSoc } from "./bundle-soc.js";
import { diskFiles, pathOf, shownPathOf } from "./files.js";

/** The latest script of each file that this thread has loaded, by its name in stack traces. */
const loadedScripts = new Map<string, SocScript>();

/** Returns the SoCs of `files`, followed by `builtIn` with what the files add to them. */
export function loadSocs(builtIn: readonly Soc[], files: readonly (string | URL)[] | undefined): readonly Soc[] {
  const paths = socPathsOf(files);
  if (!paths) return builtIn;
  const scripts = paths.map((path) => compileScript(bundleSoc(path), `bundle of ${diskFiles.resolve(path)}`));
  return addUserSocs(builtIn, scripts, require).map(withCheckedFolders);
}

export function compileScript({ text, ...info }: BundledSoc, name: string): SocScript {
  const script = new SocScript(info, runInThisContext(`(${text})`, { filename: name, columnOffset: -1 }), name);
  loadedScripts.set(name, script);
  return script;
}

/**
 * A model can also throw outside a run, as when the console reads a register or when its own timer fires. Returns an
 * InputError in place of an error that passed through a user's SoC file, and any other error as it is.
 */
export function blameLoadedSocs(error: unknown): unknown {
  return locateInScripts([...loadedScripts.values()], error);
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

function withCheckedFolders(soc: Soc): Soc {
  const devicetreeDirs = soc.devicetreeDirs?.map(shownPathOf);
  const missing = devicetreeDirs?.find((folder) => !diskFiles.list(folder));
  if (missing === undefined) return devicetreeDirs ? { ...soc, devicetreeDirs } : soc;
  const place = soc.userCode?.at(-1)?.placeOfMember("devicetree");
  throw new InputError(`there is no folder ${missing}`, "correct the URL, or remove this member", { place });
}
