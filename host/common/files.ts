/** File reading, handed in from above so that the layers below run in a browser too. Paths use forward slashes. */
export interface Files {
  /** The bytes, or undefined if no file is there. Throws an InputError for one that can't be read or is too large. */
  read(path: string): Uint8Array | undefined;
  /** The names in a folder, sorted, or undefined if no folder is there. */
  list(path: string): string[] | undefined;
  /** The absolute form of a path. */
  resolve(path: string): string;
}

export function folderOf(path: string): string {
  const slash = path.lastIndexOf("/");
  return slash < 0 ? "." : path.slice(0, slash) || "/";
}

export function nameOf(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

/** `path` as seen from `folder`. `..` is kept, as it may follow a symbolic link. */
export function joinPath(folder: string, path: string): string {
  if (folder === "." || /^([A-Za-z]:)?\//.test(path)) return path;
  return `${folder.replace(/\/$/, "")}/${path.replace(/^(\.\/)+/, "")}`;
}
