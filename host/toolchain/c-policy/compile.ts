// Compiles and links a policy in C with the user's clang and wasm-ld.

import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { digestOf } from "../../node/digest.js";
import { diskFiles } from "../../node/files.js";
import type { CacheEntry } from "../cache.js";
import { API_FOLDER } from "./api.js";
import { compileError, linkError } from "./errors.js";
import type { CSources } from "./sources.js";
import { inTemporaryFolder, requireTools, runTool } from "./tools.js";

const COMMON_FLAGS = [
  "--target=wasm32-unknown-unknown",
  "-std=gnu17",
  "-ffreestanding",
  "-nostdlibinc",
  // As on ARM.
  "-funsigned-char",
  "-fno-color-diagnostics",
  "-fno-caret-diagnostics",
  "-fno-crash-diagnostics",
  "-c",
];

const POLICY_FLAGS = [
  ...COMMON_FLAGS,
  // Optimisation would merge lines, and remove the mistakes that should be reported.
  "-O0",
  "-g",
  "-Werror=implicit-function-declaration",
  "-Werror=implicit-int",
  // In WASM, neither a null pointer nor a bad index traps by itself. c-policy/runtime.c has the handlers.
  "-fsanitize=null,array-bounds,integer-divide-by-zero,shift-exponent",
  "-fsanitize-minimal-runtime",
  "-fno-sanitize-recover=all",
  // Each basic block calls the runtime, which stops an endless loop and records coverage.
  "-fsanitize-coverage=bb,no-prune,trace-pc-guard",
  // Lists the included files.
  "-H",
];

const RUNTIME_FLAGS = [...COMMON_FLAGS, "-O2"];
const LINK_FLAGS = ["--no-entry", "--stack-first", "--fatal-warnings", "--no-color-diagnostics"];

/** A part of the cache's key. */
export const ALL_FLAGS = [...POLICY_FLAGS, ...RUNTIME_FLAGS, ...LINK_FLAGS].join(" ");

/** The runtime is the same for every policy. */
const runtimeObjects = new Map<string, Uint8Array>();

export function compilePolicy(sources: CSources, generatedHeader: string): CacheEntry {
  const [clang = "", linker = ""] = requireTools("a policy in C", "clang", "wasm-ld");
  const path = diskFiles.resolve(sources.main.path);
  return inTemporaryFolder((folder) => {
    const compile = (words: readonly string[]): string => {
      const { status, stderr } = runTool(clang, ["-isystem", `${API_FOLDER}/include`, ...words], folder);
      if (status !== 0) throw compileError(stderr, sources, clang);
      return stderr;
    };
    const inputs = digestsOf([path]);
    writeFileSync(join(folder, "generated.h"), generatedHeader);
    const includes = ["-include", `${API_FOLDER}/autoconf.h`, "-include", "generated.h", "-I", dirname(path)];
    const listing = compile([...POLICY_FLAGS, ...includes, path, "-o", "policy.o"]);

    const runtimePath = join(folder, "runtime.o");
    const runtime = runtimeObjects.get(clang);
    if (runtime) writeFileSync(runtimePath, runtime);
    else compile([...RUNTIME_FLAGS, `${API_FOLDER}/runtime.c`, "-o", "runtime.o"]);
    runtimeObjects.set(clang, readFileSync(runtimePath));

    const { status, stderr } = runTool(linker, [...LINK_FLAGS, "policy.o", "runtime.o", "-o", "policy.wasm"], folder);
    if (status !== 0) throw linkError(stderr, sources);
    const wasm = new Uint8Array(readFileSync(join(folder, "policy.wasm")));
    return { wasm, inputs: { ...digestsOf(headersIn(listing)), ...inputs }, absentFiles: [] };
  });
}

/** `-H` prints a dot for each level of nesting, and then the path with its quotes and backslashes escaped. */
function headersIn(listing: string): string[] {
  const paths = [...listing.matchAll(/^\.+ (.*)/gm)].map(([, path = ""]) => path.replace(/\\(["\\])/g, "$1"));
  return paths.map(diskFiles.resolve).filter((path) => !path.startsWith(`${API_FOLDER}/`));
}

function digestsOf(paths: readonly string[]): Record<string, string> {
  return Object.fromEntries(
    paths.flatMap((path) => {
      const bytes = diskFiles.read(path);
      return bytes ? [[path, digestOf(bytes)]] : [];
    }),
  );
}
