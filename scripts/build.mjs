// The steps of the build. ensure-built.mjs decides which of them to run.

import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename } from "node:path";

/** Each entry point under assembly/images, once for each of asconfig.json's targets. */
export async function firmware() {
  const asc = await import("assemblyscript/asc");
  rmSync("dist/firmware", { recursive: true, force: true });
  for (const entry of readdirSync("assembly/images").filter((name) => name.endsWith(".ts"))) {
    for (const [target, suffix] of Object.entries({ release: "wasm", debug: "debug.wasm" })) {
      const output = `dist/firmware/${basename(entry, ".ts")}.${suffix}`;
      const words = [`assembly/images/${entry}`, "--target", target, "--outFile", output];
      const { error } = await asc.main(words, { stderr: process.stderr });
      if (error) throw new Error(`assembly/images/${entry} does not compile`);
      if (existsSync(`${output}.map`)) dropEmbeddedSources(`${output}.map`);
    }
  }
}

/**
 * The package has the sources already, and they would make up most of the map.
 * @param {string} path
 */
function dropEmbeddedSources(path) {
  const { sourcesContent: _sources, sourceRoot: _root, ...map } = JSON.parse(readFileSync(path, "utf8"));
  writeFileSync(path, JSON.stringify(map));
}

/** Bundled with its libraries, a command starts in two thirds of the time. */
export async function host() {
  const esbuild = await import("esbuild");
  /** @type {import("esbuild").BuildOptions} */
  const common = {
    bundle: true,
    platform: "node",
    target: "node20",
    format: "esm",
    logLevel: "warning",
    external: Object.keys(JSON.parse(readFileSync("package.json", "utf8")).dependencies),
    mainFields: ["module", "main"],
    // Some of those libraries are CommonJS, and require Node's modules.
    banner: {
      js: 'import { createRequire as requireFrom } from "node:module"; const require = requireFrom(import.meta.url);',
    },
  };
  rmSync("dist/host", { recursive: true, force: true });
  const { metafile } = await esbuild.build({
    ...common,
    entryPoints: { cli: "host/cli/main.ts", index: "host/index.ts" },
    outdir: "dist/host",
    splitting: true,
    metafile: true,
  });
  writeFileSync("dist/host/LICENSES.txt", licensesOf(Object.keys(metafile.inputs)));
  await esbuild.build({ ...common, entryPoints: ["bench/main.ts"], outfile: "build/bench.js" });
}

/**
 * @param {string[]} bundled
 * @returns {string} the licence of each library that has a file among `bundled`
 */
function licensesOf(bundled) {
  const folders = new Set(bundled.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
  const licenseOf = (/** @type {string} */ folder) => {
    const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
    if (!file) throw new Error(`${folder} has no licence file, so it cannot be bundled`);
    return `${folder.replace(/.*node_modules\//, "")}\n\n${readFileSync(`${folder}/${file}`, "utf8")}`;
  };
  return [...folders].sort().map(licenseOf).join("\n\n");
}

export function types() {
  rmSync("dist/types", { recursive: true, force: true });
  const words = ["node_modules/typescript/bin/tsc", "-p", "scripts/tsconfig.types.json"];
  const { status } = spawnSync(process.execPath, words, { stdio: ["ignore", 2, 2] });
  if (status !== 0) throw new Error("the host does not type-check");
}
