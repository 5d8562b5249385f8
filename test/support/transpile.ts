// Lets Node load the product's modules itself. Vitest's own loader turns each imported name into a call of a getter,
// which makes the simulator much slower.

import { readdirSync, rmSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import { build } from "esbuild";
import type { Plugin } from "vitest/config";
import { root } from "./environment.js";

const FOLDERS = ["host", "boards"];
const OUTPUT = `${root}/build/test-modules`;

/** Vitest calls this before the first test file. It writes one JavaScript module for each source file. */
export async function setup() {
  const entryPoints = FOLDERS.flatMap((folder) =>
    readdirSync(`${root}/${folder}`, { recursive: true, encoding: "utf8" })
      .filter((path) => path.endsWith(".ts"))
      .map((path) => `${root}/${folder}/${path}`),
  );
  rmSync(OUTPUT, { recursive: true, force: true });
  await build({
    entryPoints,
    outbase: root,
    outdir: OUTPUT,
    format: "esm",
    // The lazy `require` calls are meant to stay as they are.
    logOverride: { "unsupported-require-call": "silent" },
    target: "node20",
    sourcemap: "linked",
    sourcesContent: false,
    banner: {
      js: 'import { createRequire as requireFrom } from "node:module"; const require = requireFrom(import.meta.url);',
    },
  });
}

/** Redirects a test's import of a source file to the transpiled module. */
export const transpiledModules: Plugin = {
  name: "transpiled-modules",
  enforce: "pre",
  resolveId(specifier, importer) {
    if (!importer || !specifier.startsWith(".")) return undefined;
    const path = relative(root, resolve(dirname(importer), specifier)).replaceAll("\\", "/");
    return FOLDERS.includes(path.split("/")[0]) ? `${OUTPUT}/${path}` : undefined;
  },
};
