// Rewrites the checked-in files that are derived from the code.
//
//   npm run generate                  runs every generator
//   npm run generate -- records abi   runs only those
//   npm run generate -- --check       writes nothing, and fails if a file is stale

import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";

/**
 * The generators in the order in which they run, each with the last build step that it needs. A name is a file in
 * scripts/generate. The build reads what the first three write. The surface depends on what the docs show.
 * @type {Record<string, "install" | "firmware" | "host">}
 */
const GENERATORS = {
  records: "install",
  "workload-schema": "install",
  abi: "firmware",
  "soc-docs": "host",
  "reference-docs": "host",
  "console-docs": "host",
  "command-docs": "host",
  accuracy: "host",
  surface: "host",
};

/** @param {string} lastStep */
function ensureBuilt(lastStep) {
  const args = ["scripts/ensure-built.mjs", `--until=${lastStep}`];
  const { status } = spawnSync(process.execPath, args, { stdio: "inherit" });
  if (status !== 0) throw new Error("the build failed");
}

/**
 * @param {string} name
 * @returns {Promise<import("./generate/generator.js").GeneratedFile[]>} the generator's files that differ on disk
 */
async function staleFilesOf(name) {
  // On a fresh clone, this import works only after the install step.
  const { importBundled } = await import("./build.mjs");
  /** @type {import("./generate/generator.js").Generator} */
  const generator = await importBundled(`scripts/generate/${name}.ts`, `build/generate-${name}.js`);
  const files = await generator.generate();
  return files.filter(({ path, text }) => !existsSync(path) || readFileSync(path, "utf8") !== text);
}

/**
 * @param {string} name
 * @param {boolean} isCheck
 * @returns {Promise<boolean>} whether the generator's files are now up to date
 */
async function runGenerator(name, isCheck) {
  try {
    let isUpToDate = true;
    for (const { path, text, error } of await staleFilesOf(name)) {
      if (error || isCheck) {
        console.error(error ? `${path}: ${error}` : `${path} is stale: run npm run generate -- ${name}`);
        isUpToDate = false;
      } else {
        mkdirSync(dirname(path), { recursive: true });
        writeFileSync(path, text);
        console.log(`wrote ${path}`);
      }
    }
    return isUpToDate;
  } catch (error) {
    console.error(`the ${name} generator failed: ${error instanceof Error ? error.message : error}`);
    return false;
  }
}

/** @returns {Promise<boolean>} whether every selected generator succeeded */
async function main() {
  const options = /** @type {const} */ ({ check: { type: "boolean", default: false } });
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const names = Object.keys(GENERATORS);
  const unknown = positionals.find((name) => !names.includes(name));
  if (unknown) throw new Error(`there is no generator "${unknown}": choose from ${names.join(", ")}`);

  let built = "";
  let isSuccess = true;
  for (const [name, needs] of Object.entries(GENERATORS)) {
    if (positionals.length > 0 && !positionals.includes(name)) continue;
    if (needs !== built) ensureBuilt(needs);
    built = needs;
    if (!(await runGenerator(name, values.check))) isSuccess = false;
  }
  return isSuccess;
}

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
try {
  process.exitCode = (await main()) ? 0 : 1;
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 2;
}
