// The digests with which a built image notices that the user's source files have changed since the build.

import { withUnixNewlines } from "../common/checksum.js";
import { InputError } from "../common/diagnostic.js";
import { joinPath } from "../common/files.js";
import { decodeText } from "../common/source.js";
import { digestOf } from "../node/digest.js";
import { diskFiles } from "../node/files.js";

/** Undefined if the file is missing. Git may change line endings, which is not an edit. */
export function digestOfFile(path: string): string | undefined {
  const bytes = diskFiles.read(path);
  return bytes && digestOf(withUnixNewlines(decodeText(bytes)));
}

/** The keys of `digests` are paths from `folder`. */
export function checkSourcesAreUnchanged(
  imagePath: string,
  folder: string,
  digests: Readonly<Record<string, string>>,
): void {
  for (const [relative, digest] of Object.entries(digests)) {
    const path = joinPath(folder, relative);
    const now = digestOfFile(path);
    if (now === digest) continue;
    const change = now === undefined ? "has been removed" : "has changed";
    throw new InputError(`${path} ${change} since ${imagePath} was built`, "build the image again");
  }
}
