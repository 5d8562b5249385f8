/** Returns 128 bits of the SHA-256 of `parts`, in hex. */
export function digestOf(...parts: (string | Uint8Array)[]): string {
  // Most runs compute no digest, and would start a few ms later with an import.
  const { createHash } = require("node:crypto") as typeof import("node:crypto");
  const hash = createHash("sha256");
  for (const part of parts) hash.update(part).update("\0");
  return hash.digest("hex").slice(0, 32);
}
