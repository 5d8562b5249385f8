import { gunzipSync } from "node:zlib";
import { InputError } from "../common/diagnostic.js";
import { type Files, missingFile, streamFile } from "../common/files.js";
import { decodeText } from "../common/source.js";
import { MAX_FILE_BYTES } from "./limits.js";

/** Returns the text of an SVD file, which may be compressed with gzip. */
export function readText(files: Files, path: string): string {
  const bytes = streamFile(files, path, (chunks) => {
    const parts: Uint8Array[] = [];
    let length = 0;
    for (const chunk of chunks) {
      parts.push(chunk);
      length += chunk.length;
      if (length > MAX_FILE_BYTES) throw tooLarge(path);
    }
    return Buffer.concat(parts);
  });
  if (!bytes) throw missingFile(files, path, "SVD");
  // A CMSIS pack is a zip file, and usually holds the SVD files of many chips.
  const isZip = bytes[0] === 0x50 && bytes[1] === 0x4b && bytes[2] === 3;
  if (isZip) throw new InputError(`${path} is a zip archive`, "unpack it with unzip, and pass your chip's .svd file");
  const isGzip = bytes[0] === 0x1f && bytes[1] === 0x8b;
  return decodeText(isGzip ? gunzip(bytes, path) : bytes);
}

function gunzip(bytes: Uint8Array, path: string): Uint8Array {
  try {
    return gunzipSync(bytes, { maxOutputLength: MAX_FILE_BYTES });
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === "ERR_BUFFER_TOO_LARGE") throw tooLarge(path);
    const problem = code === "Z_BUF_ERROR" ? "truncated" : "damaged";
    throw new InputError(`${path} is ${problem}: gzip reports "${message}"`, "download or copy the file again");
  }
}

function tooLarge(path: string): InputError {
  const cause = `${path} is over the limit of ${MAX_FILE_BYTES >> 20} MiB for an SVD file`;
  return new InputError(cause, "remove peripherals that you do not need");
}
