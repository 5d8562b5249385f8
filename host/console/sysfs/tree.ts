// A tree of attributes. It is built lazily on each lookup, so it always shows the board's current state.

import { InputError, unlessRejected } from "../../common/diagnostic.js";
import { loadPicomatch } from "../../common/lazy-libraries.js";
import { nearest } from "../../common/suggest.js";

/** Where a path without a leading slash starts. */
export const CPU_FOLDER = "/sys/devices/system/cpu";

export interface Attribute {
  /** The description that `ls -l` and the docs show. */
  readonly summary: string;
  /** Returns the file's text, without the final newline. */
  readonly read?: (() => string | number) | undefined;
  /** Validates `text` without reading the board's state, and returns a function that stores it. */
  readonly write?: ((text: string) => () => void) | undefined;
  readonly linux?: LinuxRules | undefined;
  /** What `echo` prints after a write. */
  readonly remark?: string;
}

/** What Linux demands beyond the file's own `read` and `write`. `withLinuxRules` applies them. */
export interface LinuxRules {
  /** Throws if Linux rejects `text`. Otherwise returns the same value in a form that `write` takes. */
  readonly parse?: ((text: string) => string) | undefined;
  /** Throws if Linux refuses the access in the board's present state. */
  readonly check?: ((access: "read" | "write") => void) | undefined;
}

/** A folder's entries by name. An entry that the board lacks is false or undefined. */
export type FolderEntries = Readonly<Record<string, Entry | false | undefined>>;
export type Folder = () => FolderEntries;
export type Entry = Attribute | Folder;

export interface Found<Kind extends Entry = Entry> {
  /** The path as it was typed, with each pattern replaced by the name that it matched. */
  readonly path: string;
  readonly entry: Kind;
}

const ERRORS: Readonly<Record<string, string>> = {
  EPERM: "Operation not permitted",
  ENOENT: "No such file or directory",
  EBADF: "Bad file descriptor",
  EIO: "Input/output error",
  EAGAIN: "Resource temporarily unavailable",
  EACCES: "Permission denied",
  EBUSY: "Device or resource busy",
  ENOTDIR: "Not a directory",
  EISDIR: "Is a directory",
  EINVAL: "Invalid argument",
  ERANGE: "Numerical result out of range",
  EFBIG: "File too large",
  EOPNOTSUPP: "Operation not supported",
};

/** Returns an error with Linux's message for `errno`. */
export function errnoError(errno: string, remedy: string): InputError {
  return new InputError(`${ERRORS[errno] ?? "Error"} (${errno})`, remedy);
}

/** Puts `prefix` before the message of any error in `action`. */
export function withErrorPrefix<Result>(prefix: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`${prefix}: ${error.diagnostic.message}`, error.diagnostic.remedy ?? "");
  }
}

export const isFolder = (entry: Entry): entry is Folder => typeof entry === "function";

/** Created on first use, because that takes about 15 ms. The locale is fixed so that every machine sorts alike. */
let collator: Intl.Collator | undefined;

/** Returns a folder's entries sorted by name, with numbers in numeric order. */
export function entriesOf(folder: Folder): [string, Entry][] {
  collator ??= new Intl.Collator("en", { numeric: true });
  const { compare } = collator;
  return Object.entries(folder())
    .filter((pair): pair is [string, Entry] => !!pair[1])
    .sort(([one], [other]) => compare(one, other));
}

/** Nests `inner` under `path`, in folders that hold nothing else. */
export function under(path: string, inner: Entry | false | undefined): Entry | false | undefined {
  return inner && path.split("/").reduceRight<Entry>((entry, name) => () => ({ [name]: entry }), inner);
}

/** Adds `added` to `base`. Folders with the same name are merged, and any other entry replaces that of `base`. */
export function merged(base: FolderEntries, added: FolderEntries = {}): FolderEntries {
  const entries = { ...base };
  for (const [name, entry] of Object.entries(added)) {
    const existing = base[name];
    if (!entry) continue;
    entries[name] = existing && isFolder(existing) && isFolder(entry) ? () => merged(existing(), entry()) : entry;
  }
  return entries;
}

/** Entries such as cpu0 and cpu1, one for each of `items`. */
export function numbered<Item>(
  stem: string,
  items: readonly Item[],
  entryOf: (item: Item, index: number) => Entry,
): Record<string, Entry> {
  return Object.fromEntries(items.map((item, index) => [`${stem}${index}`, entryOf(item, index)]));
}

/** Compiles a shell glob with *, ? or [0-3]. Returns undefined for a plain name. */
function matcherOf(pattern: string): ((name: string) => boolean) | undefined {
  if (!/[*?[]/.test(pattern)) return undefined;
  // The escapes and options leave only the syntax of a POSIX shell. `posix` makes [!0] a negated class.
  const escaped = pattern.replace(/[()|+]/g, "\\$&");
  return loadPicomatch()(escaped, { posix: true, nobrace: true, noextglob: true, nonegate: true, noglobstar: true });
}

function childrenOf({ path, entry }: Found, name: string): Found[] {
  if (!isFolder(entry)) return [];
  const matcher = matcherOf(name);
  const found = (child: string, inner: Entry): Found => ({ path: `${path}/${child}`, entry: inner });
  if (matcher) return entriesOf(entry).flatMap(([child, inner]) => (matcher(child) ? [found(child, inner)] : []));
  const entries = entry();
  const inner = Object.hasOwn(entries, name) && entries[name];
  return inner ? [found(name, inner)] : [];
}

function namesOf(path: string): string[] {
  const names: string[] = [];
  for (const name of (path.startsWith("/") ? path : `${CPU_FOLDER}/${path}`).split("/")) {
    if (name === "..") names.pop();
    else if (name !== "" && name !== ".") names.push(name);
  }
  return names;
}

/** Returns the entries that `path` matches. There may be none. */
export function match(root: Folder, path: string): Found[] {
  const all = namesOf(path).reduce<Found[]>(
    (level, name) => level.flatMap((parent) => childrenOf(parent, name)),
    [{ path: "", entry: root }],
  );
  const start = path.startsWith("/") ? /^$/ : new RegExp(`^${CPU_FOLDER}/`);
  return all.map(({ path: full, entry }) => ({ path: full.replace(start, "") || "/", entry }));
}

/** Like `match`, but throws if nothing matches. */
export function find(root: Folder, path: string): Found[] {
  const found = match(root, path);
  if (found.length > 0) return found;
  const names = namesOf(path);
  const startOf = (length: number): Found[] => match(root, `/${names.slice(0, length).join("/")}`);
  const missing = names.findIndex((_, at) => startOf(at + 1).length === 0);
  const [parent] = startOf(missing) as [Found];
  return withErrorPrefix(path, () => {
    if (!isFolder(parent.entry)) throw errnoError("ENOTDIR", `${parent.path} is a file`);
    const guess = nearest(
      names[missing] ?? "",
      entriesOf(parent.entry).map(([name]) => name),
    );
    throw errnoError("ENOENT", `${guess ? `did you mean ${guess}? ` : ""}ls ${parent.path} shows what this board has`);
  });
}

export function findFiles(root: Folder, path: string): Found<Attribute>[] {
  return find(root, path).map(({ path: found, entry }) =>
    withErrorPrefix(found, () => {
      if (isFolder(entry)) throw errnoError("EISDIR", `ls ${found} shows its files`);
      return { path: found, entry };
    }),
  );
}

/** Returns the file as Linux serves it. */
export function withLinuxRules({ path, entry }: Found<Attribute>): Found<Attribute> {
  const { read: show, write, linux: { parse = String, check } = {} } = entry;
  const checked =
    <Result>(access: "read" | "write", action: () => Result) =>
    (): Result => {
      check?.(access);
      return action();
    };
  return {
    path,
    entry: {
      ...entry,
      read: show && checked("read", show),
      write: write && ((text) => checked("write", write(parse(text)))),
    },
  };
}

/** Returns the file with a `write` that takes both what Linux takes and what the file itself does. */
export function withEitherSyntax({ path, entry }: Found<Attribute>): Found<Attribute> {
  const { write, linux } = entry;
  const parse = (text: string): string => unlessRejected(() => linux?.parse?.(text)) ?? text;
  return { path, entry: { ...entry, write: write && ((text) => write(parse(text))) } };
}

export function read({ path, entry }: Found<Attribute>): string {
  return withErrorPrefix(path, () => {
    if (!entry.read) throw errnoError("EACCES", "the file is write-only");
    return String(entry.read());
  });
}

/** Validates the write, and returns a function that performs it. */
export function prepareWrite({ path, entry }: Found<Attribute>, text: string): () => void {
  const store = withErrorPrefix(path, () => {
    if (!entry.write) throw errnoError("EACCES", "the file is read-only");
    return entry.write(text);
  });
  return () => withErrorPrefix(path, store);
}
