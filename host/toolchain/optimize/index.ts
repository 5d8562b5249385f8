// Importing this file loads binaryen, which takes a quarter of a second.

import { readBuilt } from "../../node/images.js";
import type { FirmwareSource } from "../../soc/firmware.js";
import { cacheKeyOf, readCache, writeCache } from "../cache.js";
import { compileInThread } from "../compile-thread.js";
import type { Compiled } from "../compiled.js";
import { openDriverSources } from "../driver-sources.js";
import { entrySource, type PolicySelection, replacedFilesOf } from "../entry-source.js";
import { CONFIG_FILE, configSource } from "./configure.js";
import type { FirmwareConfig } from "./contents.js";
import { compileObject, type FirmwareObject, objectFileOf } from "./object.js";

export { firmwareProject, policyProject } from "../c/project.js";
export { runnableOf } from "./configure.js";
export { codeBytesOf, dataBytesOf, finish, instrument, optimizeImage } from "./optimize.js";

/** Returns an object that has at least the given policies and subsystems, as input for `optimizeImage`. */
export async function objectForBuild(
  image: FirmwareSource,
  policies: PolicySelection,
  config: FirmwareConfig,
): Promise<FirmwareObject> {
  const { files = [] } = policies;
  if (typeof image === "string" && files.length === 0) return prebuiltObject(image);

  const source = entrySource(image, policies);
  const replacedFiles = { ...replacedFilesOf(image), [CONFIG_FILE]: configSource(config) };
  const key = cacheKeyOf("object", source, JSON.stringify(replacedFiles));
  const cached = readCache(key) as (Compiled & FirmwareObject) | undefined;
  if (cached) return cached;
  const paths = [...files.map((file) => file.source), ...openDriverSources(image)].map(({ path }) => path);
  // That thread has usually just compiled the full firmware, so its compiler is loaded and warm.
  const object = await compileObject(source, (entry, options) =>
    compileInThread({ entry, options: { ...options, replacedFiles } }, paths),
  );
  writeCache(key, object);
  return object;
}

function prebuiltObject(image: string): FirmwareObject {
  const file = objectFileOf(image);
  const { relocations, fileNames } = JSON.parse(readBuilt(`${file}.json`).toString());
  const wasm = readBuilt(`${file}.wasm`);
  return { wasm, relocations, fileNames, guardedLines: [], hasRawAccess: false, driverFiles: [] };
}
