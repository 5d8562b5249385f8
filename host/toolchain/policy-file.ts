import { InputError, type Origin, withOrigin } from "../common/diagnostic.js";
import { missingFile, nameOf } from "../common/files.js";
import { decodeText, Source } from "../common/source.js";
import { diskFiles, pathOf } from "../node/files.js";

const MAX_BYTES = 1 << 20;

/** A user's policy, in AssemblyScript or in C. */
export interface PolicyFile {
  readonly source: Source;
  /** The file's name, without the extension. */
  readonly name: string;
}

/** Whether `policy` is the path of a file, and not the name of a built-in policy. */
export function isPolicyPath(policy: string | URL): boolean {
  return typeof policy !== "string" || /[/\\]|\.(ts|c)$/.test(policy);
}

export function isCPolicy(policy: string | URL): boolean {
  return isPolicyPath(policy) && policyPathOf(policy).endsWith(".c");
}

export function policyPathOf(policy: string | URL): string {
  return pathOf(policy);
}

/** Returns the name that a policy has in an image. */
export function policyNameOf(policy: string | URL): string {
  return isPolicyPath(policy) ? nameOf(policyPathOf(policy)).replace(/\.(ts|c)$/, "") : String(policy);
}

export function openPolicyFile(policy: string | URL, origin: Origin): PolicyFile {
  const path = policyPathOf(policy);
  const source = withOrigin(origin, () => {
    const bytes = diskFiles.read(path);
    if (!bytes) throw missingFile(diskFiles, path, "policy");
    if (!/\.(ts|c)$/.test(path)) throw new InputError(`${path} is not AssemblyScript or C`, "name a .ts or .c file");
    if (bytes.length > MAX_BYTES) throw new InputError(`${path} is over 1 MiB`, "name a policy's source");
    return new Source(path, decodeText(bytes));
  });
  return { source, name: policyNameOf(policy) };
}
