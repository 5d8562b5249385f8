import type { Diagnostic } from "../common/diagnostic.js";
import { diskFiles, withForwardSlashes } from "../node/files.js";
import { BUILT_IN_WORKLOADS } from "../workloads/built-in.js";
import { openWorkload } from "../workloads/open.js";
import type { WorkloadSummary } from "../workloads/workload.js";

export interface WorkloadDescription extends WorkloadSummary {
  readonly name: string;
  readonly notes: readonly Diagnostic[];
}

/** A built-in workload or a file, as it stands before it is fitted to a board. */
export function describeWorkload(nameOrPath: string): WorkloadDescription {
  const { summary, name, notes } = openWorkload(withForwardSlashes(nameOrPath), diskFiles);
  return { ...summary, name, notes };
}

export function listWorkloads(): WorkloadDescription[] {
  return BUILT_IN_WORKLOADS.map(({ name }) => describeWorkload(name));
}
