// Lists the files of a dropped or chosen folder, without reading them.

import { InputError } from "../../common/diagnostic.js";
import type { FolderFile } from "../view.js";

/** Linux's source tree has about 90,000 files. */
const MAX_ENTRIES = 300_000;
/** The parts of a folder that cannot be a board, an include or a workload. */
const SKIPPED = /^\.|^node_modules$|\.(c|o|S|ts|py|rs|sh|md|rst)$|^(Makefile|Kconfig)/;

/** A file or a folder, from either of the two interfaces that browsers have. */
interface Entry {
  readonly name: string;
  /** Resolves to a file's content, or to a folder's entries. */
  open(): Promise<File | Entry[]>;
}

export function inChosenFolder(blob: File): FolderFile[] {
  const [, ...parts] = blob.webkitRelativePath.split("/");
  return parts.some((part) => SKIPPED.test(part)) ? [] : [{ name: blob.webkitRelativePath, blob }];
}

/** Must be called during the drop event, because the items are valid only then. */
export async function listFolders(items: readonly DataTransferItem[]): Promise<FolderFile[]> {
  const folders = await Promise.all(items.map(entryOf));
  let count = 0;
  const list = async (entry: Entry, parent: string): Promise<FolderFile[]> => {
    if (++count > MAX_ENTRIES) {
      const cause = `the dropped folders have more than ${MAX_ENTRIES} files`;
      throw new InputError(cause, "drop only the board's folder, and the folder that holds dt-bindings");
    }
    const name = parent + entry.name;
    // An entry that cannot be opened, such as a broken link, is left out. If a board needs it, it is reported as missing.
    const content = await entry.open().catch((): Entry[] => []);
    if (!Array.isArray(content)) return [{ name, blob: content }];
    const children = content.filter((child) => !SKIPPED.test(child.name));
    return (await Promise.all(children.map((child) => list(child, `${name}/`)))).flat();
  };
  const files = (await Promise.all(folders.map((folder) => list(folder, "")))).flat();
  if (folders.length === 0 || files.length > 0) return files;
  const names = folders.map(({ name }) => name).join(", ");
  throw new InputError(`found no file to use in ${names}`, "check the folder, or choose it with the Folder button");
}

/** Chromium cannot list a FileSystemEntry in a page that was opened from a file. Only Chromium has handles. */
async function entryOf(
  item: DataTransferItem & { getAsFileSystemHandle?(): Promise<FileSystemHandle> },
): Promise<Entry> {
  if (item.getAsFileSystemHandle) return fromHandle(await item.getAsFileSystemHandle());
  return fromEntry(item.webkitGetAsEntry() as FileSystemEntry);
}

function fromHandle(handle: FileSystemHandle): Entry {
  const open = async (): Promise<File | Entry[]> => {
    if (handle instanceof FileSystemFileHandle) return handle.getFile();
    const children: Entry[] = [];
    for await (const child of (handle as FileSystemDirectoryHandle).values()) children.push(fromHandle(child));
    return children;
  };
  return { name: handle.name, open };
}

function fromEntry(entry: FileSystemEntry): Entry {
  const open = async (): Promise<File | Entry[]> => {
    if (entry.isFile) return new Promise((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject));
    const reader = (entry as FileSystemDirectoryEntry).createReader();
    const next = (): Promise<FileSystemEntry[]> =>
      new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    const children: Entry[] = [];
    for (let batch = await next(); batch.length > 0; batch = await next()) children.push(...batch.map(fromEntry));
    return children;
  };
  return { name: entry.name, open };
}
