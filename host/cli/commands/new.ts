import type { Command } from "commander";
import { addNewBoardCommand } from "./new-board.js";
import { addNewPolicyCommand } from "./new-policy.js";

export function addNewCommands(program: Command): void {
  const scaffold = program.command("new").description("create a new policy or board from a template");
  addNewPolicyCommand(scaffold);
  addNewBoardCommand(scaffold);
}
