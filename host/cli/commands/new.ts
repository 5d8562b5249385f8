import type { Command } from "commander";
import { examples } from "../shared.js";
import { addNewBoardCommand } from "./new-board.js";
import { addNewExamplesCommand } from "./new-examples.js";
import { addNewPolicyCommand } from "./new-policy.js";
import { addNewSocCommand } from "./new-soc.js";

export function addNewCommands(program: Command): void {
  const scaffold = program
    .command("new")
    .summary("create a policy, a board or a SoC, or copy the examples")
    .description("Create a policy, a board or a SoC from a template, or copy the examples.");
  scaffold.addHelpText("after", examples("new policy mine", "new examples"));
  addNewPolicyCommand(scaffold);
  addNewBoardCommand(scaffold);
  addNewSocCommand(scaffold);
  addNewExamplesCommand(scaffold);
}
