// Another version may build a different boot table from the same board, so an image's whole table cannot be compared
// across versions. The tuning can be: the settings, the interval, the thresholds and the turbo marks.

import { BOARD, LIST_HEADER_BYTES, listOffsetIn, type RecordSchema, sizeOf, valuesIn } from "../board/records.js";
import { checksumOf } from "../common/checksum.js";
import { NO_HARDWARE } from "../firmware/catalog.js";
import { Firmware } from "../firmware/firmware.js";
import type { Manifest } from "../toolchain/manifest.js";

const TUNED_FIELDS = [
  "BoardRecord.intervalUs",
  "SettingRecord.policy",
  "SettingRecord.tunable",
  "SettingRecord.value",
  "PStateRecord.loadThreshold",
  "PStateRecord.isTurbo",
];

/** Version 0.1.0 recorded no such checksum. Its images hold their table at this address, in the layout below. */
export const FIRST_RELEASE = "0.1.0";
const FIRST_RELEASE_TABLE_ADDRESS = 16;
/** The size of the fields from `policy` to `maxTasks`, with which the root record starts. */
const ROOT_NUMBERS_BYTES = 20;

/** Declares fields that are not compared, so that the later fields get the right offsets. */
const skipped = (...names: string[]): RecordSchema["fields"] => Object.fromEntries(names.map((name) => [name, "u32"]));

const SETTING: RecordSchema = { name: "SettingRecord", fields: { policy: "i32", tunable: "i32", value: "u32" } };
const PSTATE: RecordSchema = {
  name: "PStateRecord",
  fields: { hz: "u64", ...skipped("microvolts", "microwatts", "idleMicrowatts"), loadThreshold: "u32", isTurbo: "u32" },
};
const DOMAIN: RecordSchema = {
  name: "DomainRecord",
  fields: {
    ...skipped("transitionLatencyUs", "sleepResidencyUs", "sleepLatencyUs", "capacity", "isCapacityKnown", "cpuCount"),
    pstates: PSTATE,
  },
};
const FIRST_RELEASE_BOARD: RecordSchema = {
  name: "BoardRecord",
  fields: {
    ...skipped("variant", "policy"),
    intervalUs: "u32",
    ...skipped("skipsIdleTicks", "tracksUtilization", "maxTasks", "cpus"),
    domains: DOMAIN,
    settings: SETTING,
    cpuoffSettings: SETTING,
  },
};

export function tuningOfTable(table: Uint8Array, layout: RecordSchema = BOARD): number {
  const values = valuesIn(layout, table);
  return checksumOf(Buffer.from(JSON.stringify(TUNED_FIELDS.map((field) => [...(values.get(field) ?? [])]))));
}

/** Undefined for an image that is older than the first release. */
export function tuningOfImage(module: WebAssembly.Module, manifest: Manifest): number | undefined {
  if (manifest.tuning !== undefined || manifest.downclock !== FIRST_RELEASE) return manifest.tuning;
  return tuningOfTable(firstReleaseTable(module), FIRST_RELEASE_BOARD);
}

/**
 * Whether an image of the first release holds the same values as `table`, although its checksum differs. That release
 * had another root record, but the same lists, and the bytes of a list do not depend on where the list is.
 */
export function isFirstReleaseTable(
  module: WebAssembly.Module,
  manifest: Manifest,
  table: Uint8Array,
  socSchema: RecordSchema,
): boolean {
  if (manifest.downclock !== FIRST_RELEASE) return false;
  const stored = Buffer.from(firstReleaseTable(module));
  const socListAt = listOffsetIn(BOARD, table, "soc");
  const rootNumbers = table.subarray(0, ROOT_NUMBERS_BYTES);
  const commonLists = table.subarray(sizeOf(BOARD), socListAt);
  const socLists = table.subarray(socListAt + LIST_HEADER_BYTES + sizeOf(socSchema));
  return [rootNumbers, commonLists, socLists].every((bytes) => stored.includes(Buffer.from(bytes)));
}

/** Returns the image's memory from the start of its table. */
function firstReleaseTable(module: WebAssembly.Module): Uint8Array {
  const { memory } = new Firmware(module, NO_HARDWARE, () => {}).entries;
  return new Uint8Array(memory.buffer, FIRST_RELEASE_TABLE_ADDRESS);
}
