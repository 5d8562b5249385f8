import { readFileSync, statSync } from "node:fs";
import { basename, dirname, extname, join } from "node:path";
import { InputError } from "../common/diagnostic.js";
import { folderOf, joinPath, streamFile } from "../common/files.js";
import { Source } from "../common/source.js";
import type { Saver } from "../console/session.js";
import { diskFiles, withForwardSlashes } from "../node/files.js";
import { isTaken, OutputFile, withWriteErrors } from "../node/output-file.js";
import { type Output, writeAll } from "../node/output-set.js";
import { shareableRelativePath } from "../node/relative-paths.js";
import { gatherWorkload, isBuiltInWorkload, type WorkloadFile } from "../node/workload-files.js";
import { toWorkloadKeys } from "../run/options.js";
import type { Soc } from "../soc/soc.js";
import { metadataOfCopy, streamOfCopy } from "../workloads/ctf/copy.js";
import { METADATA_NAME, readCtfEvents, STREAM_NAME } from "../workloads/ctf/open.js";
import { copyLoadRecording, copyRtApp, copyTable, copyTrace } from "../workloads/reduced-copy.js";
import { TextFile } from "../workloads/traces/text-file.js";
import type { BootFlags, FitFlags } from "./boot-flags.js";
import { asWorkloadFile, replayCommand, shareableReplayCommand } from "./replay-command.js";

/**
 * Lets the console's `save` write files, for a board that was booted with `flags`. A saved file refers to its base
 * workload by a relative path. If that path would reveal the user's folder names, the base workload is copied next to
 * the saved file.
 */
export function saverFor(socs: readonly Soc[], board: string, flags: BootFlags & FitFlags): Saver {
  const { workload = "" } = flags;
  const isFile = workload !== "" && !isBuiltInWorkload(workload);
  const relativeBase = (path: string): string | undefined => shareableRelativePath(dirname(path), workload);
  // A pipe cannot be read again.
  const stats = isFile ? statSync(workload, { throwIfNoEntry: false }) : undefined;
  const canCopy = stats !== undefined && (stats.isFile() || stats.isDirectory());
  const needsCopy = (path: string): boolean => canCopy && relativeBase(path) === undefined;
  const copyFolder = (path: string): string => `${basename(path, extname(path))}.files`;
  const copiedBase = (path: string): string => `${copyFolder(path)}/${basename(workload)}`;
  return {
    baseFor(path) {
      if (!isFile) return flags.workload;
      return needsCopy(path) ? copiedBase(path) : asWorkloadFile(relativeBase(path) ?? basename(workload));
    },
    fit: toWorkloadKeys(flags),
    replayFor: (path) => replayCommand(board, flags, path),
    commentFor: (path) => shareableReplayCommand(socs, board, flags, path),
    copyFolderFor: (path) => (needsCopy(path) ? join(dirname(path), copyFolder(path)) : undefined),
    write(path, content, force) {
      const output = { path, content, kind: "replaces-nothing" } as const;
      if (!needsCopy(path)) return new OutputFile(path, output.kind, { force }).save(content);
      const copies = copiesOf(socs, workload, join(dirname(path), copiedBase(path)));
      writeAll([output, ...copies.filter((copy) => !isAlreadyThere(copy))], { force });
    },
  };
}

function copiesOf(socs: readonly Soc[], workload: string, path: string): Output[] {
  const files = gatherWorkload(socs, withForwardSlashes(workload), withForwardSlashes(path), diskFiles);
  // Two CTF streams in one folder share their metadata.
  const contents = new Map(files.flatMap((file) => ctfCopyOf(file) ?? [[file.path, contentOfCopy(file)]]));
  return [...contents].map(([copy, content]) => ({ path: copy, kind: "replaces-nothing", content }));
}

/** Returns the paths and contents of a CTF trace's two files, or undefined for any other workload. */
function ctfCopyOf({ original, path, content }: WorkloadFile): [string, string | Uint8Array][] | undefined {
  const log = "kind" in content && content.kind === "ctf" ? readCtfEvents(original, diskFiles) : undefined;
  if (!log) return undefined;
  const folder = diskFiles.list(original) ? path : folderOf(path);
  const metadata = joinPath(folder, METADATA_NAME);
  const stream = path === folder || path === metadata ? joinPath(folder, STREAM_NAME) : path;
  return [
    [metadata, metadataOfCopy()],
    [stream, streamOfCopy(log)],
  ];
}

/** Whether an identical copy exists. An earlier `save` leaves one if the user deletes only the saved file. */
function isAlreadyThere({ path, content }: Output): boolean {
  return (
    isTaken(path) &&
    withWriteErrors(path, () => statSync(path).isFile() && readFileSync(path).equals(Buffer.from(content)))
  );
}

function contentOfCopy({ original, content }: WorkloadFile): string | Uint8Array {
  if (content instanceof Source) return content.text;
  const copy = streamFile(diskFiles, original, (chunks) => {
    if ("threads" in content) return copyRtApp(new TextFile(original, chunks));
    // A long recording does not fit in one string.
    const lines: Buffer[] = [];
    const write = (line: string): number => lines.push(Buffer.from(line));
    if (content.kind === "ftrace") copyTrace(new TextFile(original, chunks), write);
    else if (content.kind === "loadrec") copyLoadRecording(new TextFile(original, chunks), write);
    else copyTable(content, write);
    return Buffer.concat(lines);
  });
  if (copy !== undefined) return copy;
  const remedy = "save in the workload's own folder, which needs no copy";
  throw new InputError(`the workload cannot be copied: ${original} is gone`, remedy);
}
