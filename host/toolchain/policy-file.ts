import { fileURLToPath } from "node:url";
import { blaming, InputError, type Origin } from "../common/diagnostic.js";
import { missingFile, nameOf } from "../common/files.js";
import { decodeText, Source } from "../common/source.js";
import { diskFiles, withForwardSlashes } from "../node/files.js";

const LARGEST_CHARACTERS = 1 << 20;

/** A user's policy, in AssemblyScript. */
export interface PolicyFile {
  readonly source: Source;
  /** Its file's, without the extension. */
  readonly name: string;
  /** Its class, as an import names it. */
  readonly exportName: string;
}

/** Whether a policy is named by its file, and not as a built-in one. */
export function isPolicyPath(policy: string | URL): boolean {
  return typeof policy !== "string" || /[/\\]|\.ts$/.test(policy);
}

export function policyPathOf(policy: string | URL): string {
  const isUrl = typeof policy !== "string" || policy.startsWith("file:");
  return withForwardSlashes(isUrl ? fileURLToPath(policy) : policy);
}

/** What a policy is called once it is in an image. */
export function policyNameOf(policy: string | URL): string {
  return isPolicyPath(policy) ? nameOf(policyPathOf(policy)).replace(/\.ts$/, "") : String(policy);
}

export function openPolicyFile(policy: string | URL, origin: Origin): PolicyFile {
  const path = policyPathOf(policy);
  const source = blaming(origin, () => {
    const bytes = diskFiles.read(path);
    if (!bytes) throw missingFile(diskFiles, path, "policy");
    if (!path.endsWith(".ts")) throw new InputError(`${path} is not AssemblyScript`, "name a .ts file");
    if (bytes.length > LARGEST_CHARACTERS) throw new InputError(`${path} is over 1 MiB`, "name a policy's source");
    return new Source(path, decodeText(bytes));
  });
  return { source, name: policyNameOf(policy), exportName: findPolicyClass(source) };
}

/** Found by pattern, as the parser would take a second to load. The compiler checks that it is a Policy. */
function findPolicyClass(source: Source): string {
  const code = source.text.replace(/\/\/.*|\/\*[\s\S]*?\*\/|"(?:\\.|[^"\\\n])*"/g, (skipped) =>
    " ".repeat(skipped.length),
  );
  const derived = [...code.matchAll(/\bexport\s+(default\s+)?class\s+([\w$]+)\s+extends\s+([\w$]+)/g)];
  const direct = derived.filter(([, , , base]) => base === "Policy");
  const [found, second] = direct.length > 0 ? direct : derived;
  if (!found) {
    const place = source.placeAt(Math.max(0, code.search(/\bclass\b/)), 5);
    throw new InputError("this file exports no policy", "write export class Name extends Policy", { place });
  }
  if (second) {
    const place = source.placeAt(second.index, second[0].length);
    throw new InputError("this file exports two policies", "give each a file of its own", { place });
  }
  return found[1] ? "default" : (found[2] ?? "");
}
