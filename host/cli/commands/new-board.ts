import { readFileSync } from "node:fs";
import type { Command } from "commander";
import { InputError } from "../../common/diagnostic.js";
import { nameOf } from "../../common/files.js";
import { withForwardSlashes } from "../../node/files.js";
import { writeAll } from "../../node/output-set.js";
import { packageRoot } from "../../node/package.js";
import { examples, type ForceFlag, printLines } from "../shared.js";
import { missingTestPackages } from "./test-packages.js";

/** The name is restricted because it is inserted into a `compatible`, a comment and a string in the test. */
const BOARD_NAME = /^[a-z\d][\w.+-]{0,63}$/i;

export function addNewBoardCommand(parent: Command): void {
  parent
    .command("board")
    .summary("write a board's devicetree to edit, and its test")
    .description("Write a board's devicetree for you to edit, and its test.")
    .argument("<NAME>", "the board's name, optionally with a folder")
    .option("--mcu", "start from a microcontroller that runs Zephyr, and write a workload too")
    .option("--force", "replace the board and its test if they exist")
    .addHelpText("after", examples("new board sensor-node", "new board boards/sensor-node --mcu"))
    .action((text: string, { force, mcu }: ForceFlag & { readonly mcu?: boolean }) => {
      const stem = withForwardSlashes(text).replace(/\.dts$/, "");
      const name = nameOf(stem);
      if (!BOARD_NAME.test(name)) {
        const remedy = "use up to 64 letters, digits, dashes and underscores, like sensor-node";
        throw new InputError(`"${name}" cannot be a board's name`, remedy, { argument: { text } });
      }
      const filled = (template: string): string =>
        readFileSync(`${packageRoot}/templates/board/${template}.txt`, "utf8").replaceAll("{{name}}", name);
      const [board, test] = [`${stem}.dts`, `${stem}.test.ts`];
      const [template, extensions] = mcu ? ["mcu", ["dts", "yaml", "test.ts"]] : ["board", ["dts", "test.ts"]];
      writeAll(
        extensions.map((extension) => ({
          path: `${stem}.${extension}`,
          kind: "replaces-nothing",
          content: filled(`${template}.${extension}`),
        })),
        { force },
      );
      const missing = missingTestPackages().map(([packageName, specifier]) => `"${packageName}@${specifier}"`);
      printLines([
        `wrote ${board}${mcu ? `, ${stem}.yaml` : ""} and ${test}`,
        "Put your board's figures into the .dts file, then run:",
        ...(missing.length > 0 ? [`  npm install --save-dev ${missing.join(" ")}`] : []),
        `  npx downclock check ${board}`,
        `  npx downclock run ${board}${mcu ? ` --workload ${stem}.yaml` : ""}`,
        `  npx vitest run ${test}`,
      ]);
    });
}
