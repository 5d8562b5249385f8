// The files in c-policy/: Downclock's stand-ins for Zephyr's headers, and the runtime behind them.

import { readdirSync, readFileSync } from "node:fs";
import { digestOf } from "../../node/digest.js";
import { withForwardSlashes } from "../../node/files.js";
import { packageRoot } from "../../node/package.js";

export const API_FOLDER = `${packageRoot}/c-policy`;

export interface Api {
  /** The names that `#include` takes. */
  readonly headers: readonly string[];
  /** Every identifier in those headers. */
  readonly names: ReadonlySet<string>;
  /** The Kconfig symbols that describe the simulated system. A symbol that is off has no value. */
  readonly fixedSymbols: ReadonlyMap<string, string | undefined>;
  readonly digest: string;
}

let api: Api | undefined;

export function readApi(): Api {
  if (api) return api;
  const read = (path: string): string => readFileSync(`${API_FOLDER}/${path}`, "utf8");
  const headers = readdirSync(`${API_FOLDER}/include`, { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".h"))
    .map(withForwardSlashes)
    .sort();
  const text = headers.map((name) => read(`include/${name}`)).join("\n");
  const autoconf = read("autoconf.h");
  const symbols = [...autoconf.matchAll(/^#(?:define|undef) (CONFIG_\w+)(?: (\w+))?/gm)];
  api = {
    headers,
    names: new Set(withoutComments(text).match(/[A-Za-z_]\w*/g)),
    fixedSymbols: new Map(symbols.map(([, name = "", value]) => [name, value])),
    digest: digestOf(text, autoconf, read("runtime.c")),
  };
  return api;
}

/** Replaces each comment with spaces, so that offsets stay the same. */
export function withoutComments(code: string): string {
  return code.replace(/"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|\/\/.*|\/\*[\s\S]*?(?:\*\/|$)/g, (token) =>
    token.startsWith("/") ? token.replace(/[^\r\n]/g, " ") : token,
  );
}
