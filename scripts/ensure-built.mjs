// Installs and builds whatever is missing or stale. It runs on a fresh clone, so it imports only Node's own modules.
// It logs to stderr, as `npm pack --silent` and `npm start` pass stdout on.
// The generators pass --until=install or --until=firmware, to stop before a step that reads what they write.

import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const STAMPS = "build/stamps";
const EVERY_STEP_READS = ["package-lock.json", "scripts/build.mjs"];
const FIRMWARE_INPUTS = [
  "assembly",
  "asconfig.json",
  "host/toolchain",
  // The toolchain takes the instruction limit, the halt codes and the images' names from these two files.
  "host/firmware/policy-meter.ts",
  "host/node/images.ts",
];

/**
 * @param {string} path
 * @returns {string[]}
 */
function filesUnder(path) {
  if (!existsSync(path)) return [];
  if (!statSync(path).isDirectory()) return [path];
  return readdirSync(path)
    .sort()
    .flatMap((name) => filesUnder(join(path, name)));
}

/**
 * By content, as a checkout or a change of branch makes modification times meaningless.
 * @param {string[]} paths
 * @returns {string}
 */
function fingerprint(paths) {
  const hash = createHash("sha256");
  for (const file of paths.flatMap(filesUnder)) hash.update(`${file}\0`).update(readFileSync(file));
  return hash.digest("hex");
}

/** @returns {boolean} whether every package that the lock file requires is there, at its version */
function isInstalled() {
  /** @type {(path: string) => Record<string, { version?: string, optional?: boolean }>} */
  const packagesOf = (path) => (existsSync(path) ? JSON.parse(readFileSync(path, "utf8")).packages : {});
  const installed = packagesOf("node_modules/.package-lock.json");
  return Object.entries(packagesOf("package-lock.json")).every(
    ([path, { version, optional }]) => !path || optional || (installed[path]?.version === version && existsSync(path)),
  );
}

function install() {
  console.error("installing dependencies");
  // The outer command's settings, such as `npm pack --dry-run`, must not reach this one.
  const words = ["ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund", "--no-dry-run", "--no-global"];
  const npm = process.env.npm_execpath;
  const { status } = npm?.endsWith("npm-cli.js")
    ? spawnSync(process.execPath, [npm, ...words], { stdio: ["ignore", 2, 2] })
    : spawnSync("npm", words, { stdio: ["ignore", 2, 2], shell: process.platform === "win32" });
  if (status !== 0) process.exit(status ?? 1);
}

/**
 * @param {"firmware" | "host" | "types"} step
 * @param {string[]} inputs
 * @param {string[]} outputs
 */
async function ensure(step, inputs, outputs) {
  const stamp = join(STAMPS, step);
  const state = () => fingerprint([...EVERY_STEP_READS, ...inputs]) + fingerprint(outputs);
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === state()) return;
  console.error(`building the ${step}`);
  const build = await import("./build.mjs");
  await build[step]();
  mkdirSync(STAMPS, { recursive: true });
  writeFileSync(stamp, state());
}

try {
  if (!isInstalled()) install();
  if (process.argv.includes("--until=install")) process.exit(0);
  await ensure("firmware", FIRMWARE_INPUTS, ["dist/firmware"]);
  if (process.argv.includes("--until=firmware")) process.exit(0);
  await ensure("host", ["host", "boards", "bench", "tsconfig.json"], ["dist/host", "build/bench.js"]);
  // Only a package needs declarations, and they take longer than all the rest.
  if (process.argv.includes("--types")) await ensure("types", ["host", "boards", "tsconfig.json"], ["dist/types"]);
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exit(1);
}
