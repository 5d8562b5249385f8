import { readFileSync } from "node:fs";
import type { Command } from "commander";
import { InputError } from "../../common/diagnostic.js";
import { nameOf } from "../../common/files.js";
import { withForwardSlashes } from "../../node/files.js";
import { packageRoot } from "../../node/package.js";
import { createFiles } from "../../node/scaffold.js";
import { examples, printLines } from "../shared.js";

/** It goes into a `compatible`, a comment and a string of the test. */
const BOARD_NAME = /^[a-z\d][\w.+-]{0,63}$/i;

export function addNewBoardCommand(parent: Command): void {
  parent
    .command("board")
    .description("write a board that passes check, and its test")
    .argument("<NAME>", "its name; a folder may go before it")
    .addHelpText("after", examples("new board sensor-node", "new board boards/sensor-node"))
    .action((text: string) => {
      const stem = withForwardSlashes(text).replace(/\.dts$/, "");
      const name = nameOf(stem);
      if (!BOARD_NAME.test(name)) {
        const remedy = "use up to 64 letters, digits, dashes and underscores, like sensor-node";
        throw new InputError(`"${name}" cannot be a board's name`, remedy, { argument: { text } });
      }
      const filled = (template: string): string =>
        readFileSync(`${packageRoot}/templates/board/${template}.txt`, "utf8").replaceAll("{{name}}", name);
      const [board, test] = [`${stem}.dts`, `${stem}.test.ts`];
      createFiles(
        new Map([
          [board, filled("board.dts")],
          [test, filled("board.test.ts")],
        ]),
      );
      printLines([
        `wrote ${board} and ${test}. Put your board's figures into the first, then:`,
        `  npx downclock check ${board}`,
        `  npx downclock run ${board}`,
        `  npx vitest run ${test}`,
      ]);
    });
}
