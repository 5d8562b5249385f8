import { element } from "../../charts/dom.js";
import type { ConsoleEntry } from "../view.js";
import type { BackendCall } from "./link.js";
import { type Card, card, form, textInput } from "./parts.js";
import type { TabStorage } from "./storage.js";

const MAX_ENTRIES = 200;

/** Strips the first number, which is the only difference between consecutive commands from one slider. */
const commandPattern = (command: string): string => command.replace(/-?\d+/, "");

/** The shell's console. It also shows the command behind each control. */
export class ConsoleCard implements Card {
  readonly root: HTMLElement;
  private readonly log = Object.assign(element("div", "log"), {
    role: "log",
    ariaLabel: "Console output",
    tabIndex: 0,
  });
  private readonly input = textInput("Console command", "help");
  private readonly history: string[];
  /** How far back in the history the input is. */
  private historyOffset = 0;
  /** The pattern of the last command, if it printed nothing. A command with the same pattern replaces it in the log. */
  private lastSilentPattern: string | undefined;

  private expandedFor: string | undefined;

  constructor(
    private readonly callBackend: BackendCall,
    storage: TabStorage,
    runCommand: (line: string) => void,
  ) {
    this.history = [...(storage.get("consoleHistory") ?? [])];
    const submit = (): void => {
      const line = this.input.value.trim() || this.input.placeholder;
      if (line !== this.history[0]) this.history.unshift(line);
      this.history.splice(MAX_ENTRIES);
      storage.set("consoleHistory", this.history);
      this.input.value = "";
      this.historyOffset = 0;
      this.lastSilentPattern = undefined;
      this.log.scrollTop = this.log.scrollHeight;
      runCommand(line);
    };
    this.input.addEventListener("keydown", (event) => this.onKey(event));
    const hint = element("span", "hint", "Tab completes · ↑ recalls · save FILE keeps this session");
    this.root = card("Console", [hint], this.log, form("prompt", submit, this.input));
    this.root.classList.add("console");
  }

  /** Makes room for the long answer to `command`, and brings it into view. The next other command takes the room back. */
  expandFor(command: string): void {
    this.expandedFor = command;
    this.log.classList.add("tall");
    this.root.scrollIntoView({ block: "nearest" });
  }

  print(entries: readonly ConsoleEntry[]): void {
    if (entries.length === 0) return;
    const { log } = this;
    const isAtEnd = log.scrollTop + log.clientHeight >= log.scrollHeight - 8;
    for (const { command, lines, isError } of entries) {
      const silent = command !== undefined && lines.length === 0 ? commandPattern(command) : undefined;
      if (silent !== undefined && silent === this.lastSilentPattern) log.lastElementChild?.remove();
      this.lastSilentPattern = silent;
      const commandSpan = command === undefined ? undefined : element("span", "command", command);
      log.append(element("pre", isError ? "bad" : "", commandSpan, lines.join("\n")));
    }
    while (log.childElementCount > MAX_ENTRIES) log.firstElementChild?.remove();
    const wasExpanded = this.expandedFor !== undefined;
    if (entries.some(({ command }) => command !== undefined && command !== this.expandedFor)) {
      this.expandedFor = undefined;
      log.classList.remove("tall");
    }
    // A long answer is shown from its first line.
    if (this.expandedFor !== undefined) log.scrollTop = (log.lastElementChild as HTMLElement).offsetTop;
    else if (isAtEnd || wasExpanded) log.scrollTop = log.scrollHeight;
  }

  private onKey(event: KeyboardEvent): void {
    const { key, shiftKey } = event;
    // On an empty line, Tab moves the focus as usual.
    if (key === "Tab" && !shiftKey && this.input.value !== "") void this.complete();
    else if (key === "ArrowUp" || key === "ArrowDown") this.recall(key === "ArrowUp" ? 1 : -1);
    else if (key === "Escape") void this.callBackend("interrupt");
    else return;
    event.preventDefault();
  }

  private recall(by: number): void {
    const back = Math.max(0, Math.min(this.history.length, this.historyOffset + by));
    if (back !== this.historyOffset) this.input.value = this.history[back - 1] ?? "";
    this.historyOffset = back;
  }

  private async complete(): Promise<void> {
    const line = this.input.value;
    const { word, choices } = await this.callBackend("complete", line);
    let [common] = choices;
    if (common === undefined || line !== this.input.value) return;
    for (const choice of choices) while (!choice.startsWith(common)) common = common.slice(0, -1);
    const isWhole = choices.length === 1 && !/[/.]$/.test(common);
    if (common.length >= word.length)
      this.input.value = line.slice(0, line.length - word.length) + common + (isWhole ? " " : "");
    if (choices.length > 1 && common.length <= word.length) this.print([{ lines: [choices.join("  ")] }]);
  }
}
