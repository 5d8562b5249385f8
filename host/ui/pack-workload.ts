// Turns the workload that the command line names into the workload of a page.

import { type Diagnostic, InputError } from "../common/diagnostic.js";
import type { Files } from "../common/files.js";
import { shareableDiagnostics, shareablePath } from "../common/shareable.js";
import { withForwardSlashes } from "../node/files.js";
import { gatherWorkload, isBuiltInWorkload } from "../node/workload-files.js";
import type { Soc } from "../soc/soc.js";
import { asFile, type Kit, type WorkloadChoice } from "./kit.js";
import { encodeContent } from "./workload-codec.js";

const MAX_PACKED_CHARACTERS = 256 << 20;

export type PackedWorkload = Pick<Kit, "workload" | "workloadFiles"> & { readonly notes: readonly Diagnostic[] };

/** `notes` are the diagnostics from parsing the files. The page holds only the shareable ones. */
export function packWorkload(socs: readonly Soc[], workload: WorkloadChoice, disk: Files): PackedWorkload {
  if (isBuiltInWorkload(workload.nameOrPath)) return { workload, workloadFiles: {}, notes: [] };
  const original = withForwardSlashes(workload.nameOrPath);
  const nameOrPath = asFile(shareablePath(original));
  const files = gatherWorkload(socs, original, nameOrPath, disk);
  const packed = files.map(({ path, content }) => {
    const shareable = "notes" in content ? { ...content, notes: shareableDiagnostics(content.notes) } : content;
    return [path, encodeWithinLimit(original, () => encodeContent(shareable))];
  });
  return {
    workload: { ...workload, nameOrPath },
    workloadFiles: Object.fromEntries(packed),
    notes: files.flatMap(({ content }) => ("notes" in content ? content.notes : [])),
  };
}

function encodeWithinLimit(path: string, encode: () => string): string {
  try {
    const text = encode();
    if (text.length <= MAX_PACKED_CHARACTERS) return text;
  } catch (error) {
    // The text is longer than a string can be.
    if (!(error instanceof RangeError)) throw error;
  }
  throw new InputError(
    `the load in ${path} is over the page's limit of ${MAX_PACKED_CHARACTERS >> 20} MiB`,
    "record a shorter trace",
  );
}
