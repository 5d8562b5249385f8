// Writes a new SoC's folder, for `new soc` and the library.

import { type Diagnostic, InputError } from "../common/diagnostic.js";
import { nameOf } from "../common/files.js";
import { diskFiles, pathOf } from "../node/files.js";
import { isTaken } from "../node/output-file.js";
import { type Output, writeAll } from "../node/output-set.js";
import { rejectUnknownOptions } from "../run/options.js";
import type { Declarations } from "../svd/index.js";
import { fillSocTemplates } from "./templates.js";

export interface WriteSocOptions {
  /**
   * A CMSIS-SVD file from which to write register declarations. If the SoC exists, only the declarations are written.
   */
  readonly svd?: string | URL | undefined;
  /** Declares only these peripherals, and puts them on the simulated bus. Default: all peripherals are declared. */
  readonly peripherals?: readonly string[] | undefined;
  /** Replaces the files if they exist. */
  readonly force?: boolean | undefined;
}

export interface WriteSocResult {
  readonly format: 1;
  /** The SoC's own files that were written. Empty if only declarations were added to an existing SoC. */
  readonly files: readonly string[];
  /** The declared peripherals, each with the paths of its two files. */
  readonly peripherals: readonly { readonly name: string; readonly model: string; readonly driver: string }[];
  /** The mistakes in the SVD file that caused something to be omitted or narrowed. */
  readonly warnings: readonly Diagnostic[];
}

/** The name is restricted because it is inserted into a `compatible`, a class's name and strings. */
const SOC_NAME = /^[a-z][\w-]{0,31}$/i;

/** Writes all of the files or none. A new SoC also gets the files that `projectFiles` returns. */
export async function writeSoc(
  path: string,
  options: WriteSocOptions = {},
  projectFiles: () => readonly Output[] = () => [],
): Promise<WriteSocResult> {
  rejectUnknownOptions(options, { svd: true, peripherals: true, force: true });
  const folder = pathOf(path).replace(/\/+$/, "");
  const name = nameOf(folder);
  if (!SOC_NAME.test(name)) {
    const remedy = "start with a letter, and use up to 32 letters, digits, - and _";
    throw new InputError(`"${name}" cannot name a SoC`, remedy, { argument: { text: path } });
  }
  const { declarations, warnings } = await readDeclarations(options);
  const fileIn = (inFolder: string, content: string): Output => ({
    path: `${folder}/${inFolder}`,
    content,
    kind: "replaces-nothing",
  });
  const declared = declarations.map(({ peripheral, stem, modelSource, driverSource }) => ({
    name: peripheral.name,
    model: fileIn(`model/registers/${stem}.ts`, modelSource),
    driver: fileIn(`firmware/registers/${stem}.ts`, driverSource),
  }));

  // Adding a peripheral later must not replace the drivers that the user has written since, even with `force`.
  const isNew = options.svd === undefined || !isTaken(`${folder}/soc.ts`);
  const templates = isNew ? fillSocTemplates(name, declarations, Boolean(options.peripherals?.length)) : [];
  const socFiles = templates.map((template) => fileIn(template.path, template.content));
  const registerFiles = declared.flatMap(({ model, driver }) => [model, driver]);
  writeAll([...socFiles, ...registerFiles, ...(isNew ? projectFiles() : [])], { force: options.force });
  return {
    format: 1,
    files: socFiles.map((file) => file.path),
    peripherals: declared.map((each) => ({ name: each.name, model: each.model.path, driver: each.driver.path })),
    warnings,
  };
}

async function readDeclarations({ svd, peripherals = [] }: WriteSocOptions): Promise<{
  readonly declarations: readonly Declarations[];
  readonly warnings: readonly Diagnostic[];
}> {
  if (!Array.isArray(peripherals)) throw new InputError("peripherals is not a list", 'write it like ["RCC", "PWR"]');
  if (svd !== undefined) {
    const { declareRegisters } = await import("../svd/index.js");
    return declareRegisters(diskFiles, pathOf(svd), peripherals);
  }
  if (peripherals[0] === undefined) return { declarations: [], warnings: [] };
  const argument = { option: "peripheral", text: peripherals[0] };
  throw new InputError("--peripheral needs --svd", "name the vendor's file with --svd FILE", { argument });
}
