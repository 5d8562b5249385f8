// The firmware images of a kit.

import { folderOf } from "../common/files.js";
import type { TraceableImage } from "../firmware/image.js";
import { prebuiltImage, readBuilt } from "../node/images.js";
import { importPathOf, isUsersName, realPathOf } from "../toolchain/paths.js";
import type { PolicyImage } from "../toolchain/policy-image.js";
import type { PackedImage } from "./kit.js";
import { rootOf } from "./noted-files.js";

export function packPrebuilt(name: string): PackedImage {
  return {
    wasm: readBuilt(`${name}.wasm`).toString("base64"),
    traceableWasm: readBuilt(`${name}.debug.wasm`).toString("base64"),
    ...packSources(prebuiltImage(name).traceable(), (source) => source),
  };
}

/**
 * The compiler names the user's files and functions by their full paths. The folder that they share is blanked, with
 * as many bytes, so that the source map still fits.
 */
export function packCompiled(image: PolicyImage, workingFolder: string): PackedImage {
  const { sourceMap, displayPath, module } = image.traceable();
  const { sources } = JSON.parse(sourceMap) as { sources: string[] };
  const root = rootOf(sources.filter(isUsersName).map(realPathOf), workingFolder);
  const prefix = `${folderOf(importPathOf(`${root}/file`)).replace(/^\.\//, "")}/`;
  const blank = (length: number): string => "/".padStart(length, "_");

  const wasm = Buffer.from(image.compiled.wasm);
  // Function names are in the one, and an assertion's file is in the other.
  for (const encoding of ["utf8", "utf16le"] as const) {
    const bytes = Buffer.from(prefix, encoding);
    const blanks = blank(encoding === "utf8" ? bytes.length : prefix.length);
    for (let at = wasm.indexOf(bytes); at >= 0; at = wasm.indexOf(bytes, at)) wasm.write(blanks, at, encoding);
  }
  const shown = (name: string): string => (name.startsWith(prefix) ? name.slice(prefix.length) : displayPath(name));
  const rename = (name: string): string => name.replace(prefix, blank(prefix.length));
  return { wasm: wasm.toString("base64"), ...packSources({ module, sourceMap, displayPath: shown }, rename) };
}

function packSources(
  { sourceMap, displayPath }: TraceableImage,
  rename: (source: string) => string,
): Pick<PackedImage, "sourceMap" | "displayPaths"> {
  const { sourcesContent: _texts, ...map } = JSON.parse(sourceMap) as { sources: string[]; sourcesContent?: unknown };
  return {
    sourceMap: JSON.stringify({ ...map, sources: map.sources.map(rename) }),
    displayPaths: Object.fromEntries(map.sources.map((name) => [rename(name), displayPath(name)])),
  };
}
