// A built image's metadata, in a custom section at the end of the file. This is a stored format.

import { checksumOf } from "../common/checksum.js";
import { InputError } from "../common/diagnostic.js";
import type { Catalog } from "../firmware/catalog.js";
import type { SourceLine } from "../firmware/source-lines.js";

/** Increment this when a change to the section, an import or an entry would make an old image misbehave. */
const FORMAT = 1;
const SECTION = "downclock";
const CHECKSUM_BYTES = 4;
const MAX_MANIFEST_BYTES = 1 << 20;

export interface Manifest {
  /** The Downclock version that built the image. */
  readonly downclock: string;
  readonly board: string;
  /** A checksum that identifies the board in any version. It covers the SoC, the CPUs and their rates. */
  readonly hardware: number;
  /** A checksum of the table, whose layout may differ from version to version. */
  readonly table: number;
  readonly maxTasks: number;
  readonly policy: string;
  readonly set: Readonly<Record<string, string | number>>;
  readonly bootargs?: string | undefined;
  /** The hotplug governor's parameters. A result reports them even if the image omits that governor. */
  readonly cpuoff: readonly number[];
  /** The catalog, without summaries. */
  readonly catalog: Catalog;

  // Version 0.1.0 wrote none of the fields below.

  /** Present if the table is safe in every speed bin that `--bin` allows. */
  readonly part?: "safe";
  /** True if the image's drivers are for a SoC that Downclock designed, so the image runs on no real chip. */
  readonly simulatorOnly?: boolean;
  /** A checksum of the part of the table that every version reads from a board in the same way. */
  readonly tuning?: number;
  /** A checksum of the layouts of the records that the host reads from the image as it runs. */
  readonly records?: number;
  /** The name of the policy that the board asked for, which `--policy` may have overridden; null if it named none. */
  readonly boardPolicy?: string | null;
  /** True if the image measures utilization under any policy, for `--verbose` and `--decisions`. */
  readonly tracksUtilization?: boolean;
  /** Zephyr's tick rate, to which the image's intervals are rounded. */
  readonly tickHz?: number;
  readonly policySources?: readonly PolicySource[];
  /** The source lines that the exported global `policyLine` indexes, starting from 1. */
  readonly policyLines?: readonly (SourceLine & { readonly policy: string })[];
  /** The user's own SoC, if any, and then each of the user's device drivers. */
  readonly driverSources?: readonly DriverSource[] | undefined;
}

export interface DriverSource {
  /** The name of the driver's file, without its folder. */
  readonly file: string;
  /** The digests of that file and of each file that it imports, keyed by their paths from its folder. */
  readonly digests: Readonly<Record<string, string>>;
}

/** One of the user's policies. Here and in `policyLines`, a path is relative to the folder of the policy's file. */
export interface PolicySource {
  readonly policy: string;
  /** The digests of the policy's file and of each file that it imports, keyed by path. */
  readonly digests: Readonly<Record<string, string>>;
}

/** The section holds the format in one byte, the manifest as deflated JSON, and a checksum of the file up to there. */
export async function withManifest(wasm: Uint8Array, manifest: Manifest): Promise<Uint8Array> {
  const { deflateRawSync } = await import("node:zlib");
  const json = deflateRawSync(JSON.stringify(manifest), { level: 9 });
  const content = [SECTION.length, ...Buffer.from(SECTION), FORMAT, ...json];
  const size = content.length + CHECKSUM_BYTES;
  const sizeInLeb128 = [(size & 127) | 128, ((size >> 7) & 127) | 128, size >> 14];
  const file = Buffer.concat([wasm, Buffer.from([0, ...sizeInLeb128, ...content]), Buffer.alloc(CHECKSUM_BYTES)]);
  file.writeUInt32LE(checksumOf(file.subarray(0, -CHECKSUM_BYTES)), file.length - CHECKSUM_BYTES);
  return file;
}

export async function readImage(
  path: string,
  bytes: Uint8Array,
): Promise<{ module: WebAssembly.Module; manifest: Manifest }> {
  const file = Buffer.from(bytes);
  const damaged = new InputError(`${path} is damaged, or has been changed since it was built`, "build it again");
  const notAnImage = new InputError(`${path} is not an image`, "name a file that downclock build has written");
  if (file.toString("latin1", 0, 4) !== "\0asm") throw notAnImage;
  if (!WebAssembly.validate(file)) throw damaged;
  const module = new WebAssembly.Module(file);
  const [section] = WebAssembly.Module.customSections(module, SECTION).map((content) => Buffer.from(content));
  if (!section) throw notAnImage;
  if (section.length > 0 && section[0] !== FORMAT) {
    const cause = `${path} is an image of format ${section[0]}, and this version reads format ${FORMAT}`;
    throw new InputError(cause, "run it with the version that built it, or build it again");
  }
  if (checksumOf(file.subarray(0, -CHECKSUM_BYTES)) !== file.readUInt32LE(file.length - CHECKSUM_BYTES)) throw damaged;
  const { inflateRawSync } = await import("node:zlib");
  const json = inflateRawSync(section.subarray(1, -CHECKSUM_BYTES), { maxOutputLength: MAX_MANIFEST_BYTES });
  return { module, manifest: JSON.parse(json.toString()) };
}
