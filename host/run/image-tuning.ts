// Another version may build a different boot table from the same board, so an image's whole table cannot be compared
// across versions. This part of it can: the settings, the interval, the thresholds and the turbo marks.

import { BOARD, type RecordSchema, valuesIn } from "../board/records.js";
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
const FIRST_RELEASE = "0.1.0";
const FIRST_RELEASE_TABLE_ADDRESS = 16;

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
  const { memory } = new Firmware(module, NO_HARDWARE, () => {}).entries;
  return tuningOfTable(new Uint8Array(memory.buffer, FIRST_RELEASE_TABLE_ADDRESS), FIRST_RELEASE_BOARD);
}
