// Checks the files that a user's SoC and devices name as their firmware.

import { InputError, type Origin, withOrigin } from "../common/diagnostic.js";
import { missingFile } from "../common/files.js";
import { decodeText, Source } from "../common/source.js";
import { diskFiles } from "../node/files.js";
import type { FirmwareSource } from "../soc/firmware.js";
import type { Compiled } from "./compiled.js";
import { displayPathOf } from "./paths.js";

/** Returns the file of the user's SoC, if any, and the file of each driver. */
export function openDriverSources(firmware: FirmwareSource): Source[] {
  if (typeof firmware === "string") return [];
  const { soc, drivers } = firmware;
  return [
    ...(typeof soc === "string" ? [] : [open(soc.file, "firmware", soc.origin)]),
    ...drivers.map(({ file, origin }) => open(file, "driver", origin)),
  ];
}

function open(file: string, noun: string, origin: Origin): Source {
  const path = displayPathOf(file);
  return withOrigin(origin, () => {
    const bytes = diskFiles.read(path);
    if (!bytes) throw missingFile(diskFiles, path, noun);
    if (!path.endsWith(".ts")) throw new InputError(`${path} is not AssemblyScript`, "name a .ts file");
    return new Source(path, decodeText(bytes));
  });
}

/** Throws unless a user's SoC is registered, and has a hotplug driver exactly if its definition says so. */
export function checkSocFirmware(firmware: FirmwareSource, { socFacts }: Compiled): void {
  if (typeof firmware === "string" || typeof firmware.soc === "string") return;
  const { file, hasHotplug, origin } = firmware.soc;
  const path = displayPathOf(file);
  if (!socFacts.isRegistered) {
    const remedy = "end the file with registerSoc<SocConfig>(new Name()), where Name extends Soc<SocConfig>";
    throw new InputError(`${path} does not call registerSoc`, remedy, origin);
  }
  if (socFacts.hasHotplugDriver === hasHotplug) return;
  throw hasHotplug
    ? new InputError(`${path} has no HotplugDriver`, "remove hasHotplug, or set drivers.hotplug in probe", origin)
    : new InputError(`${path} has a HotplugDriver`, "add hasHotplug: true to the SoC's definition", origin);
}
