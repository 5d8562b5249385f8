// Turns a CMSIS-SVD file into register declarations. Import this file with import(), because it loads the XML parser.

import type { Diagnostic } from "../common/diagnostic.js";
import { type Files, nameOf } from "../common/files.js";
import type { SvdPeripheral } from "./description.js";
import { driverSource } from "./driver-source.js";
import { modelSource } from "./model-source.js";
import { NameScope } from "./names.js";
import { mergeOverlaps } from "./overlaps.js";
import { readSvd } from "./read.js";

export interface Declarations {
  readonly peripheral: SvdPeripheral;
  /** The name of both files, without an extension. */
  readonly stem: string;
  readonly driverSource: string;
  readonly modelSource: string;
}

/** Windows has no files of these names, whatever their extension. */
const DEVICE_FILE = /^(aux|con|nul|prn|com\d|lpt\d)$/;

/**
 * Peripherals that are chosen by name are made to fit on the bus together. If none is chosen, each is declared whole,
 * because a chip's peripherals may be alternatives at one address.
 */
export function declareRegisters(
  files: Files,
  path: string,
  chosen: readonly string[],
): { readonly declarations: readonly Declarations[]; readonly warnings: readonly Diagnostic[] } {
  const { peripherals, warnings } = readSvd(files, path, chosen);
  const merged = chosen.length > 0 ? mergeOverlaps(peripherals) : peripherals.flatMap((each) => mergeOverlaps([each]));
  const stems = new NameScope();
  const declarations = merged.map((onBus, index) => {
    const peripheral = peripherals[index] as SvdPeripheral;
    return {
      peripheral,
      stem: stems.claim(peripheral.name.toLowerCase().replace(DEVICE_FILE, "$1_")),
      driverSource: driverSource(peripheral, nameOf(path)),
      modelSource: modelSource(onBus, nameOf(path)),
    };
  });
  return { declarations, warnings };
}
