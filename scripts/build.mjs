// The steps of the build. ensure-built.mjs decides which of them to run.

import { spawnSync } from "node:child_process";
import { appendFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import * as esbuild from "esbuild";

/**
 * Only Downclock's own code is bundled for Node. Libraries load from node_modules, where `npm audit` can see them.
 * @type {import("esbuild").BuildOptions}
 */
const FOR_NODE = {
  bundle: true,
  platform: "node",
  target: "node20",
  format: "esm",
  logLevel: "warning",
  packages: "external",
  // An ES module has no require(), which host/common/lazy-libraries.ts uses.
  banner: {
    js: 'import { createRequire as requireFrom } from "node:module"; const require = requireFrom(import.meta.url);',
  },
};

/**
 * Loads a TypeScript module, which Node 20 cannot import directly.
 * @template Module
 * @param {string} source
 * @param {string} outfile where to write the bundle
 * @returns {Promise<Module>}
 */
export async function importBundled(source, outfile) {
  await esbuild.build({ ...FOR_NODE, entryPoints: [source], outfile });
  return import(`../${outfile}`);
}

/** @returns {Promise<typeof import("../host/toolchain/prebuild.js")>} */
function prebuilder() {
  return importBundled("host/toolchain/prebuild.ts", "build/prebuild.js");
}

export async function firmware() {
  rmSync("dist/firmware", { recursive: true, force: true });
  await (await prebuilder()).prebuildImages();
}

/**
 * What goes into a page. A page is passed around on its own, so it carries the notice of the library in it.
 * @type {import("esbuild").BuildOptions & { metafile: true }}
 */
const FOR_BROWSERS = {
  bundle: true,
  platform: "browser",
  target: ["chrome111", "firefox119", "safari16.4"],
  format: "esm",
  logLevel: "warning",
  minify: true,
  metafile: true,
  outdir: "dist/host",
  banner: { js: `/*! ${licensesOf(["node_modules/uplot"])} */` },
};

/** A script, as a page that is opened from a file can start no module as a worker. */
async function panelWorker() {
  const entryPoints = { "panel-worker": "host/ui/worker/main.ts" };
  const bundle = await esbuild.build({ ...FOR_BROWSERS, entryPoints, format: "iife", banner: {} });
  appendFileSync("dist/host/panel-worker.js", `/*! ${licensesOf(Object.keys(bundle.metafile.inputs))} */`);
  return bundle;
}

/**
 * The command, the library, the test kit and the worker threads are entry points of one split bundle. Each module is
 * therefore shipped once, and a process has one copy of each class.
 */
async function nodeBundle() {
  const { outputFiles } = await esbuild.build({
    ...FOR_NODE,
    entryPoints: {
      index: "host/index.ts",
      soc: "host/soc/index.ts",
      testing: "host/testing/index.ts",
      main: "host/cli/main.ts",
      "check-worker": "host/check/worker.ts",
      "compile-worker": "host/toolchain/compile-worker.ts",
      "stress-worker": "host/stress/worker.ts",
      "tune-worker": "host/tune/worker.ts",
    },
    outdir: "dist/host",
    splitting: true,
    // esbuild makes a chunk for each set of entry points that share a module, so `run` would load 50 files. If every
    // module imports `run`, all that it needs goes into one chunk, and it starts 40 ms sooner.
    inject: ["host/cli/commands/run.ts"],
    // A bug report looks up its stack frames in these maps.
    sourcemap: "linked",
    sourcesContent: false,
    write: false,
  });
  mkdirSync("dist/host", { recursive: true });
  for (const { path, text } of outputFiles) writeFileSync(path, path.endsWith(".js") ? restoreConstants(text) : text);
}

/**
 * esbuild turns every top-level `const` into a `var`, whose value V8 loads at each use. With `const` put back for the
 * names in capitals, V8 compiles the values into the code, and the simulator runs about 4% faster.
 * @param {string} bundle
 */
function restoreConstants(bundle) {
  const restored = bundle.replace(/^var (?=[A-Z][A-Z\d_]* = |\{ [A-Z][A-Z\d_]*\b)/gm, "const ");
  // V8 also loads an exported constant at each use, so each is exported as a copy. No line may move in the source map.
  return restored.replace(/^export \{[^}]*\};$/m, (exports) => {
    const names = exports.match(/(?<=^ {2})[A-Z][A-Z\d_]*(?=,?$)/gm) ?? [];
    const constants = names.filter((name) => restored.includes(`\nconst ${name} = `));
    const copies = constants.map((name) => `const ${name}$ = ${name}; `).join("");
    return (
      copies + exports.replace(/\w+(?=,?$)/gm, (name) => (constants.includes(name) ? `${name}$ as ${name}` : name))
    );
  });
}

export async function host() {
  rmSync("dist/host", { recursive: true, force: true });
  await Promise.all([
    nodeBundle(),
    esbuild.build({
      ...FOR_NODE,
      entryPoints: ["host/cli/launch.ts"],
      outfile: "dist/host/cli.cjs",
      format: "cjs",
      external: ["./main.js"],
      banner: {},
    }),
    esbuild.build({
      ...FOR_BROWSERS,
      entryPoints: ["host/report/browser/report.ts", "host/report/browser/report.css"],
    }),
    esbuild.build({
      ...FOR_BROWSERS,
      entryPoints: ["host/ui/browser/main.ts", "host/ui/browser/panel.css"],
      entryNames: "panel",
    }),
    panelWorker(),
    esbuild.build({ ...FOR_NODE, entryPoints: ["bench/main.ts"], outfile: "build/bench.js" }),
  ]);
}

/**
 * @param {string[]} bundled
 * @returns {string} the licence of each library that has a file among `bundled`
 */
function licensesOf(bundled) {
  // The loader comes from the compiler's project, and has its licence but no file of its own.
  const paths = bundled.map((path) => path.replace("@assemblyscript/loader", "assemblyscript"));
  const folders = new Set(paths.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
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
