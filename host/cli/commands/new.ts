import type { Command } from "commander";
import { addNewBoardCommand } from "./new-board.js";
import { addNewPolicyCommand } from "./new-policy.js";
import { addNewSocCommand } from "./new-soc.js";

export function addNewCommands(program: Command): void {
  const scaffold = program.command("new").description("create a new policy, board or SoC from a template");
  addNewPolicyCommand(scaffold);
  addNewBoardCommand(scaffold);
  addNewSocCommand(scaffold);
}
