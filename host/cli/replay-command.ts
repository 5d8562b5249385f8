// The `downclock run` command that replays a file from `save` or `stress`.

import { basename, dirname, isAbsolute } from "node:path";
import { builtInBoards } from "../board/socs.js";
import { usedBootargs } from "../board/used-bootargs.js";
import { quoted } from "../console/session.js";
import { LEFT_OUT, withoutMacroValue } from "../console/shareable-arguments.js";
import { isInside, shareableRelativePath } from "../node/relative-paths.js";
import { isBuiltInWorkload } from "../node/workload-files.js";
import type { Soc } from "../soc/soc.js";
import { isPolicyPath } from "../toolchain/policy-file.js";
import type { BootFlags } from "./boot-flags.js";

const BOOT_OPTIONS = ["soc", "overlay", "I", "D", "tree", "bin", "os", "tick", "policy", "set", "bootargs"] as const;

/** A macro such as NOMINAL_PERF=300, which a replay needs. Other values may be serial numbers or keys. */
const NUMERIC_MACRO = /^\w+=\d{1,10}$/;

export const asWorkloadFile = (path: string): string => (isBuiltInWorkload(path) ? `./${path}` : path);

/** Returns the replay command to print on the terminal, with the arguments as the user gave them. */
export function replayCommand(board: string, flags: BootFlags, path: string): string {
  const options = BOOT_OPTIONS.flatMap((name) =>
    [flags[name] ?? []].flat().flatMap((value) => [name.length > 1 ? `--${name}` : `-${name}`, value]),
  );
  return ["downclock", "run", board, ...options, "--workload", asWorkloadFile(path)].map(quoted).join(" ");
}

/**
 * Returns the replay command for the first line of the file at `path`. If the file is saved in or below the working
 * folder, the command runs from the working folder. Otherwise it runs from the file's folder. An input that can be
 * reached only by an absolute path is named without its folder.
 */
export function shareableReplayCommand(socs: readonly Soc[], board: string, flags: BootFlags, path: string): string {
  const isBelowWorkingFolder = isInside(path, ".");
  const folder = isBelowWorkingFolder ? "." : dirname(path);
  const pathTo = (file: string): string | undefined => {
    const isAsTyped = isBelowWorkingFolder && !isAbsolute(file);
    if (isAsTyped && isInside(file, ".")) return file;
    return isAsTyped || isInside(file, folder) ? shareableRelativePath(folder, file) : undefined;
  };
  const shorten = (file: string): string => pathTo(file) ?? basename(file);
  const { soc, overlay, I, D, policy, bootargs } = flags;
  const shareable = {
    ...flags,
    soc: soc?.map(shorten),
    overlay: overlay?.map(shorten),
    I: I?.map((includeDir) => pathTo(includeDir) ?? LEFT_OUT),
    D: D?.map((definition) => (NUMERIC_MACRO.test(definition) ? definition : withoutMacroValue(definition))),
    policy: policy && isPolicyPath(policy) ? shorten(policy) : policy,
    bootargs: bootargs && usedBootargs(bootargs),
  };
  return replayCommand(builtInBoards(socs).has(board) ? board : shorten(board), shareable, shorten(path));
}
