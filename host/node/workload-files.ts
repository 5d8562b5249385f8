// Collects the files of a workload under new paths that do not reveal the user's folder names.

import { type Files, folderOf, joinPath, nameOf } from "../common/files.js";
import { loadYaml } from "../common/lazy-libraries.js";
import { Source } from "../common/source.js";
import { YamlFile } from "../common/yaml.js";
import { splitWords } from "../console/console.js";
import { checkFaults } from "../soc/faults.js";
import type { Soc } from "../soc/soc.js";
import { BUILT_IN_WORKLOADS } from "../workloads/built-in.js";
import { type Content, openWorkload, type ParsedFiles } from "../workloads/open.js";
import { scenarioSchema } from "../workloads/scenario-schema.js";

export interface WorkloadFile {
  /** The file's path on the user's machine. */
  readonly original: string;
  readonly path: string;
  /**
   * A file in Downclock's own format is rewritten: it has no comments, and refers to other files by their new paths.
   */
  readonly content: Content;
}

export const isBuiltInWorkload = (name: string): boolean =>
  BUILT_IN_WORKLOADS.some((workload) => workload.name === name);

/** Reads the workload file `original`, whose new path is `path`. Files keep their names, which appear in results. */
export function gatherWorkload(socs: readonly Soc[], original: string, path: string, files: Files): WorkloadFile[] {
  const parsed: ParsedFiles = new Map();
  // An error must point at the user's file, not at the rewritten copy.
  checkFaults(openWorkload(original, files, parsed), socs);
  const gathered: WorkloadFile[] = [];
  const takenNames = new Set([nameOf(path)]);

  const gather = (from: string, to: string): void => {
    const content = parsed.get(files.resolve(from)) as Content;
    const move = (reference: string): string => {
      const name = nameOf(reference.replace(/\/+$/, ""));
      const moved = takenNames.has(name) || isBuiltInWorkload(name) ? `${takenNames.size}/${name}` : name;
      takenNames.add(moved);
      gather(joinPath(folderOf(from), reference), joinPath(folderOf(to), moved));
      return moved;
    };
    const rewritten = content instanceof Source ? new Source(to, rewriteScenario(content, move)) : content;
    gathered.push({ original: from, path: to, content: rewritten });
  };
  gather(original, path);
  return gathered;
}

/** Writes the values only, so that no comment or anchor name is left. `move` gives the new path of a file. */
function rewriteScenario(source: Source, move: (reference: string) => string): string {
  const { $schema: _schema, trace, base, actions, ...rest } = new YamlFile(source).check(scenarioSchema());
  const values = {
    ...rest,
    trace: trace === undefined ? undefined : move(trace),
    base: base && { ...base, workload: isBuiltInWorkload(base.workload) ? base.workload : move(base.workload) },
    actions: actions?.map((action) => ({ ...action, do: splitWords(action.do).join(" ") })),
  };
  return loadYaml().stringify(values, { aliasDuplicateObjects: false, lineWidth: 0 });
}
