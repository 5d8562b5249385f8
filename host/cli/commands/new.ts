import type { Command } from "commander";
import { addNewBoardCommand } from "./new-board.js";
import { addNewExamplesCommand } from "./new-examples.js";
import { addNewPolicyCommand } from "./new-policy.js";
import { addNewSocCommand } from "./new-soc.js";

export function addNewCommands(program: Command): void {
  const scaffold = program.command("new").description("create a policy, a board or a SoC, or copy the examples");
  addNewPolicyCommand(scaffold);
  addNewBoardCommand(scaffold);
  addNewSocCommand(scaffold);
  addNewExamplesCommand(scaffold);
}
