// The host decodes two kinds of record from a running image, with the layouts of this version.
// An image that lays them out differently would be misread, so its manifest holds a checksum of its own layouts.

import { DECISION, REQUEST } from "../board/records.js";
import { checksumOf } from "../common/checksum.js";
import { InputError } from "../common/diagnostic.js";
import type { Manifest } from "../toolchain/manifest.js";

/** The layouts of version 0.1.0, which wrote no such checksum. */
const FIRST_RELEASE_LAYOUTS = 0x16ec530c;

/** The calls that return the address of such a record. */
const RECORD_CALLS = ["inspectDecision", "inspectRequest"];

export function recordLayouts(): number {
  return checksumOf(Buffer.from(JSON.stringify([DECISION.fields, REQUEST.fields])));
}

/** The image's calls whose results this version cannot decode, each replaced by a function that says so. */
export function undecodableCalls(path: string, manifest: Manifest): Record<string, () => never> {
  if ((manifest.records ?? FIRST_RELEASE_LAYOUTS) === recordLayouts()) return {};
  const reject = (): never => {
    throw new InputError(
      `this version cannot read the decisions or QoS requests of ${path}, which version ${manifest.downclock} built`,
      "build the image again, or run it without --verbose, --decisions, --trace, and the qos and why commands",
    );
  };
  return Object.fromEntries(RECORD_CALLS.map((name) => [name, reject]));
}
