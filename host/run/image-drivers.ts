// What a built image records about the user's drivers, and the check that they have not changed since.

import { posix } from "node:path";
import { InputError } from "../common/diagnostic.js";
import { folderOf, nameOf } from "../common/files.js";
import { diskFiles } from "../node/files.js";
import type { FirmwareSource } from "../soc/firmware.js";
import type { Compiled } from "../toolchain/compiled.js";
import type { DriverSource, Manifest } from "../toolchain/manifest.js";
import { displayPathOf } from "../toolchain/paths.js";
import { checkSourcesAreUnchanged, digestOfFile } from "./image-sources.js";

/** Returns undefined if the firmware has none of the user's drivers. */
export function recordDrivers(firmware: FirmwareSource, files: Compiled["driverFiles"]): DriverSource[] | undefined {
  if (typeof firmware === "string") return undefined;
  return driverPathsOf(firmware).map((driver) => {
    const paths = files.find(([first]) => first === driver) ?? [driver];
    const digests = paths.map((path) => [posix.relative(folderOf(driver), path), digestOfFile(path)]);
    return { file: nameOf(driver), digests: Object.fromEntries(digests) };
  });
}

/** A SoC's model may be shipped with an image and without a driver's source. There is then nothing to compare. */
export function checkDriversAreInImage(imagePath: string, manifest: Manifest, firmware: FirmwareSource): void {
  for (const [index, path] of driverPathsOf(firmware).map(displayPathOf).entries()) {
    const recorded = manifest.driverSources?.[index];
    if (recorded?.file !== nameOf(path)) {
      throw new InputError(`${imagePath} was not built from ${path}`, "build the image again");
    }
    if (diskFiles.read(path)) checkSourcesAreUnchanged(imagePath, folderOf(path), recorded.digests);
  }
}

function driverPathsOf(firmware: FirmwareSource): string[] {
  if (typeof firmware === "string") return [];
  const { soc, drivers } = firmware;
  return [...(typeof soc === "string" ? [] : [soc]), ...drivers].map(({ file }) => diskFiles.resolve(file));
}
