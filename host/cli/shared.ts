import type { Command } from "commander";
import { type Diagnostic, formatDiagnostic, InputError } from "../common/diagnostic.js";
import { type Palette, palette } from "../common/text.js";
import type { BoardOptions } from "../index.js";
import { OutputFile } from "../node/output-file.js";
import type { OutputKind } from "../node/output-kinds.js";

export const Exit = { fine: 0, problem: 1, badInput: 2, bug: 70 } as const;

/** A command stores its exit status here. */
export interface Outcome {
  status: number;
}

/** Formats the examples of a help text. A newline continues a long command on the next line. */
export function examples(...lines: string[]): string {
  const setUp = [
    ...(lines.some((line) => line.includes("examples/")) ? ["new examples  # copies the example files"] : []),
    ...(lines.some((line) => line.includes("./mine.ts")) ? ["new policy mine  # writes mine.ts"] : []),
  ];
  const commands = [...setUp, ...lines].map((line) => `  downclock ${line.replaceAll("\n", " \\\n      ")}`);
  return `\nExamples:\n${commands.join("\n")}`;
}

export const BOARD_HELP =
  "a name from `downclock boards`, a devicetree file (.dts or .dtb), or ACPI source (.asl or .dsl)";
export const JOBS = ["-j, --jobs <N>", "the number of threads to use (default: one for each core)"] as const;

/** The parser for an option that may be repeated. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export const IGNORE = [
  "--ignore <RULE>",
  "ignore the errors from this rule of `downclock check` (repeatable)",
  collect,
] as const;

export interface BoardFlags {
  readonly I?: string[];
  readonly D?: string[];
  readonly overlay?: string[];
  readonly bin?: string;
  readonly tree?: string;
  readonly soc?: string[];
}

export function withBoardFlags(command: Command): Command {
  return withSourceFlags(command).option("--bin <BIN>", "the chip's speed bin; `downclock port BOARD` lists the bins");
}

/** Adds the flags that decide how the devicetree is read. */
export function withSourceFlags(command: Command): Command {
  return command
    .optionsGroup("Board:")
    .option("--soc <FILE>", "load your own SoC or device from a .ts file (repeatable)", collect)
    .option("--overlay <FILE>", "apply a devicetree overlay (repeatable)", collect)
    .option("-I <DIR>", "search DIR for includes (repeatable)", collect)
    .option("-D <NAME=VALUE>", "define a preprocessor macro (repeatable)", collect)
    .option("--tree <N>", "if the file holds several DTBs, read the Nth, counted from 1");
}

export function boardOptions(flags: BoardFlags): BoardOptions {
  const defines = (flags.D ?? []).map((text) => (text.includes("=") ? splitAssignment("D", text) : [text, "1"]));
  const { overlay: overlays, I: includeDirs, bin, tree, soc: socs } = flags;
  return { overlays, includeDirs, defines: Object.fromEntries(defines), bin, tree, socs };
}

export function splitAssignment(option: string, text: string): [string, string] {
  const equals = text.indexOf("=");
  if (equals > 0) return [text.slice(0, equals).trim(), text.slice(equals + 1).trim()];
  throw new InputError(`"${text}" is not NAME=VALUE`, "give a name, an equals sign and a value", {
    argument: { option, text },
  });
}

export interface ForceFlag {
  readonly force?: boolean;
}

/** The option of every command that writes a file: `command.option(...FORCE)`. */
export const FORCE = [
  "--force",
  "overwrite an output file even if it was edited, is write-protected or was not written by Downclock",
] as const;

/** Opens the file that `option` names. Call its `check` after reading the inputs, and before starting the work. */
export function openOutput(option: string, path: string, kind: OutputKind, { force }: ForceFlag): OutputFile {
  return new OutputFile(path, kind, { force, origin: { argument: { option, text: path } } });
}

export function isDtbPath(path: string): boolean {
  return /\.dtbo?$/i.test(path);
}

export function stdoutPalette(): Palette {
  return palette(process.stdout.isTTY === true && !process.env.NO_COLOR && process.env.TERM !== "dumb");
}

export function printLines(lines: readonly string[]): void {
  process.stdout.write(`${lines.join("\n")}\n`);
}

export function printJson(document: object): void {
  printLines([JSON.stringify(document, null, 2)]);
}

export function printNotes(notes: readonly Diagnostic[]): void {
  for (const note of notes) process.stderr.write(`${formatDiagnostic(note)}\n`);
}

/** For a command that writes devicetree source: throws if the output's name is that of a compiled blob. */
export function rejectDtbPath(command: string, path: string | undefined): void {
  if (path === undefined || !isDtbPath(path)) return;
  throw new InputError(
    `${command} writes source, not a blob`,
    "write NAME.overlay, and compile that with downclock dt dump NAME.overlay -o NAME.dtbo",
    { argument: { option: "output", text: path } },
  );
}
