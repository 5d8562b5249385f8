import type { Command } from "commander";
import type { Diagnostic } from "../../common/diagnostic.js";
import { plural } from "../../common/units.js";
import { writeSoc } from "../../new-soc/write-soc.js";
import { withForwardSlashes } from "../../node/files.js";
import { collect, examples, type ForceFlag, printJson, printLines, printNotes } from "../shared.js";
import { planTestSetup, type TestSetup } from "./test-packages.js";

interface Flags extends ForceFlag {
  readonly svd?: string;
  readonly peripheral?: readonly string[];
  readonly json?: boolean;
}

const MAX_FULL_WARNINGS = 5;

export function addNewSocCommand(parent: Command): void {
  parent
    .command("soc")
    .summary("write a small working SoC and its test")
    .description("Write a small working SoC, with its drivers, models, board and test, into the folder NAME.")
    .argument("<NAME>", "the SoC's name, optionally with a folder")
    .option(
      "--svd <FILE>",
      "also write register declarations from this CMSIS-SVD file; if the SoC exists already, write nothing else",
    )
    .option(
      "--peripheral <NAME>",
      "declare only this peripheral, and put it on the simulated bus (repeatable)",
      collect,
    )
    .option("--force", "replace the files if they exist")
    .option("--json", "print what was written as JSON")
    .addHelpText("after", examples("new soc acme", "new soc kestrel --svd examples/soc/kestrel.svd"))
    .action(runNewSoc);
}

async function runNewSoc(path: string, { svd, peripheral, force, json }: Flags): Promise<void> {
  const folder = withForwardSlashes(path).replace(/\/+$/, "");
  let setup = undefined as TestSetup | undefined;
  const result = await writeSoc(path, { svd, peripherals: peripheral, force }, () => {
    setup = planTestSetup(`${folder}/soc.test.ts`);
    return setup.outputs;
  });
  printWarnings(result.warnings);
  if (json) return printJson(result);

  const lines = result.files.map((file) => `wrote ${file}`);
  if (svd !== undefined) {
    const count = plural(result.peripherals.length, "peripheral");
    lines.push(`declared ${count} in ${folder}/model/registers and ${folder}/firmware/registers`);
  }
  if (setup) {
    const run = `npx downclock run ${folder}/board.dts --soc ${folder}/soc.ts`;
    lines.push(...setup.report, "", "Next:", `  ${setup.testCommand}`, `  ${run}`);
  } else {
    lines.push(`kept the other files. To put a peripheral on the bus, list it in ${folder}/soc.ts`);
  }
  printLines(lines);
}

function printWarnings(warnings: readonly Diagnostic[]): void {
  // Each warning names something that is left out, so the later ones are shortened and not dropped.
  const shortened = warnings.slice(MAX_FULL_WARNINGS).map(({ severity, message, place }) => ({
    severity,
    message: `line ${place?.line}: ${message}`,
  }));
  printNotes([...warnings.slice(0, MAX_FULL_WARNINGS), ...shortened]);
}
