// What a built image records about the user's policy files, and the check that they have not changed since.

import { posix } from "node:path";
import type { NameWithOrigin } from "../board/board.js";
import { InputError, withOrigin } from "../common/diagnostic.js";
import { folderOf, joinPath, nameOf } from "../common/files.js";
import type { SourceLine } from "../firmware/source-lines.js";
import { diskFiles } from "../node/files.js";
import { packageRoot } from "../node/package.js";
import type { Manifest, PolicySource } from "../toolchain/manifest.js";
import { displayPathOf, importPathOf, realPathOf } from "../toolchain/paths.js";
import { isPolicyPath, type PolicyFile, policyNameOf } from "../toolchain/policy-file.js";
import { checkSourcesAreUnchanged, digestOfFile } from "./image-sources.js";
import { policyFilesOf } from "./policies.js";

type PolicyRecords = Required<Pick<Manifest, "policySources" | "policyLines">>;

/** `lines` have the compiler's names for their files. Every recorded path is relative to its policy's folder. */
export async function recordPolicies(
  image: string,
  files: readonly PolicyFile[],
  lines: readonly SourceLine[],
): Promise<PolicyRecords> {
  const { imageWithPolicies } = await import("../toolchain/policy-image.js");
  const policySources: PolicySource[] = [];
  const owners = new Map<string, { policy: string; file: string }>();
  for (const file of files) {
    // Compiled alone, a policy's inputs are exactly the files that it imports.
    const { inputs } = (await imageWithPolicies(image, [file])).compiled;
    const folder = folderOf(diskFiles.resolve(file.source.path));
    const digests: Record<string, string> = {};
    for (const path of Object.keys(inputs).map(diskFiles.resolve).filter(isUsersFile)) {
      const relative = posix.relative(folder, path);
      digests[relative] = digestOfFile(path) as string;
      owners.set(path, { policy: file.name, file: relative });
    }
    policySources.push({ policy: file.name, digests });
  }
  const policyLines = lines.map(({ file, line, column }) => ({
    ...(owners.get(realPathOf(file)) ?? { policy: "", file: nameOf(file) }),
    line,
    column,
  }));
  return { policySources, policyLines };
}

function isUsersFile(path: string): boolean {
  return !path.startsWith(`${packageRoot}/assembly/`) && path !== `${packageRoot}/asconfig.json`;
}

/** Throws unless the image holds `policy`, built from its files as they are now. Returns its file, if it has one. */
export function checkPolicyIsInImage(
  imagePath: string,
  manifest: Manifest,
  policy: NameWithOrigin,
): PolicyFile | undefined {
  const name = policyNameOf(policy.name);
  const fail = (cause: string, remedy: string): InputError => new InputError(cause, remedy, policy.origin);
  if (!manifest.catalog.policies.some((included) => included.name === name)) {
    throw fail(`${imagePath} was built without the policy ${name}`, `build it --with ${policy.name}`);
  }
  const recorded = manifest.policySources?.find((source) => source.policy === name);
  const [file] = policyFilesOf([policy]);
  if (!file) {
    if (!recorded) return undefined;
    throw fail(`the policy ${name} in ${imagePath} was built from a file`, `name that file, ${name}.ts`);
  }
  if (!manifest.policySources) {
    const cause = `${imagePath} was built by version ${manifest.downclock}, which did not record its policy's source`;
    throw fail(cause, "build it again; or leave out --policy, to run the policy that it holds");
  }
  if (!recorded) throw fail(`${imagePath} holds the built-in policy ${name}, not this file`, "build it again");

  withOrigin(policy.origin, () => checkSourcesAreUnchanged(imagePath, folderOf(file.source.path), recorded.digests));
  return file;
}

/** A board may be shipped with its image and without its policy's source. There is then nothing to compare. */
export function canCompareBoardPolicy(manifest: Manifest, { name, origin }: NameWithOrigin): boolean {
  const path = joinPath(folderOf(origin.place?.file ?? "."), name);
  return manifest.policySources !== undefined && (!isPolicyPath(name) || diskFiles.read(path) !== undefined);
}

/** The source lines that the image can report. A policy in `files` gets the same path as in a run from source. */
export function policyLinesOf({ policyLines = [] }: Manifest, files: readonly PolicyFile[]): SourceLine[] {
  return policyLines.map(({ policy, file, line, column }) => {
    const known = files.find(({ name }) => name === policy);
    if (!known) return { file, line, column };
    const compilersName = `${importPathOf(joinPath(folderOf(known.source.path), file)).replace("./", "")}.ts`;
    return { file: displayPathOf(compilersName), line, column };
  });
}
