// Turns the messages of clang and wasm-ld into errors at the user's line, with a remedy.

import { InputError, type Place } from "../../common/diagnostic.js";
import { stemOf } from "../../common/files.js";
import { nearest } from "../../common/suggest.js";
import { diskFiles, shownPathOf } from "../../node/files.js";
import { API_FOLDER, readApi } from "./api.js";
import { type CSources, readFirst } from "./sources.js";
import { installRemedy } from "./tools.js";

const DIAGNOSTIC = /^(.+?):(\d+):(\d+): (?:fatal )?(error|warning|note): (.*?)(?: \[-W[^\]]*\])?\r?$/gm;

const UNKNOWN_NAME =
  /(?:declaration of function|undeclared function|undeclared identifier|unknown type name|function-like macro) '(\w+)'|(?:incomplete|tentative definition has) type '(?:const )?(?:struct )?(\w+)'/;
const ZEPHYR_NAME = /^_*(k|z|dt|sys|pm|arch|cpu|log|device|sensor|atomic|irq|kernel|current|pstate|shell)(_|$)/i;

const SUPPORTED =
  "a policy in C can use the CPU load, the p-state and devicetree macros, k_thread_foreach, the uptime, spinlocks, " +
  "atomics, random numbers, SYS_INIT, assertions and logging; see docs/reference/c-policies.md in the downclock package";

const POLICY_FUNCTIONS = new Map([
  ["cpu_freq_policy_select_pstate", "int cpu_freq_policy_select_pstate(const struct pstate **pstate_out)"],
  ["cpu_freq_policy_reset", "void cpu_freq_policy_reset(void)"],
  ["cpu_freq_policy_pstate_set", "const struct pstate *cpu_freq_policy_pstate_set(const struct pstate *state)"],
]);

export function compileError(stderr: string, sources: CSources, clang: string): InputError {
  const all = [...stderr.matchAll(DIAGNOSTIC)].map(([, file = "", line, column, severity, message = ""]) => ({
    severity,
    message,
    place: () => placeIn(file, Number(line), Number(column)),
  }));
  const errors = all.filter(({ severity }) => severity === "error");
  const [first] = errors;
  if (!first) return errorWithoutLine(stderr, sources, clang);
  // If the error is in one of Downclock's headers, a note after it may name the user's line.
  const related = all.slice(all.indexOf(first)).filter((each) => each === first || each.severity === "note");
  const place = related.map((each) => each.place()).find(Boolean) ?? sources.main.placeAt(0);
  const [cause, remedy] = explain(first.message, place, sources);
  const more = errors.length > 1 ? ` (the first of ${errors.length} errors)` : "";
  return new InputError(cause, remedy + more, { place });
}

function errorWithoutLine(stderr: string, { main }: CSources, clang: string): InputError {
  const message = /error: (.*)/.exec(stderr)?.[1] ?? "it stopped without a message";
  if (/byte order mark/.test(message)) {
    return new InputError(`${main.path} is not UTF-8: ${message}`, "save it as UTF-8");
  }
  return new InputError(
    `${clang} cannot compile ${main.path} for WebAssembly: ${message}`,
    `use LLVM's clang, version 13 or later; ${installRemedy("clang", "wasm-ld")}`,
  );
}

/** Undefined outside the user's files. clang counts a column in bytes. */
export function placeIn(file: string, line: number, byteColumn: number): Place | undefined {
  if (diskFiles.resolve(file).startsWith(`${API_FOLDER}/`)) return undefined;
  const excerpt = readFirst([file])?.text.split(/\r\n?|\n/)[line - 1];
  if (excerpt === undefined) return undefined;
  const before = Buffer.from(excerpt)
    .subarray(0, Math.max(0, byteColumn - 1))
    .toString().length;
  const length = /^(?:\w+|<[^>]*>|"[^"]*")/.exec(excerpt.slice(before))?.[0].length ?? 1;
  return { file: shownPathOf(file), line, column: before + 1, length, excerpt };
}

function explain(message: string, { excerpt }: Place, sources: CSources): [cause: string, remedy: string] {
  const { headers, names } = readApi();
  const header = /^'(.*)' file not found/.exec(message)?.[1];
  if (header !== undefined) {
    const own = "the compiler's own headers, and yours from the policy's folder";
    return [`the header ${header} is not available`, `a policy in C can include ${headers.join(", ")}, ${own}`];
  }
  if (/no member named .* in '(struct )?(k_thread|_thread_base)'/.test(message)) {
    return [message, "in the simulator, a thread has only base.prio and base.thread_state"];
  }
  const [, quoted, type] = UNKNOWN_NAME.exec(message) ?? [];
  // A macro that is not defined, such as K_TIMER_DEFINE, reads as a faulty declaration.
  const macro = /^\s*(?:static\s+)?([A-Z][A-Z\d_]+)\(/.exec(excerpt)?.[1];
  const isUnknownMacro = macro && !names.has(macro) && !sources.find(new RegExp(`define\\s+${macro}\\b`));
  const name = isUnknownMacro ? macro : (quoted ?? type);
  if (name === undefined) return [message, "fix this line"];
  if (name.startsWith("CONFIG_")) {
    const file = `Kconfig.${stemOf(sources.main.path)}`;
    const remedy = `declare it with a default in a file beside the policy, named ${file} or Kconfig`;
    return [`${name} has no value`, `${remedy}; if it depends on another option, enable that one in prj.conf`];
  }
  if (name.startsWith("DT_N_")) {
    return [
      `the simulator's devicetree has no ${name}`,
      "it has /performance-states, with a node pstate_0, pstate_1, … for each p-state of the table; " +
        "each has load_threshold, pstate_id and clock_frequency",
    ];
  }
  if (names.has(name)) return [message, "declare it first, or include the header that does"];
  return ZEPHYR_NAME.test(name) ? unsupported(name) : [message, `declare it first; ${SUPPORTED}`];
}

function unsupported(name: string): [cause: string, remedy: string] {
  const guess = nearest(name, [...readApi().names]);
  return [
    `the simulator does not provide ${name}`,
    guess ? `did you mean ${guess}? Otherwise, ${SUPPORTED}` : SUPPORTED,
  ];
}

export function linkError(stderr: string, sources: CSources): InputError {
  const originOf = (name: string): { place: Place } => ({
    place: sources.find(new RegExp(`\\b${name}\\b`)) ?? sources.main.placeAt(0),
  });
  const [, problem, name = ""] = /(undefined symbol|duplicate symbol|signature mismatch): (\w+)/.exec(stderr) ?? [];
  const declaration = POLICY_FUNCTIONS.get(name);
  if (declaration) {
    const remedy = `Zephyr calls three functions of a policy, and none may be static: define ${declaration}`;
    return new InputError(`${sources.main.path} does not define ${name} as Zephyr declares it`, remedy, originOf(name));
  }
  if (problem === "undefined symbol") {
    const remedy = `define it in this file, which is the only one that is compiled; ${SUPPORTED}`;
    return new InputError(`${name} is declared, and nothing defines it`, remedy, originOf(name));
  }
  if (problem) {
    const remedy = "include Zephyr's header for it, and move your own definition to another file";
    return new InputError(`${name} conflicts with the one that the simulator provides`, remedy, originOf(name));
  }
  const message = /error: (.*)/.exec(stderr)?.[1] ?? "it stopped without a message";
  return new InputError(`wasm-ld cannot link ${sources.main.path}: ${message}`, "use clang and wasm-ld of one version");
}
