// The firmware images of a kit.

import { nameOf } from "../common/files.js";
import { prebuiltImage, readBuilt } from "../node/images.js";
import { isUserSymbol } from "../toolchain/paths.js";
import type { PolicyImage } from "../toolchain/policy-image.js";
import { sectionsOf, WASM_HEADER_BYTES } from "../toolchain/wasm-sections.js";
import type { PackedImage } from "./kit.js";

const CUSTOM_SECTION = 0;

export function packPrebuilt(name: string): PackedImage {
  const { sourceMap, displayPath } = prebuiltImage(name).traceable();
  return {
    wasm: readBuilt(`${name}.wasm`).toString("base64"),
    traceableWasm: readBuilt(`${name}.debug.wasm`).toString("base64"),
    ...packSourceMap(sourceMap, (source) => source, displayPath),
  };
}

/** Keeps the code of a user's policy, and the base names and lines of its files. Strips identifiers and folders. */
export function packCompiled(image: PolicyImage): PackedImage {
  const { sourceMap, displayPath } = image.traceable();
  const wasm = withoutCustomSections(Buffer.from(image.compiled.wasm));
  // An assertion's file name is a string in the data. The blanked name has the same length, so nothing moves.
  const blanked = (source: string): string =>
    isUserSymbol(source) ? `/${nameOf(source)}`.padStart(source.length, "_") : source;
  for (const source of sourcesOf(sourceMap).filter(isUserSymbol)) {
    const bytes = Buffer.from(source, "utf16le");
    for (let at = wasm.indexOf(bytes); at >= 0; at = wasm.indexOf(bytes, at))
      wasm.write(blanked(source), at, "utf16le");
  }
  const shown = (source: string): string => (isUserSymbol(source) ? nameOf(source) : displayPath(source));
  return { wasm: wasm.toString("base64"), ...packSourceMap(sourceMap, blanked, shown) };
}

const sourcesOf = (sourceMap: string): string[] => (JSON.parse(sourceMap) as { sources: string[] }).sources;

function packSourceMap(
  sourceMap: string,
  rename: (source: string) => string,
  displayPath: (source: string) => string,
): Pick<PackedImage, "sourceMap" | "displayPaths"> {
  const { version, mappings } = JSON.parse(sourceMap) as { version: number; mappings: string };
  const sources = sourcesOf(sourceMap);
  return {
    sourceMap: JSON.stringify({ version, sources: sources.map(rename), names: [], mappings }),
    displayPaths: Object.fromEntries(sources.map((source) => [rename(source), displayPath(source)])),
  };
}

/** Custom sections hold the names of functions, locals and fields. They come last, so code offsets do not change. */
function withoutCustomSections(wasm: Buffer): Buffer {
  const kept = sectionsOf(wasm).filter(({ id }) => id !== CUSTOM_SECTION);
  return Buffer.concat([
    wasm.subarray(0, WASM_HEADER_BYTES),
    ...kept.map(({ start, end }) => wasm.subarray(start, end)),
  ]);
}
