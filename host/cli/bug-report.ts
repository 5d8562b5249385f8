import { existsSync, readFileSync } from "node:fs";
import { SourceMap } from "node:module";
import { dirname, relative, resolve } from "node:path";
import { inspect } from "node:util";
import { formatDiagnostic, InputError } from "../common/diagnostic.js";
import { pathOf, withForwardSlashes } from "../node/files.js";
import { blameLoadedSocs } from "../node/load-socs.js";
import { packageRoot, packageVersion } from "../node/package.js";
import { Exit } from "./shared.js";

/** The FILE:LINE:COLUMN at the end of a stack frame. */
const POSITION = /(?<=^ +at (?:async )?(?:.*? \()?)((?:file:|\/|[A-Z]:\\).*\.c?js):(\d+):(\d+)/gm;

/** For an error that no caller can catch. It is a bug, unless it comes from a promise or a timer in a user's model. */
export function exitWithStrayError(thrown: unknown): never {
  const error = blameLoadedSocs(thrown);
  if (error === thrown || !(error instanceof InputError)) exitWithBug(thrown);
  process.stderr.write(`${formatDiagnostic(error.diagnostic)}\n`);
  process.exit(Exit.badInput);
}

/** Prints a bug report and exits. Used for any exception that is not caused by the user's input. */
export function exitWithBug(error: unknown): never {
  const lines = [
    "internal error: this is a bug in Downclock",
    "  = please report it, with your command, its input files and the lines below",
    "",
    `downclock ${packageVersion()}, Node ${process.version}, ${process.platform} ${process.arch}`,
    inspect(error).replace(POSITION, (position, file, line, column) => {
      return sourcePosition(pathOf(file), Number(line), Number(column)) ?? position;
    }),
  ];
  process.stderr.write(`${lines.join("\n")}\n`);
  process.exit(Exit.bug);
}

/** Source maps are read only here, because Node's --enable-source-maps would slow every start. */
function sourcePosition(bundle: string, line: number, column: number): string | undefined {
  if (!existsSync(`${bundle}.map`)) return undefined;
  const entry = new SourceMap(JSON.parse(readFileSync(`${bundle}.map`, "utf8"))).findEntry(line - 1, column - 1);
  if (!("originalSource" in entry)) return undefined;
  const source = withForwardSlashes(relative(packageRoot, resolve(dirname(bundle), entry.originalSource)));
  return `${source}:${entry.originalLine + 1}:${entry.originalColumn + 1}`;
}
