import type { Command } from "commander";
import { type Diagnostic, InputError } from "../../common/diagnostic.js";
import { nameOf } from "../../common/files.js";
import { plural } from "../../common/units.js";
import { diskFiles, withForwardSlashes } from "../../node/files.js";
import { isTaken } from "../../node/output-file.js";
import { type Output, writeAll } from "../../node/output-set.js";
import type { Declarations } from "../../svd/index.js";
import { collect, examples, type ForceFlag, printLines, printNotes } from "../shared.js";
import { fillSocTemplates } from "./soc-templates.js";
import { planTestSetup } from "./test-packages.js";

interface Flags extends ForceFlag {
  readonly svd?: string;
  readonly peripheral?: readonly string[];
}

/** The name is restricted because it is inserted into a `compatible`, a class's name and strings. */
const SOC_NAME = /^[a-z][\w-]{0,31}$/i;
const MAX_FULL_WARNINGS = 5;

export function addNewSocCommand(parent: Command): void {
  parent
    .command("soc")
    .description("write a small working SoC, with its drivers, models, board and test, into the folder NAME")
    .argument("<NAME>", "the SoC's name, optionally with a folder")
    .option(
      "--svd <FILE>",
      "also write register declarations from this CMSIS-SVD file; for an existing SoC, only those",
    )
    .option(
      "--peripheral <NAME>",
      "declare only this peripheral, and put it on the simulated bus (repeatable)",
      collect,
    )
    .option("--force", "replace the files if they exist")
    .addHelpText(
      "after",
      examples("new soc acme", "new soc f407 --svd STM32F407.svd --peripheral RCC --peripheral PWR"),
    )
    .action(writeSoc);
}

async function writeSoc(text: string, flags: Flags): Promise<void> {
  const folder = withForwardSlashes(text).replace(/\/+$/, "");
  const name = nameOf(folder);
  if (!SOC_NAME.test(name)) {
    const remedy = "start with a letter, and use up to 32 letters, digits, - and _";
    throw new InputError(`"${name}" cannot name a SoC`, remedy, { argument: { text } });
  }
  const { declarations, warnings } = await readDeclarations(flags);
  const registerFiles = declarations.flatMap(({ stem, modelSource, driverSource }) => [
    newFile(`${folder}/model/registers/${stem}.ts`, modelSource),
    newFile(`${folder}/firmware/registers/${stem}.ts`, driverSource),
  ]);
  const registerReport = flags.svd
    ? [
        `declared ${plural(declarations.length, "peripheral")} in ${folder}/model/registers and ${folder}/firmware/registers`,
      ]
    : [];

  // Adding a peripheral later must not replace the drivers that the user has written since, even with --force.
  if (flags.svd && isTaken(`${folder}/soc.ts`)) {
    writeAll(registerFiles, { force: flags.force });
    printWarnings(warnings);
    printLines([
      ...registerReport,
      `kept the other files. To put a peripheral on the bus, list it in ${folder}/soc.ts`,
    ]);
    return;
  }

  const templates = fillSocTemplates(name, declarations, flags.peripheral !== undefined);
  const socFiles = templates.map(({ path, content }) => newFile(`${folder}/${path}`, content));
  const setup = planTestSetup();
  writeAll([...socFiles, ...registerFiles, ...setup.outputs], { force: flags.force });
  printWarnings(warnings);
  printLines([
    ...socFiles.map(({ path }) => `wrote ${path}`),
    ...registerReport,
    ...setup.report,
    "",
    "Next:",
    `  ${setup.testCommand}`,
    `  npx downclock run ${folder}/board.dts --soc ${folder}/soc.ts`,
  ]);
}

function newFile(path: string, content: string): Output {
  return { path, content, kind: "replaces-nothing" };
}

async function readDeclarations({ svd, peripheral = [] }: Flags): Promise<{
  readonly declarations: readonly Declarations[];
  readonly warnings: readonly Diagnostic[];
}> {
  if (svd !== undefined) {
    const { declareRegisters } = await import("../../svd/index.js");
    return declareRegisters(diskFiles, withForwardSlashes(svd), peripheral);
  }
  if (peripheral[0] === undefined) return { declarations: [], warnings: [] };
  const argument = { option: "peripheral", text: peripheral[0] };
  throw new InputError("--peripheral needs --svd", "name the vendor's file with --svd FILE", { argument });
}

function printWarnings(warnings: readonly Diagnostic[]): void {
  // Each warning names something that is left out, so the later ones are shortened and not dropped.
  const shortened = warnings.slice(MAX_FULL_WARNINGS).map(({ severity, message, place }) => ({
    severity,
    message: `line ${place?.line}: ${message}`,
  }));
  printNotes([...warnings.slice(0, MAX_FULL_WARNINGS), ...shortened]);
}
