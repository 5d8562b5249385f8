import { InputError, type Place } from "../common/diagnostic.js";
import type { Source } from "../common/source.js";
import { NoHardwareError } from "../firmware/catalog.js";
import type { Image } from "../firmware/image.js";
import { explainFault, type Fault, isFirmwareFault } from "../firmware/policy-meter.js";
import { firstUsersLine, sourceLinesOf, withDeepStacks } from "../firmware/source-lines.js";
import { placeOfLine, TEST_KIT } from "../node/images.js";
import type { FirmwareSource } from "../soc/firmware.js";
import { CPolicy, entryLinesOf } from "./c-policy/policy.js";
import { cacheKeyOf, isCurrent, readCache, writeCache } from "./cache.js";
import { type Compiled, imageOf } from "./compiled.js";
import { checkSocFirmware, openDriverSources } from "./driver-sources.js";
import { entrySource, replacedFilesOf } from "./entry-source.js";
import { checkDeclarations } from "./policy-declarations.js";
import { isCPolicy, type PolicyFile } from "./policy-file.js";

export interface PolicyImage extends Image {
  readonly compiled: Compiled;
  readonly cPolicies: readonly CPolicy[] | undefined;
  /** For each of `compiled.coveredLines`, 1 once it has run in any instance of this image. The test kit fills it. */
  readonly coverageHits: Uint8Array;
}

/** The imports that the loader supplies. They include `trace` for debug output, and `seed` for Math.random. */
const KNOWN_IMPORTS = /^env\.(read\d+|write\d+|delayUs|maskInterrupts|log|abort|trace|seed|callCPolicy)$/;

const TOO_EARLY: Fault = {
  cause: "the hardware is used before boot",
  remedy: "move this from the top level or the constructor into earlyInit or probe",
};

const loaded = new Map<string, PolicyImage>();

/**
 * Returns the image of `firmware` (a board's or the test kit's), with the user's policies added and metered. The compiler is
 * loaded only if the cache has no image for exactly these sources.
 */
export async function imageWithPolicies(firmware: FirmwareSource, files: readonly PolicyFile[]): Promise<PolicyImage> {
  const cFiles = files.filter(({ source }) => isCPolicy(source.path));
  if (cFiles.length === 0) return compileImage(firmware, files);
  const cPolicies = cFiles.map((file) => new CPolicy(file));
  const otherFiles = files.filter((file) => !cFiles.includes(file));
  const image = await compileImage(firmware, otherFiles, entryLinesOf(cPolicies));
  return { ...image, cPolicies, traceable: () => ({ ...image.traceable(), cPolicies }) };
}

async function compileImage(
  firmware: FirmwareSource,
  files: readonly PolicyFile[],
  moreLines: readonly string[] = [],
): Promise<PolicyImage> {
  const builtIn = firmware === TEST_KIT ? [] : "all";
  const entry = [entrySource(firmware, { builtIn, files }), ...moreLines].join("\n");
  const replacedFiles = replacedFilesOf(firmware);
  const driverSources = openDriverSources(firmware);
  const sources = [...files.map(({ source }) => source), ...driverSources];
  const key = cacheKeyOf(entry, JSON.stringify(replacedFiles), ...files.map(({ source }) => source.text));
  const known = loaded.get(key);
  if (known && isCurrent(known.compiled)) return known;

  let compiled = readCache<Compiled>(key);
  if (!compiled) {
    const options =
      firmware === TEST_KIT
        ? ({ meter: "test-kit", hasCoverage: true } as const)
        : ({ meter: "board", replacedFiles } as const);
    const { compileInThread } = await import("./compile-thread.js");
    compiled = await compileInThread(
      { entry, options },
      sources.map(({ path }) => path),
    );
    writeCache(key, compiled);
  }
  const coverageHits = new Uint8Array(compiled.coveredLines.length);
  const image = { ...imageOf(compiled), cPolicies: undefined, compiled, coverageHits };
  rejectUnknownImports(image, sources, files.length > 0);
  checkSocFirmware(firmware, compiled);
  const classPlaces = compiled.policyClasses.map(({ offset, length }, index) =>
    files[index]?.source.placeAt(offset, length),
  );
  constructOnce(image, files.length === 1 ? classPlaces[0] : undefined, driverSources.length > 0);
  for (const [index, file] of files.entries()) checkDeclarations(image.catalog(), file, classPlaces[index]);
  loaded.set(key, image);
  return image;
}

function rejectUnknownImports({ module }: Image, sources: readonly Source[], hasPolicies: boolean): void {
  const names = WebAssembly.Module.imports(module).map((wanted) => `${wanted.module}.${wanted.name}`);
  const unknown = names.find((name) => !KNOWN_IMPORTS.test(name))?.replace(/^env\./, "");
  if (unknown === undefined) return;
  const word =
    unknown
      .replace(/^[^.]*\.(?=.*\.)/, "")
      .split(".")
      .at(-1) ?? "";
  const source = sources.find(({ text }) => text.includes(word)) ?? (sources[0] as Source);
  const remedy = hasPolicies
    ? 'a policy has only its sample and its table; to see a value, use a probe, or trace("label", 1, value)'
    : 'a driver has only the hardware; to see a value, use logWarning, or trace("label", 1, value)';
  throw new InputError(`firmware cannot call ${unknown}`, remedy, {
    place: source.placeAt(Math.max(0, source.text.indexOf(word)), word.length),
  });
}

/** Reading the catalog runs the constructors, so a fault in one shows here, before anything depends on it. */
function constructOnce(image: Image, classPlace: Place | undefined, hasDrivers: boolean): void {
  try {
    withDeepStacks(() => image.catalog());
  } catch (error) {
    if (!isFirmwareFault(error) && !(error instanceof NoHardwareError)) throw error;
    const { cause, remedy } = error instanceof NoHardwareError ? TOO_EARLY : explainFault(error, undefined);
    const stack = sourceLinesOf(error, image.traceable());
    const place = (firstUsersLine(stack) ? undefined : classPlace) ?? placeOfLine(stack);
    const when = hasDrivers ? "while the firmware is loaded" : "while the policy is constructed";
    throw new InputError(`${when}: ${cause}`, remedy, { place });
  }
}
