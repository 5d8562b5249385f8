import { InputError } from "./diagnostic.js";
import { nearest, suggest } from "./suggest.js";

/** File access. The caller supplies it, so that the code also runs in a browser. Paths use forward slashes. */
export interface Files {
  /** Returns the bytes, or undefined if the file does not exist. Throws InputError if it is unreadable or too large. */
  read(path: string): Uint8Array | undefined;
  /**
   * Passes a file of any size to `use` in chunks, and returns the result, or undefined if the file does not exist. An
   * implementation that keeps its files in memory can omit this method.
   */
  stream?<Result>(path: string, use: (chunks: Iterable<Uint8Array>) => Result): Result | undefined;
  /** The names in a folder, sorted, or undefined if no folder is there. */
  list(path: string): string[] | undefined;
  /** The absolute form of a path. */
  resolve(path: string): string;
}

export const CHUNK_BYTES = 1 << 16;

/** Calls `files.stream`, or falls back to `files.read` if `stream` is not implemented. */
export function streamFile<Result>(
  files: Files,
  path: string,
  use: (chunks: Iterable<Uint8Array>) => Result,
): Result | undefined {
  if (files.stream) return files.stream(path, use);
  const bytes = files.read(path);
  return bytes && use(chunksOf(bytes));
}

function* chunksOf(bytes: Uint8Array): Generator<Uint8Array> {
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES) yield bytes.subarray(at, at + CHUNK_BYTES);
}

export function folderOf(path: string): string {
  const slash = path.lastIndexOf("/");
  return slash < 0 ? "." : path.slice(0, slash) || "/";
}

export function nameOf(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

/** Resolves `path` against `folder`. `..` is kept, because it may follow a symbolic link. */
export function joinPath(folder: string, path: string): string {
  if (folder === "." || /^([A-Za-z]:)?\//.test(path)) return path;
  return `${folder.replace(/\/$/, "")}/${path.replace(/^(\.\/)+/, "")}`;
}

/** The error for a `noun` that is neither a file nor one of the `builtIn` names. */
export function missingFile(files: Files, path: string, noun: string, builtIn: readonly string[] = []): InputError {
  if (files.list(path)) return new InputError(`${path} is a folder`, `name the ${noun}'s file`);
  const folder = folderOf(path);
  const neighbour = nearest(nameOf(path), files.list(folder) ?? []);
  if (builtIn.length > 0 && !/[./]/.test(path) && (nearest(path, builtIn) || !neighbour)) {
    return new InputError(`there is no ${noun} "${path}"`, `${suggest(path, builtIn)}; or name a file`);
  }
  const remedy = neighbour
    ? `did you mean ${joinPath(folder, neighbour)}?`
    : `check the path: it was looked for at ${files.resolve(path)}`;
  return new InputError(`the ${noun} file ${path} does not exist`, remedyForExample(files, path) ?? remedy);
}

/** The manual's commands name files in ./examples, which a new project does not have. */
export function remedyForExample(files: Files, path: string): string | undefined {
  const lacksExamples = /^(\.\/)?examples\//.test(path) && !files.list("examples");
  return lacksExamples ? "run `downclock new examples` to copy the manual's examples into this folder" : undefined;
}

/** The file's name without its folder and its extension. */
export function stemOf(path: string): string {
  return nameOf(path).replace(/\.[^.]+$/, "");
}

/** The path that a file URL names. Node's own conversion is not available in a browser. */
export function pathOfUrl({ host, pathname }: URL): string {
  const path = decodeURIComponent(pathname).replace(/^\/(?=[A-Za-z]:)/, "");
  return host ? `//${host}${path}` : path;
}
