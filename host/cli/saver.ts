import { dirname, relative } from "node:path";
import { quoted, type Saver } from "../console/session.js";
import { toWorkloadKeys } from "../library/options.js";
import { withForwardSlashes } from "../node/files.js";
import { OutputFile } from "../node/output-file.js";
import { BUILT_IN_WORKLOADS } from "../workloads/built-in.js";
import type { BootFlags, FitFlags } from "./boot-flags.js";

/** Lets the console's `save` write files, for a board that was booted with `flags`. */
export function saverFor(board: string, flags: BootFlags & FitFlags): Saver {
  const { workload } = flags;
  const booting = (["overlay", "I", "D", "bin", "policy", "set", "bootargs"] as const).flatMap((name) =>
    [flags[name] ?? []].flat().flatMap((value) => [name.length > 1 ? `--${name}` : `-${name}`, value]),
  );
  const isBuiltIn = (text: string): boolean => BUILT_IN_WORKLOADS.some(({ name }) => name === text);
  const asFile = (path: string): string => (isBuiltIn(path) ? `./${path}` : path);
  return {
    baseFor: (path) =>
      workload === undefined || isBuiltIn(workload)
        ? workload
        : asFile(withForwardSlashes(relative(dirname(path), workload))),
    fit: toWorkloadKeys(flags),
    replayFor: (path) => ["downclock", "run", board, ...booting, "--workload", asFile(path)].map(quoted).join(" "),
    write: (path, text, force) => new OutputFile(path, "replaces-nothing", { force }).save(text),
  };
}
