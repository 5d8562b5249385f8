import { fileURLToPath } from "node:url";
import type { Diagnostic } from "../common/diagnostic.js";
import { streamFile } from "../common/files.js";
import { diskFiles, withForwardSlashes } from "../node/files.js";
import { checkFaults } from "../soc/faults.js";
import type { Soc } from "../soc/soc.js";
import { BUILT_IN_WORKLOADS } from "../workloads/built-in.js";
import { openWorkload } from "../workloads/open.js";
import type { Workload, WorkloadSummary } from "../workloads/workload.js";

export interface WorkloadDescription extends WorkloadSummary {
  readonly name: string;
  /** For an rt-app file: the name of the thread in each entry of `cpus`. */
  readonly threadNames?: readonly string[];
  readonly notes: readonly Diagnostic[];
}

/** A built-in workload or a file, before it is fitted to a board. */
export function describeWorkload(socs: readonly Soc[], nameOrPath: string): WorkloadDescription {
  const workload = workloadOf(nameOrPath);
  checkFaults(workload, socs);
  const { summary, name, threadNames, notes } = workload;
  return { ...summary, name, ...(threadNames && { threadNames }), notes };
}

/** Returns the built-in workloads. */
export function listWorkloads(): WorkloadDescription[] {
  return BUILT_IN_WORKLOADS.map(({ name }) => describeWorkload([], name));
}

export const DEFAULT_WORKLOAD = "video";
const INLINE = "inline";

export function workloadOf(requested: string | URL | object | undefined): Workload {
  const workload = requested ?? DEFAULT_WORKLOAD;
  if (typeof workload === "string") return openWorkload(withForwardSlashes(workload), diskFiles);
  if (workload instanceof URL) return workloadOf(fileURLToPath(workload));
  // Parse the object as a file, so that it gets the same checks and an error can show the line.
  const json = new TextEncoder().encode(JSON.stringify(workload, null, 2));
  return openWorkload(INLINE, {
    ...diskFiles,
    stream: (path, use) => (path === INLINE ? use([json]) : streamFile(diskFiles, path, use)),
  });
}
