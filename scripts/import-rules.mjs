// Which folder may import which. docs/design/architecture.md explains the layers.

import { builtinModules } from "node:module";
import { posix } from "node:path";

/** Top to bottom. A folder may import those in later rows, and only types from its own row. */
const LAYERS = [
  ["host/cli", "host/testing"],
  ["host/ui"],
  ["host/index.ts"],
  ["host/report"],
  ["host/tune", "host/build", "host/calibrate", "host/new-soc"],
  ["host/check", "host/port", "host/compare", "host/diff", "host/stress", "host/svd"],
  ["host/run"],
  ["host/toolchain"],
  ["host/node"],
  ["boards"],
  ["host/console", "host/charts"],
  ["host/explain"],
  ["host/machine"],
  ["host/signals"],
  ["host/result"],
  ["host/soc"],
  ["host/sim", "host/firmware", "host/workloads"],
  ["host/board"],
  ["host/devicetree", "host/acpi"],
  ["host/common"],
];

/** From this row down, everything runs in a browser too. */
const FIRST_PORTABLE_LAYER = LAYERS.findIndex((row) => row.includes("boards"));

/** The files that start a process, a thread or the library. They import the list of SoCs, and pass it down. */
const ENTRY_POINTS = [
  "host/index.ts",
  "host/cli/main.ts",
  "host/testing/index.ts",
  "host/check/worker.ts",
  "host/tune/worker.ts",
  "host/stress/worker.ts",
  "host/ui/index.ts",
  "host/ui/worker/main.ts",
  "host/toolchain/prebuild.ts",
];
const SOC_LIST = "boards/index.ts";

/** These SoCs need more than host/soc/index.ts and assembly/driver.ts offer. Every other SoC may import only those. */
const UNSTABLE_SOCS = ["omap3", "cppc", "sst"];

/** The other SoCs whose files a SoC may import. CPPC does not cover timers and sensors, so it borrows drivers. */
const BUILDS_ON = new Map([
  ["cppc", ["generic"]],
  ["sst", ["cppc", "generic"]],
]);

/** Captures the SoC's folder in the path of a model or a driver. */
const SOC_FOLDER = /^(?:boards|assembly\/drivers)\/([^/]+)\//;

/** Bottom to top. */
const OMAP_LAYERS = [
  "powerdomain",
  "clockdomain",
  "hwmod",
  "omap_device",
  "prcm",
  "omap_pm",
  "omap_pm_calls",
  "point_platform",
].map((name) => `${name}.ts`);

const COMPILERS = /^(assemblyscript|binaryen)(\/|$)/;
const KNOWS_REGISTERS = /^assembly\/((drivers|omap|kernel)\/|driver\.ts$)/;

/**
 * @typedef {object} Import
 * @property {string} from the importing file, from the repository's root
 * @property {string} specifier
 * @property {"static" | "type" | "dynamic"} kind
 */

/**
 * @param {Import} found
 * @returns {string | undefined} the imported file, from the repository's root; undefined for a package
 */
export function importedPath({ from, specifier }) {
  if (!specifier.startsWith(".")) return undefined;
  return `${posix.join(posix.dirname(from), specifier).replace(/\.js$/, "")}.ts`;
}

/**
 * @param {Import} found
 * @returns {string | undefined} the rule that the import breaks, if any
 */
export function whyForbidden(found) {
  const target = importedPath(found);
  const ofSoc = target && checkSocRules(found.from, target);
  if (ofSoc) return ofSoc;
  if (found.from.startsWith("assembly/")) return checkFirmwareRules(found.from, target?.replace(/\.ts$/, ""));
  return target ? checkLayerRules(found, target) : checkPackageRules(found);
}

/**
 * @param {string} from
 * @param {string} target
 * @returns {string | undefined}
 */
function checkSocRules(from, target) {
  if (target === SOC_LIST)
    return ENTRY_POINTS.includes(from) ? undefined : "only an entry point imports the list of SoCs";
  if (from === SOC_LIST) return undefined;
  const [soc, targetSoc] = [from, target].map((path) => SOC_FOLDER.exec(path)?.[1]);
  if (!soc) {
    const isOmapLayer = target.startsWith("assembly/omap/") && !/^assembly\/omap(\/|\.ts$)/.test(from);
    return targetSoc || isOmapLayer ? "shared code reaches a SoC only through the Soc interface" : undefined;
  }
  if (targetSoc) {
    const allowed = [soc, ...(BUILDS_ON.get(soc) ?? [])];
    return allowed.includes(targetSoc) ? undefined : `${soc} does not build on ${targetSoc}`;
  }
  const api = from.startsWith("boards/") ? "host/soc/index.ts" : "assembly/driver.ts";
  return target === api || UNSTABLE_SOCS.includes(soc) ? undefined : `${soc} is written against ${api} alone`;
}

/**
 * @param {string} from
 * @param {string | undefined} target
 * @returns {string | undefined}
 */
function checkFirmwareRules(from, target) {
  if (!target?.startsWith("assembly/")) return "the firmware imports nothing from outside assembly/";
  if (/^assembly\/kernel\/(mmio|env)$/.test(target) && !KNOWS_REGISTERS.test(from))
    return "only drivers know a register";
  if (from.startsWith("assembly/kernel/") && !target.startsWith("assembly/kernel/"))
    return "the kernel is the lowest layer";
  if (/^assembly\/(cpu_freq|pm)\//.test(from) && target.startsWith("assembly/api/"))
    return "the exported calls lie above the subsystems";
  const [above = -1, below = -1] = [from, `${target}.ts`].map((path) =>
    OMAP_LAYERS.indexOf(path.replace("assembly/omap/", "")),
  );
  if (above >= 0 && below > above) return "an OMAP layer calls only those below it";
  const policy = /^assembly\/cpu_freq\/policies\/(?!index\.ts)\w+/.exec(from)?.[0];
  return policy && target !== "assembly/index" && !target.startsWith(`${policy}/`)
    ? "a policy imports only what a user's can: assembly/index, and its own folder"
    : undefined;
}

/**
 * @param {string} path
 * @returns {{ folder: string, row: number } | undefined}
 */
function layerOf(path) {
  for (const [row, folders] of LAYERS.entries()) {
    const folder = folders.find((candidate) => path === candidate || path.startsWith(`${candidate}/`));
    if (folder) return { folder, row };
  }
  return undefined;
}

/**
 * @param {Import} found
 * @param {string} target
 * @returns {string | undefined}
 */
function checkLayerRules({ from, kind }, target) {
  const [source, destination] = [layerOf(from), layerOf(target)];
  if (!source || !destination) return `${source ? target : from} is in none of the host's layers`;
  if (source.folder === destination.folder) return undefined;
  // Any layer may call a Soc that is passed down to it, and a SoC's extension plugs into the layers above.
  if (kind === "type" && (target === "host/soc/soc.ts" || from === "host/soc/extension.ts")) return undefined;
  if (destination.row < source.row) return `${source.folder} lies below ${destination.folder}`;
  if (destination.row === source.row && kind !== "type") return `${source.folder} takes only types from its peers`;
  const loadsCompiler = target === "host/toolchain/compile.ts" && kind === "static";
  return loadsCompiler ? "the compiler is slow to load: import it with import(), when needed" : undefined;
}

/**
 * @param {Import} found
 * @returns {string | undefined}
 */
function checkPackageRules({ from, specifier }) {
  const layer = layerOf(from);
  const isNodes = specifier.startsWith("node:") || builtinModules.includes(specifier);
  if (isNodes && layer && layer.row >= FIRST_PORTABLE_LAYER) return `${layer.folder} must run in a browser`;
  return COMPILERS.test(specifier) && layer?.folder !== "host/toolchain" ? "only host/toolchain compiles" : undefined;
}
