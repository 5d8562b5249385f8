import { InputError } from "../../common/diagnostic.js";
import type { Machine } from "../../machine/machine.js";
import { aligned, type Command, type Context } from "../command.js";
import { sysfsOf } from "./root.js";
import {
  about,
  CPU_FOLDER,
  type Entry,
  entriesOf,
  type Folder,
  failure,
  find,
  findFiles,
  isFolder,
  match,
  prepareWrite,
  read,
} from "./tree.js";

const PATHS = `A path may hold *, ? and [0-3]. Without a leading /, it starts at ${CPU_FOLDER}.`;

const rootOf = (machine: Machine, isAhead = false): Folder => sysfsOf({ machine, isAhead });

const unquoted = (text: string): string => text.replace(/"([^"]*)"|'([^']*)'/g, "$1$2");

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
  summary: "list a folder of sysfs; -l says what each file is",
  details: () => [PATHS],
  parse(words, { machine }) {
    const [option] = words.filter((word) => word.startsWith("-") && word !== "-l");
    if (option) throw new InputError(`ls has no option ${option}`, "its only one is -l");
    const paths = words.filter((word) => word !== "-l").map(unquoted);
    const list = (entries: [string, Entry][]): string[] => {
      const rows = entries.map(([name, entry]) => describe(name, entry));
      return words.includes("-l") ? aligned(rows) : rows.map(([, name = ""]) => name);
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
  summary: "read files of sysfs",
  parse:
    (paths, { machine }) =>
    () =>
      paths.flatMap((path) => findFiles(rootOf(machine), unquoted(path))).flatMap((file) => read(file).split("\n")),
  complete: completePath,
};

const GREP: Command = {
  usage: "grep TEXT PATH…",
  summary: "read many files, each line after its path; . matches every line",
  details: () => ["TEXT is no regular expression. Folders, and files that cannot be read, are passed over."],
  parse([quoted = "", ...paths], { machine }) {
    const text = unquoted(quoted);
    if (text.startsWith("-")) throw new InputError(`grep has no option ${text}`, "write it like grep . cpu0/cpufreq/*");
    const linesOf = (entry: Entry): string[] => {
      try {
        return isFolder(entry) ? [] : read({ path: "", entry }).split("\n");
      } catch (error) {
        if (error instanceof InputError) return [];
        throw error;
      }
    };
    const isWanted = (line: string): boolean => (text === "." ? line !== "" : line.includes(text));
    return () =>
      paths
        .flatMap((path) => find(rootOf(machine), unquoted(path)))
        .flatMap(({ path, entry }) =>
          linesOf(entry)
            .filter(isWanted)
            .map((line) => `${path}:${line}`),
        );
  },
  complete: (words, context) => (words.length > 1 ? completePath(words, context) : []),
};

/** `VALUE > PATH`, or `VALUE | tee PATH…`, which is how a Linux shell writes to several. */
function parseRedirection(words: readonly string[]): { value: string; paths: string[] } {
  const [, value, way, targets = ""] = /^(?:-n )?([^>|]*)(>>?|\| ?(?:sudo )?tee )(.*)$/.exec(words.join(" ")) ?? [];
  const paths = targets.replace(/ ?> ?\/dev\/null$/, "").match(/\S+/g) ?? [];
  if (value === undefined || paths.length === 0) {
    throw new InputError("echo has no file to write to", "write echo VALUE > PATH");
  }
  if (way?.startsWith(">") && paths.length > 1) {
    throw new InputError("a > takes one path", "use a pattern, or write echo VALUE | tee PATH PATH");
  }
  return { value: unquoted(value).trim(), paths: paths.map(unquoted) };
}

const ECHO: Command = {
  usage: "echo VALUE… > PATH",
  summary: "write a file of sysfs, or each that a pattern matches",
  details: () => ["echo VALUE | sudo tee PATH does the same, so that lines written for Linux can be pasted."],
  isAction: true,
  parse(words, { machine }) {
    const { value, paths } = parseRedirection(words);
    const prepare = (root: Folder): (() => void)[] =>
      paths.flatMap((path) => findFiles(root, path)).map((file) => prepareWrite(file, value));
    prepare(rootOf(machine, true));
    return () => {
      const absent = paths.find((path) => match(rootOf(machine), path).length === 0);
      if (absent !== undefined) {
        about(absent, () => {
          throw failure(
            "ENOENT",
            "a governor's folder is there only while it is in force: write scaling_governor first",
          );
        });
      }
      for (const store of prepare(rootOf(machine))) store();
      return undefined;
    };
  },
  complete: (words, context) => (words.includes(">") || words.includes("tee") ? completePath(words, context) : []),
};

export const SYSFS_COMMANDS: readonly Command[] = [LS, CAT, GREP, ECHO];
