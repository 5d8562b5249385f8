import { InputError } from "../../common/diagnostic.js";
import { type DroppedFile, type FolderFile, MAX_DROPPED_BYTES } from "../view.js";

/** Only a worker has this class. */
declare const FileReaderSync: new () => { readAsArrayBuffer(blob: Blob): ArrayBuffer };

/** A dropped folder may be a whole kernel tree, so each of its files is read only when it is first needed. */
export function readOnDemand({ name, blob }: FolderFile): DroppedFile {
  let bytes: Uint8Array | undefined;
  return {
    name,
    get bytes(): Uint8Array {
      bytes ??= read(name, blob);
      return bytes;
    },
  };
}

function read(name: string, blob: Blob): Uint8Array {
  if (blob.size > MAX_DROPPED_BYTES) {
    const cause = `${name} is over the panel's limit of ${MAX_DROPPED_BYTES >> 20} MiB`;
    throw new InputError(cause, "compress a trace with gzip, or use downclock run");
  }
  try {
    return new Uint8Array(new FileReaderSync().readAsArrayBuffer(blob));
  } catch {
    throw new InputError(`cannot read ${name}, which may have changed since it was dropped`, "drop its folder again");
  }
}
