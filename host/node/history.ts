import { appendFileSync, mkdirSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, isAbsolute, join } from "node:path";

/** How many lines can be recalled. The file is never trimmed, because another shell may be appending to it. */
export const MAX_HISTORY_LINES = 1000;

/** Returns the history file's XDG path. DOWNCLOCK_HISTORY overrides it, and disables the history if empty. */
function historyPath(): string {
  const { DOWNCLOCK_HISTORY, XDG_STATE_HOME = "" } = process.env;
  const state = isAbsolute(XDG_STATE_HOME) ? XDG_STATE_HOME : join(homedir(), ".local", "state");
  return DOWNCLOCK_HISTORY ?? join(state, "downclock", "history");
}

/** The lines typed at a terminal. Each is appended at once, so that several shells can share the file. */
export class History {
  private path = historyPath();

  constructor(private readonly warn: (message: string) => void) {}

  /** Returns the saved lines, newest first. */
  load(): string[] {
    let lines: string[] = [];
    this.attempt(() => {
      mkdirSync(dirname(this.path), { recursive: true, mode: 0o700 });
      appendFileSync(this.path, "", { mode: 0o600 });
      lines = readFileSync(this.path, "utf8").match(/.+/g) ?? [];
    });
    return lines.slice(-MAX_HISTORY_LINES).reverse();
  }

  add(line: string): void {
    this.attempt(() => appendFileSync(this.path, `${line}\n`, { mode: 0o600 }));
  }

  /** Runs a file operation. On failure, warns and disables the history instead of throwing. */
  private attempt(action: () => void): void {
    try {
      if (this.path !== "") action();
    } catch (error) {
      this.warn(`the history cannot be kept in ${this.path} (${(error as NodeJS.ErrnoException).code})`);
      this.path = "";
    }
  }
}
