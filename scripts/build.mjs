// The steps of the build. ensure-built.mjs decides which of them to run.

import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import * as esbuild from "esbuild";

/** @type {import("esbuild").BuildOptions} */
const BUNDLE = {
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

/** @returns {Promise<typeof import("../host/toolchain/prebuild.js")>} */
async function prebuilder() {
  const outfile = "build/prebuild.js";
  await esbuild.build({ ...BUNDLE, entryPoints: ["host/toolchain/prebuild.ts"], outfile });
  return import(`../${outfile}`);
}

export async function firmware() {
  rmSync("dist/firmware", { recursive: true, force: true });
  await (await prebuilder()).prebuildImages();
}

export async function bindings() {
  (await prebuilder()).prebuildBindings();
}

/**
 * The YAML parser is a quarter of the bundle, and most commands read no YAML. It gets a file of its own, which the
 * first call loads.
 * @type {import("esbuild").Plugin}
 */
const LAZY_YAML = {
  name: "lazy-yaml",
  setup(build) {
    const contents = ["isMap", "isNode", "isScalar", "parseDocument"]
      .map((name) => `export const ${name} = (...values) => require("./yaml.cjs").${name}(...values);`)
      .join("\n");
    build.onResolve({ filter: /^yaml$/ }, ({ path }) => ({ path, namespace: "lazy" }));
    build.onResolve({ filter: /./, namespace: "lazy" }, ({ path }) => ({ path, external: true }));
    build.onLoad({ filter: /./, namespace: "lazy" }, () => ({ contents }));
  },
};

/** Less text to parse at each start. Names stay, for stack traces. */
const COMPACT = { minifyWhitespace: true, minifySyntax: true, lineLimit: 200 };

/** Bundled with its libraries, a command starts in two thirds of the time. */
export async function host() {
  rmSync("dist/host", { recursive: true, force: true });
  const { metafile } = await esbuild.build({
    ...BUNDLE,
    ...COMPACT,
    plugins: [LAZY_YAML],
    entryPoints: { cli: "host/cli/main.ts", index: "host/index.ts", testing: "host/testing/index.ts" },
    outdir: "dist/host",
    splitting: true,
    metafile: true,
  });
  const yaml = await esbuild.build({
    ...COMPACT,
    bundle: true,
    platform: "node",
    entryPoints: ["yaml"],
    outfile: "dist/host/yaml.cjs",
    metafile: true,
  });
  writeFileSync("dist/host/LICENSES.txt", licensesOf(Object.keys({ ...metafile.inputs, ...yaml.metafile.inputs })));
  await esbuild.build({ ...BUNDLE, entryPoints: ["bench/main.ts"], outfile: "build/bench.js" });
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
