// The steps of the build. ensure-built.mjs decides which of them to run.

import { spawnSync } from "node:child_process";
import { appendFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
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
 * Replaces a module by `contents`, whose own imports are left for Node.
 * @param {RegExp} filter
 * @param {string} contents
 * @returns {import("esbuild").Plugin}
 */
function standIn(filter, contents) {
  const namespace = filter.source;
  return {
    name: namespace,
    setup(build) {
      build.onResolve({ filter: /./, namespace }, ({ path }) => ({ path, external: true }));
      build.onResolve({ filter }, ({ path }) => ({ path, namespace }));
      build.onLoad({ filter: /./, namespace }, () => ({ contents }));
    },
  };
}

/** The YAML parser would be a quarter of a bundle, and most runs read no YAML. */
const YAML_ON_FIRST_USE = standIn(
  /^yaml$/,
  ["isMap", "isNode", "isScalar", "parseAllDocuments", "parseDocument", "stringify"]
    .map((name) => `export const ${name} = (...values) => require("./yaml.cjs").${name}(...values);`)
    .join("\n"),
);

/** Nor do most read a compressed file. */
const GUNZIP_ON_FIRST_USE = standIn(
  /^pako$/,
  'export function Inflate() { return new (require("./gunzip.cjs").Inflate)(); }',
);

/** commander asks for it at once, for a kind of subcommand that we have none of. */
const SPAWN_ON_FIRST_USE = standIn(
  /^node:child_process$/,
  'export const spawn = (...values) => require("child_process").spawn(...values);',
);

/** The compiler is an ES module, which a script cannot require. */
const LIBRARYS_COMPILER = standIn(
  /\/compile\.js$/,
  'export const compile = async (...values) => (await importModule("./compile.js")).compile(...values);',
);

/** `build` needs the compiler in any case, so all of it stays out of the command. */
const LIBRARYS_BUILD = standIn(
  /\/library\/build\.js$/,
  'export const build = async (...values) => (await importModule("./build.js")).build(...values);',
);

const PANEL_ON_FIRST_USE = standIn(
  /\/ui\/index\.js$/,
  ["panelHtml", "servePanel"]
    .map((name) => `export const ${name} = async (...values) => (await importModule("./ui.js")).${name}(...values);`)
    .join("\n"),
);

/**
 * Less text to read at each start. Names stay, for stack traces, and a bug report looks up its lines in the maps.
 * @type {import("esbuild").BuildOptions & { metafile: true }}
 */
const SHIPPED = {
  ...BUNDLE,
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 200,
  metafile: true,
  sourcemap: "external",
  sourcesContent: false,
};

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

const COMMAND = "dist/host/command.cjs";

/** Bundled with its libraries, a command starts in two thirds of the time. */
export async function host() {
  rmSync("dist/host", { recursive: true, force: true });
  const bundles = await Promise.all([
    esbuild.build({
      ...SHIPPED,
      entryPoints: {
        index: "host/index.ts",
        testing: "host/testing/index.ts",
        build: "host/library/build.ts",
        compile: "host/toolchain/compile.ts",
        ui: "host/ui/index.ts",
        "stress-worker": "host/library/stress/worker.ts",
        "tune-worker": "host/library/tune/worker.ts",
      },
      outdir: "dist/host",
      splitting: true,
      plugins: [YAML_ON_FIRST_USE, GUNZIP_ON_FIRST_USE],
    }),
    esbuild.build({ ...SHIPPED, entryPoints: ["yaml"], outfile: "dist/host/yaml.cjs", format: "cjs", banner: {} }),
    esbuild.build({
      ...SHIPPED,
      stdin: { contents: 'export { Inflate } from "pako";', resolveDir: "." },
      outfile: "dist/host/gunzip.cjs",
      format: "cjs",
      banner: {},
    }),
    // host/cli/launch.ts says why this is a script, and gives it importModule and bundleUrl.
    esbuild.build({
      ...SHIPPED,
      entryPoints: ["host/cli/main.ts"],
      outfile: COMMAND,
      format: "cjs",
      banner: {},
      external: BUNDLE.external?.filter((name) => name !== "@assemblyscript/loader") ?? [],
      define: { "import.meta.url": "bundleUrl" },
      supported: { "dynamic-import": false },
      plugins: [
        YAML_ON_FIRST_USE,
        GUNZIP_ON_FIRST_USE,
        LIBRARYS_COMPILER,
        PANEL_ON_FIRST_USE,
        LIBRARYS_BUILD,
        SPAWN_ON_FIRST_USE,
      ],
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
    esbuild.build({
      ...BUNDLE,
      entryPoints: ["host/cli/launch.ts"],
      outfile: "dist/host/cli.cjs",
      format: "cjs",
      banner: {},
    }),
    esbuild.build({ ...BUNDLE, entryPoints: ["bench/main.ts"], outfile: "build/bench.js" }),
  ]);
  const shipped = bundles.flatMap(({ metafile }) => Object.keys(metafile?.inputs ?? {}));
  writeFileSync("dist/host/LICENSES.txt", licensesOf(shipped));

  // As plain ASCII it is read much faster. esbuild escapes everything but regular expressions.
  const escaped = (/** @type {string} */ unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  writeFileSync(COMMAND, readFileSync(COMMAND, "utf8").replace(/[\u0080-\uffff]/g, escaped));

  // If this run fails, the command only starts more slowly, and the tests say what is wrong.
  const env = { ...process.env, DOWNCLOCK_SAVE_CODE: "1" };
  spawnSync(process.execPath, ["dist/host/cli.cjs", "run", "beagleboard"], { env, stdio: "ignore" });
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
