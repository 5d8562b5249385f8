// Converts dropped files to and from the text that the page stores.

import { fromBase64, toBase64 } from "../../common/base64.js";
import type { DroppedFile } from "../view.js";
import type { SavedFiles } from "./work.js";

/** Browsers store about five million characters for a tab. Base64 takes four of them for three bytes. */
const MAX_SAVED_BYTES = 3 << 20;

/** Keeps as many files as fit, in their order. The largest ones are left out. */
export function toSavedFiles(files: readonly DroppedFile[]): SavedFiles {
  let total = 0;
  const tooLarge = files
    .toSorted((one, other) => one.bytes.length - other.bytes.length)
    .filter(({ bytes }) => {
      total += bytes.length;
      return total > MAX_SAVED_BYTES;
    });
  return {
    contents: files.filter((file) => !tooLarge.includes(file)).map(({ name, bytes }) => [name, toBase64(bytes)]),
    tooLarge: tooLarge.map(({ name }) => name),
  };
}

export function fromSavedFiles({ contents }: SavedFiles): DroppedFile[] {
  return contents.map(([name, base64]) => ({ name, bytes: fromBase64(base64) }));
}
