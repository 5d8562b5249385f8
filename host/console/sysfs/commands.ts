import { InputError } from "../../common/diagnostic.js";
import { aligned } from "../../common/text.js";
import type { Machine } from "../../machine/machine.js";
import type { Command, Context } from "../command.js";
import { rejectShellSyntax, unquoted } from "../linux-hints.js";
import { EXEC, prepareWriteToDescriptor } from "./cpu-dma-latency.js";
import { sysfsOf } from "./root.js";
import {
  type Attribute,
  CPU_FOLDER,
  type Entry,
  entriesOf,
  errnoError,
  type Folder,
  type Found,
  find,
  findFiles,
  isFolder,
  match,
  prepareWrite,
  read,
  withEitherSyntax,
  withErrorPrefix,
  withLinuxRules,
} from "./tree.js";

const PATHS = `A path may hold *, ? and [0-3]. Without a leading /, it starts at ${CPU_FOLDER}.`;

const rootOf = (machine: Machine): Folder => sysfsOf({ machine, showsAllGovernors: false });

function pathsIn(words: readonly string[]): string[] {
  rejectShellSyntax(words);
  return words.map(unquoted);
}

function completePath(words: readonly string[], { machine }: Context): string[] {
  const typed = words.at(-1) ?? "";
  const folder = typed.slice(0, typed.lastIndexOf("/") + 1);
  const inside = match(rootOf(machine), folder).flatMap(({ entry }) => (isFolder(entry) ? entriesOf(entry) : []));
  return inside.map(([name, entry]) => `${folder}${name}${isFolder(entry) ? "/" : ""}`);
}

function describe(name: string, entry: Entry): string[] {
  if (isFolder(entry)) return ["d-", `${name}/`];
  return [`${entry.read ? "r" : "-"}${entry.write ? "w" : "-"}`, name, entry.summary];
}

const LS: Command = {
  usage: "ls [-l] [PATH…]",
  summary: "list a sysfs folder; -l also describes each file",
  details: () => [PATHS],
  options: [{ name: "l" }, { name: "a", isIgnored: true }, { name: "1", isIgnored: true }],
  parse(words, { machine }, options) {
    const paths = pathsIn(words);
    const list = (entries: [string, Entry][]): string[] => {
      const rows = entries.map(([name, entry]) => describe(name, entry));
      return options.has("l") ? aligned(rows) : rows.map(([, name = ""]) => name);
    };
    return () => {
      const all = (paths.length > 0 ? paths : ["."]).flatMap((path) => find(rootOf(machine), path));
      const files = list(all.flatMap(({ path, entry }): [string, Entry][] => (isFolder(entry) ? [] : [[path, entry]])));
      const folders = all.flatMap(({ path, entry }) =>
        isFolder(entry) ? [...(all.length > 1 ? ["", `${path}:`] : []), ...list(entriesOf(entry))] : [],
      );
      return [...files, ...folders].filter((line, at) => at > 0 || line !== "");
    };
  },
  complete: completePath,
};

const CAT: Command = {
  usage: "cat PATH…",
  summary: "read sysfs files",
  parse(words, { machine }) {
    const paths = pathsIn(words);
    return () => {
      for (const path of paths) rejectMisplacedGovernor(machine, path, false);
      const files = paths.flatMap((path) => findFiles(rootOf(machine), path));
      return files.flatMap((file) => read(withLinuxRules(file)).split("\n"));
    };
  },
  complete: completePath,
};

/** Rejects a regular expression, which would silently match nothing if it were treated as plain text. */
function parseFilter(text: string): (line: string) => boolean {
  if (text === ".") return (line) => line !== "";
  if (text === "^" || text === ".*") return () => true;
  if (!/[\\^$*[]/.test(text)) return (line) => line.includes(text);
  throw new InputError("grep does not support regular expressions", "give plain text, or . for every line");
}

function filesIn({ path, entry }: Found, isRecursive: boolean): Found<Attribute>[] {
  if (!isFolder(entry)) return [{ path, entry }];
  const inside = isRecursive ? entriesOf(entry) : [];
  return inside.flatMap(([name, inner]) => filesIn({ path: `${path.replace(/\/$/, "")}/${name}`, entry: inner }, true));
}

function readableLines(file: Found<Attribute>): string[] {
  try {
    return read(withLinuxRules(file)).split("\n");
  } catch (error) {
    if (error instanceof InputError) return [];
    throw error;
  }
}

const GREP: Command = {
  usage: "grep [-r] TEXT PATH…",
  summary: "print the lines of sysfs files that contain TEXT, with their paths; . matches every line",
  details: () => [
    "TEXT is plain text, not a regular expression. grep skips unreadable files, and skips folders unless -r is given.",
  ],
  options: [{ name: "r" }, { name: "H", isIgnored: true }, { name: "s", isIgnored: true }],
  parse([text = "", ...words], { machine }, options) {
    const paths = pathsIn(words);
    const isWanted = parseFilter(unquoted(text));
    return () => {
      const found = paths.flatMap((path) => find(rootOf(machine), path));
      const files = found.flatMap((item) => filesIn(item, options.has("r")));
      if (files.length === 0 && !options.has("r")) {
        withErrorPrefix(found[0]?.path ?? "", () => {
          throw errnoError("EISDIR", "add -r to read the folder's files");
        });
      }
      return files.flatMap((file) =>
        readableLines(file)
          .filter(isWanted)
          .map((line) => `${file.path}:${line}`),
      );
    };
  },
  complete: (words, context) => (words.length > 1 ? completePath(words, context) : []),
};

/** `VALUE > PATH`, or `VALUE | tee PATH…`, which is how a Linux shell writes to several files. */
function parseRedirection(words: readonly string[]): { value: string; paths: string[] } {
  const [, value, operator, targets = ""] =
    /^(?:-n )?([^>|]*)(>>?|\| ?(?:sudo )?tee )(.*)$/.exec(words.join(" ")) ?? [];
  const paths = targets.replace(/ ?> ?\/dev\/null$/, "").match(/\S+/g) ?? [];
  if (value === undefined || paths.length === 0) {
    throw new InputError("echo has no file to write to", "write echo VALUE > PATH");
  }
  rejectShellSyntax(paths);
  if (operator?.startsWith(">") && paths.length > 1) {
    throw new InputError("a > takes one path", "use a pattern, or write echo VALUE | tee PATH PATH");
  }
  return { value: unquoted(value).trim(), paths: paths.map(unquoted) };
}

/** The bytes that bash's echo writes. -n leaves out the newline, and -e reads \xHH and \0NNN. */
function echoedBytes(flags: string, value: string): Uint8Array {
  const byteOf = (_: string, hex: string | undefined, octal: string): string =>
    String.fromCharCode(hex === undefined ? Number.parseInt(`0${octal}`, 8) : Number.parseInt(hex, 16));
  const text = flags.includes("e") ? value.replace(/\\x([\da-fA-F]{1,2})|\\0([0-7]{0,3})/g, byteOf) : value;
  return Uint8Array.from(flags.includes("n") ? text : `${text}\n`, (character) => character.charCodeAt(0));
}

/** Does all the writes, as tee does, and then throws the first error. */
function storeAll(stores: readonly (() => void)[]): void {
  const errors: InputError[] = [];
  for (const store of stores) {
    try {
      store();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      errors.push(error);
    }
  }
  if (errors[0]) throw errors[0];
}

/** Says where the board's Linux driver has a governor's folder, if `path` looks for it in the other place. */
function rejectMisplacedGovernor(machine: Machine, path: string, showsAllGovernors: boolean): void {
  const exists = (ignoresDriver: boolean): boolean =>
    match(sysfsOf({ machine, showsAllGovernors, ignoresDriver }), path).length > 0;
  if (exists(false) || !exists(true)) return;
  const place = machine.setup.board.hasGovernorPerPolicy
    ? "for each policy, in cpufreq/policyN/GOVERNOR"
    : "for all policies together, in cpufreq/GOVERNOR";
  withErrorPrefix(path, () => {
    throw errnoError("ENOENT", `Linux's driver for this board keeps a governor's tunables ${place}`);
  });
}

/** Throws if Linux rejects the write whatever the board's state. */
function validateForLinux(machine: Machine, paths: readonly string[], value: string): void {
  for (const path of paths) rejectMisplacedGovernor(machine, path, true);
  const root = sysfsOf({ machine, showsAllGovernors: true });
  for (const file of paths.flatMap((path) => findFiles(root, path))) prepareWrite(withLinuxRules(file), value);
}

const ECHO: Command = {
  usage: "echo VALUE… > PATH",
  summary: "write a sysfs file, or every file that a pattern matches",
  details: () => [
    "echo VALUE | sudo tee PATH does the same, so that lines written for Linux can be pasted.",
    "echo VALUE >&3 writes to a file descriptor that exec has opened.",
  ],
  isAction: true,
  parse(words, context) {
    const [, flags = "", text = "", descriptor] = /^((?:-[ne]+ )*)([^>|]*?) ?>& ?(\d+)$/.exec(words.join(" ")) ?? [];
    if (descriptor !== undefined)
      return prepareWriteToDescriptor(context, descriptor, echoedBytes(flags, unquoted(text)));

    const { machine, onLinuxRejection } = context;
    const isStrict = onLinuxRejection === undefined;
    const { value, paths } = parseRedirection(words);
    const rootWith = (showsAllGovernors: boolean): Folder =>
      sysfsOf({ machine, showsAllGovernors, ignoresDriver: !isStrict });
    const targetsIn = (root: Folder): Found<Attribute>[] => paths.flatMap((path) => findFiles(root, path));
    const prepare = (file: Found<Attribute>): (() => void) =>
      prepareWrite(isStrict ? withLinuxRules(file) : withEitherSyntax(file), value);
    if (!isStrict) targetsIn(rootWith(true)).forEach(prepare);
    try {
      validateForLinux(machine, paths, value);
    } catch (error) {
      if (isStrict || !(error instanceof InputError)) throw error;
      onLinuxRejection(error);
    }
    return () => {
      const absent = paths.find((path) => match(rootWith(false), path).length === 0);
      if (absent !== undefined) {
        withErrorPrefix(absent, () => {
          throw errnoError(
            "ENOENT",
            "a governor's folder exists only while that governor is active: write scaling_governor first",
          );
        });
      }
      const files = targetsIn(rootWith(false));
      storeAll(files.map(prepare));
      return files.flatMap(({ entry }) => entry.remark ?? []);
    };
  },
  complete: (words, context) => (words.includes(">") || words.includes("tee") ? completePath(words, context) : []),
};

export const SYSFS_COMMANDS: readonly Command[] = [LS, CAT, GREP, ECHO, EXEC];
