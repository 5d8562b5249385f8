import type { Command } from "commander";
import { addNewBoardCommand } from "./new-board.js";
import { addNewPolicyCommand } from "./new-policy.js";

export function addNewCommands(program: Command): void {
  const scaffold = program.command("new").description("write a working start for a policy or a board");
  addNewPolicyCommand(scaffold);
  addNewBoardCommand(scaffold);
}
