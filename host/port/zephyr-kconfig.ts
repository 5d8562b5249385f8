// Which of the cpu_freq subsystem's Kconfig options the user's Zephyr has.

import { InputError } from "../common/diagnostic.js";
import { folderOf, joinPath } from "../common/files.js";
import { decodeText } from "../common/source.js";
import type { Devicetree } from "../devicetree/index.js";
import { diskFiles, shownPathOf, withForwardSlashes } from "../node/files.js";

export interface ZephyrKconfig {
  /** Like "Zephyr 4.3.0", or the path of the user's tree. */
  readonly title: string;
  readonly options: ReadonlySet<string>;
}

const SUBSYSTEM = "subsys/cpu_freq";
/** The policies' Kconfig files are two folders below the subsystem's. */
const KCONFIG_DEPTH = 2;

/** The first release that has the subsystem. It stands in for a tree that cannot be found. */
const RELEASE_4_3: ZephyrKconfig = {
  title: "Zephyr 4.3.0",
  options: new Set(
    ["", "_INTERVAL_MS", "_POLICY_ON_DEMAND", "_PSTATE_SET_STUB", "_PSTATE_SET_SOC", "_PSTATE_SET_CUSTOM"].map(
      (suffix) => `CONFIG_CPU_FREQ${suffix}`,
    ),
  ),
};

/** The user's Zephyr is the tree that one of the board's files lies in, or else the one that ZEPHYR_BASE names. */
export function findZephyrKconfig({ files }: Devicetree): ZephyrKconfig {
  const candidates = new Set<string>();
  for (const file of files) {
    for (let path = diskFiles.resolve(file); path !== folderOf(path); path = folderOf(path))
      candidates.add(folderOf(path));
  }
  candidates.delete(".");
  if (process.env.ZEPHYR_BASE) candidates.add(withForwardSlashes(process.env.ZEPHYR_BASE));
  const root = [...candidates].find((folder) => diskFiles.list(folder)?.includes("Kconfig.zephyr"));
  if (root === undefined) return RELEASE_4_3;
  return {
    title: `the Zephyr in ${shownPathOf(root)}`,
    options: new Set(optionsBelow(joinPath(root, SUBSYSTEM), KCONFIG_DEPTH)),
  };
}

function optionsBelow(folder: string, depth: number): string[] {
  return (diskFiles.list(folder) ?? []).flatMap((name) => {
    const path = joinPath(folder, name);
    if (!name.startsWith("Kconfig")) return depth > 0 ? optionsBelow(path, depth - 1) : [];
    const text = decodeText(diskFiles.read(path) ?? new Uint8Array());
    return [...text.matchAll(/^\s*(?:menu)?config\s+(\w+)/gm)].map(([, option]) => `CONFIG_${option}`);
  });
}

/** Throws if `text` sets an option of the subsystem that the user's Zephyr lacks. Zephyr's build would stop at it. */
export function requireKconfigOptions(text: string, { title, options }: ZephyrKconfig): void {
  const missing = text.match(/\bCONFIG_CPU_FREQ\w*(?==)/g)?.find((option) => !options.has(option));
  if (missing === undefined) return;
  const remedy =
    options.size === 0
      ? "the cpu_freq subsystem is in Zephyr 4.3.0 and later; update Zephyr, or leave --format out"
      : "if your Zephyr has it, set ZEPHYR_BASE to that tree; otherwise use on-demand, or write the policy as a module with `downclock build --target zephyr`";
  throw new InputError(`${title} has no ${missing}`, remedy);
}
