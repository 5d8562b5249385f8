// Reads a guide as the list of steps that its reader takes. CONTRIBUTING.md gives the conventions.

import { readDoc } from "./docs.js";

export interface SavedFile {
  path: string;
  content: string;
}

export interface Command {
  line: string;
  status: number;
  /** The lines of output that the guide quotes. */
  quoted: string[];
}

const NOT_RUN = /^<!-- not run: needs a (Zephyr tree|real board) -->$/;
const COMMAND_BLOCKS = ["sh", "console"];

export function stepsOf(page: string): (SavedFile | Command)[] {
  const text = readDoc(page);
  return [...text.matchAll(/^( *)```(\w*)\n([\s\S]*?)^\1```$/gm)].flatMap(
    ({ 1: indent, 2: language, 3: body, index }) => {
      const content = body.replace(new RegExp(`^${indent}`, "gm"), "");
      const before = text
        .slice(0, index)
        .replace(/<!-- generated: .* -->/g, "")
        .trimEnd();
      if (NOT_RUN.test(before.split("\n").at(-1).trim())) return [];
      const path = /\bas\s`([^`]+)`:$/.exec(before)?.[1];
      if (path) return [{ path, content }];
      if (COMMAND_BLOCKS.includes(language)) return commandsIn(content, language === "console");
      if (/^(\$ )?np[mx] /m.test(content)) throw new Error(`${page} has a command outside a sh or console block`);
      return [];
    },
  );
}

export const filesSavedIn = (page: string) => stepsOf(page).filter((step) => "path" in step);

export const commandsOf = (page: string) => stepsOf(page).filter((step) => "line" in step);

function commandsIn(block: string, hasPrompts: boolean): Command[] {
  const commands: Command[] = [];
  for (const line of block.replace(/\\\n */g, "").split("\n")) {
    if (["", "…"].includes(line.trim()) || (!hasPrompts && line.startsWith("#"))) continue;
    if (hasPrompts && !line.startsWith("$ ")) {
      if (commands.length === 0) throw new Error(`a console block must start with a prompt: ${line}`);
      commands.at(-1).quoted.push(line.trimEnd());
    } else {
      const status = Number(/# exits (\d+)/.exec(line)?.[1] ?? 0);
      commands.push({ line: line.replace(/^\$ /, ""), status, quoted: [] });
    }
  }
  return commands;
}
