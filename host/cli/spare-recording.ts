import { closeSync, openSync, readSync, statSync } from "node:fs";
import { InputError } from "../common/diagnostic.js";
import { isRecording } from "../workloads/traces/formats.js";
import { TextFile } from "../workloads/traces/text-file.js";

const HEAD_BYTES = 1 << 16;
/** How the files of `--csv` and `--trace` begin. */
const OWN_OUTPUT = /^(start_s,end_s,|policy,joules,|\{"displayTimeUnit":"ns",)/;

/** `--trace` and `--csv` are easily taken for the way to give a recording, which may be the only copy. */
export function spareRecording(option: string, path: string | undefined): void {
  const head = path === undefined ? undefined : headOf(path);
  if (path === undefined || !head || OWN_OUTPUT.test(head.toString()) || !beginsRecording(path, head)) return;
  throw new InputError(
    `${path} looks like a recording, and --${option} would replace it`,
    "to replay it, give it to --workload; to replace it, remove it first",
    { argument: { option, text: path } },
  );
}

/** Not through `diskFiles`, which would make it an input. Whatever is wrong with the path is told when it is opened. */
function headOf(path: string): Buffer | undefined {
  try {
    if (!statSync(path).isFile()) return undefined;
    const [descriptor, head] = [openSync(path, "r"), Buffer.alloc(HEAD_BYTES)];
    const length = readSync(descriptor, head);
    closeSync(descriptor);
    return length > 0 ? head.subarray(0, length) : undefined;
  } catch {
    return undefined;
  }
}

function beginsRecording(path: string, head: Uint8Array): boolean {
  try {
    return isRecording(new TextFile(path, [head]));
  } catch (error) {
    // A capture that needs converting, or a compressed one cut short.
    if (error instanceof InputError) return true;
    throw error;
  }
}
