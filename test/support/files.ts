import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, posix } from "node:path";
import { onTestFinished } from "vitest";
import { type Diagnostic, InputError } from "../../host/common/diagnostic.js";
import type { Files } from "../../host/common/files.js";

type Contents = Record<string, string | Uint8Array>;

/** Files that exist only in memory, with `/` as the working folder. */
export function memoryFiles(contents: Contents): Files {
  const resolve = (path: string) => posix.resolve("/", path);
  const byPath = new Map(Object.entries(contents).map(([path, content]) => [resolve(path), Buffer.from(content)]));
  return {
    resolve,
    read: (path) => byPath.get(resolve(path)),
    list(path) {
      const prefix = resolve(path).replace(/\/?$/, "/");
      const inside = [...byPath.keys()].filter((file) => file.startsWith(prefix));
      const names = new Set(inside.map((file) => file.slice(prefix.length).split("/")[0]));
      return names.size > 0 ? [...names].sort() : undefined;
    },
  };
}

/** A folder on disk with these files in it, removed when the test ends. */
export function scratchFolder(contents: Contents = {}): string {
  const folder = mkdtempSync(join(tmpdir(), "downclock-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [path, content] of Object.entries(contents)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  return folder;
}

export const scratchFile = (name: string, content: string | Uint8Array) =>
  join(scratchFolder({ [name]: content }), name);

/** Returns the diagnostic of the InputError that `action` throws. Any other outcome fails the test. */
export function refusal(action: () => unknown): Diagnostic {
  try {
    action();
  } catch (error) {
    if (error instanceof InputError) return error.diagnostic;
    throw error;
  }
  throw new Error("the input was accepted");
}
