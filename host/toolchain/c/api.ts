// Declares an image's entry points as C functions, with the names, types and comments of their source.

import { Errno } from "../../firmware/abi.js";
import { type AbiEnum, CORE, type Entry, NOTIFIERS } from "../entries.js";
import { comment, snakeCase, template } from "./text.js";

const TYPES: Readonly<Record<string, string>> = {
  void: "void",
  bool: "bool",
  Errno: "int",
  i32: "int32_t",
  u32: "uint32_t",
  i64: "int64_t",
  u64: "uint64_t",
  usize: "uint8_t *",
};

/** The enums in the structures of templates/c/notifiers.h. */
const NOTIFIER_ENUMS = ["QosTargetKind", "Phase", "PointChange"];
/** The entry point after which the notifiers' callbacks run. */
const WORK_ENTRY = "runPendingWork";

/** A program does not call the notifiers' entry points itself. */
function isPublic({ part }: Entry): boolean {
  return part !== NOTIFIERS;
}

function typeOf(type: string): string {
  return TYPES[type] ?? `enum downclock_${snakeCase(type)}`;
}

/** The board table is built into the image, so `boot` takes no parameters. */
function parametersOf({ name, parameters }: Entry): Entry["parameters"] {
  return name === "boot" ? [] : parameters.map((parameter) => ({ ...parameter, name: snakeCase(parameter.name) }));
}

function cNameOf(name: string): string {
  return `downclock_${snakeCase(name)}`;
}

function prototypeOf(entry: Entry): string {
  const parameters = parametersOf(entry).map(({ name, type }) => `${typeOf(type)} ${name}`);
  const name = isPublic(entry) ? cNameOf(entry.name) : `call_${snakeCase(entry.name)}`;
  const prototype = `${typeOf(entry.result)} ${name}(${parameters.join(", ") || "void"})`.replace("* ", "*");
  return isPublic(entry) ? prototype : `static ${prototype}`;
}

/** Defines the C functions of `entries`. `innerNameOf` gives the name of an entry's translated function. */
export function definitionsOf(entries: readonly Entry[], innerNameOf: (entry: Entry) => string): string {
  const internal = entries.filter((entry) => !isPublic(entry));
  const hasNotifiers = internal.length > 0;
  const define = (entry: Entry): string => definitionOf(entry, innerNameOf(entry), hasNotifiers);
  const callbacks = hasNotifiers ? [template("notifiers.c", {}).trimEnd()] : [];
  return [...internal.map(define), ...callbacks, ...entries.filter(isPublic).map(define)].join("\n\n");
}

function definitionOf(entry: Entry, inner: string, hasNotifiers: boolean): string {
  const call = `${inner}(${parametersOf(entry)
    .map(({ name }) => name)
    .join(", ")})`;
  const value = entry.result === "usize" ? `(uint8_t *)memory.bytes + ${call}` : `(${typeOf(entry.result)})${call}`;
  const statements = [
    ...(entry.name === "boot" ? ["start();"] : []),
    entry.result === "void" ? `${call};` : `return ${value};`,
    ...(hasNotifiers && entry.name === WORK_ENTRY ? ["deliver_events();"] : []),
  ];
  return [prototypeOf(entry), "{", ...statements.map((statement) => `\t${statement}`), "}"].join("\n");
}

/** Returns the header's declarations, grouped by part. They start with those of `enums` that an entry takes. */
export function declarationsOf(allEntries: readonly Entry[], enums: readonly AbiEnum[]): string {
  const entries = allEntries.filter(isPublic);
  const hasNotifiers = entries.length < allEntries.length;
  const inC = (line: string): string =>
    line
      .replaceAll("u32.MAX_VALUE", "UINT32_MAX")
      .replaceAll("i32.MIN_VALUE", "INT32_MIN")
      .replace(/\bE[A-Z]+\b/g, (word) => (word in Errno ? `-${word}` : word))
      .replace(/`(\w+)`/g, (_, name: string) =>
        entries.some((entry) => entry.name === name) ? `${cNameOf(name)}()` : snakeCase(name),
      );
  const declarationOf = (entry: Entry): string =>
    [...comment(entry.comment.map(inC)), `${prototypeOf(entry)};`].join("\n");
  const parts = [...new Set([CORE, ...entries.map(({ part }) => part)])].flatMap((part) => [
    `/* ${`--- ${part} `.padEnd(90, "-")} */`,
    ...entries.filter((entry) => entry.part === part).map(declarationOf),
  ]);
  const types = new Set(entries.flatMap((entry) => parametersOf(entry).map(({ type }) => type)));
  for (const name of hasNotifiers ? NOTIFIER_ENUMS : []) types.add(name);
  const callbacks = hasNotifiers ? [template("notifiers.h", {}).trimEnd()] : [];
  const used = [...types].flatMap((type) => enums.find(({ name }) => name === type) ?? []);
  return [...used.map(enumOf), ...parts, ...callbacks].join("\n\n");
}

function enumOf({ name, members }: AbiEnum): string {
  const lines = members.map((member) => `\t${cNameOf(`${name}_${member.name}`).toUpperCase()} = ${member.value},`);
  return [`${typeOf(name)} {`, ...lines, "};"].join("\n");
}

/** The body of templates/c/replay/replay.c's `call`. */
export function dispatchOf(entries: readonly Entry[]): string {
  const branches = entries.filter(isPublic).map((entry) => {
    const values = parametersOf(entry).map(({ type }, index) => `(${typeOf(type)})values[${index}]`);
    const call = `${cNameOf(entry.name)}(${values.join(", ")})`;
    const width = /64$/.test(entry.result) ? 64 : 32;
    const statement = /^(void|usize)$/.test(entry.result)
      ? `${call};\n\t\texpect("return", 0, 0, 0);`
      : `expect("return", 1, (uint${width}_t)${call}, 0);`;
    return `if (is("call ${entry.name}")) {\n\t\t${statement}\n\t}`;
  });
  return branches.join(" else ");
}
