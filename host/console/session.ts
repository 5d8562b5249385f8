import { formatTime, plural } from "../common/units.js";
import type { Machine } from "../machine/machine.js";
import type { PendingRun } from "./command.js";
import { findCommand } from "./command-names.js";
import { begin, contextOf, splitWords } from "./console.js";
import { SAVE } from "./save.js";

/** The file operations that `save` needs from the higher layers. */
export interface Saver {
  /** The workload that the board was booted with, as a file at `path` must name it. Undefined if it had none. */
  baseFor(path: string): string | undefined;
  /** The options with which that workload was fitted to the board, by their keys in a workload file. */
  readonly fit: Readonly<Record<string, string>>;
  /** The command that replays a file at `path`. */
  replayFor(path: string): string;
  /** The replay command for the file's first line, if it must differ there to hide private details. */
  commentFor?(path: string): string;
  /** The folder into which `write` copies the base of a file at `path`, if it does. */
  copyFolderFor?(path: string): string | undefined;
  write(path: string, text: string, mayReplace: boolean): void;
}

/** Quotes `word` as a single shell argument. */
export const quoted = (word: string): string =>
  /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

/** The shortest run that a workload file can state. */
const TAIL_NS = 1000;

/** An interactive session on a board. It records each line that acted on the board, with its time. */
export class Session {
  private readonly actions: { readonly atNs: number; readonly text: string }[] = [];

  constructor(
    private readonly machine: Machine,
    private readonly saver?: Saver,
  ) {}

  /** Runs one line. Returns its output, or a PendingRun if the command advances time. */
  begin(line: string): string[] | PendingRun {
    const { machine, saver } = this;
    const { actionCount, isFinished } = machine.runner;
    const save = saver && ((path: string, mayReplace: boolean) => this.save(saver, path, mayReplace));
    let isDone = false;
    try {
      const begun = begin(line, { ...contextOf(machine), save });
      isDone = true;
      return begun;
    } finally {
      if (machine.runner.actionCount > actionCount && !isFinished) this.remember(splitWords(line), isDone);
    }
  }

  private remember(words: readonly string[], isDone: boolean): void {
    const command = findCommand(words, contextOf(this.machine));
    // These commands advance time, so the counted actions were the workload's own.
    if (command.advancesTime || command === SAVE) return;
    const isAction = isDone && command.isAction;
    this.actions.push({
      atNs: this.machine.runner.stepEndNs,
      text: [...(isAction ? [] : ["try"]), ...words].join(" "),
    });
  }

  private save(saver: Saver, path: string, mayReplace: boolean): string[] {
    const { machine, actions } = this;
    // An action at the very end of a run is never performed, so the run must continue past the last action.
    if ((actions.at(-1)?.atNs ?? 0) > machine.runner.stepEndNs - TAIL_NS) machine.run(machine.runner.lagNs + TAIL_NS);
    const isStopped = machine.result().violations.length > 0;
    const durationNs = isStopped ? machine.runner.nowNs + TAIL_NS : machine.runner.stepEndNs;
    const base = saver.baseFor(path);
    const replay = saver.replayFor(path);
    const copyFolder = saver.copyFolderFor?.(path);
    const lines = [
      `# ${(saver.commentFor?.(path) ?? replay).replace(/\p{Cc}/gu, " ")}`,
      "format: 1",
      `duration: ${exactTime(durationNs)}`,
      ...(base === undefined
        ? []
        : [`base: { workload: ${JSON.stringify(base)}, duration: ${exactTime(machine.setup.plan.durationNs)} }`]),
      ...Object.entries(saver.fit).map(([key, value]) => `${key}: ${JSON.stringify(value)}`),
      "actions:",
      ...actions.map(({ atNs, text }) => `  - { at: ${exactTime(atNs)}, do: ${JSON.stringify(text)} }`),
    ];
    saver.write(path, `${lines.join("\n")}\n`, mayReplace);
    return [
      `saved ${plural(actions.length, "action")} over ${formatTime(durationNs, 7)}; to replay:`,
      `  ${replay}`,
      ...(copyFolder ? [`copied the workload to ${copyFolder}, so that the file need not name your folders`] : []),
    ];
  }
}

/** Formats seconds to the nanosecond. Dividing as a double would lose digits in a long run. */
function exactTime(ns: number): string {
  const fraction = String(ns % 1e9).padStart(9, "0");
  return `${(ns - (ns % 1e9)) / 1e9}${`.${fraction}`.replace(/\.?0*$/, "")}s`;
}
