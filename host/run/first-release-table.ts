// The boot table of version 0.1.0, whose images hold no checksum that a later version can compute.

import { BOARD, decode, LIST_HEADER_BYTES, listOffsetIn, type RecordSchema, sizeOf } from "../board/records.js";
import { NO_HARDWARE } from "../firmware/catalog.js";
import { Firmware } from "../firmware/firmware.js";
import type { Manifest } from "../toolchain/manifest.js";

export const FIRST_RELEASE = "0.1.0";
const TABLE_ADDRESS = 16;

const unsigned = (...names: string[]): RecordSchema["fields"] => Object.fromEntries(names.map((name) => [name, "u32"]));
const record = (name: string, fields: RecordSchema["fields"]): RecordSchema => ({ name, fields });

const SETTING = record("SettingRecord", unsigned("policy", "tunable", "value"));

/** That release's layout, with the fields under their present names. A field that is added later is not listed here. */
export const FIRST_RELEASE_BOARD = record("BoardRecord", {
  ...unsigned("variant", "policy", "intervalUs", "skipsIdleTicks", "tracksUtilization", "maxTasks"),
  cpus: record("CpuRecord", {
    ...unsigned("domain", "resumeLatencyUs"),
    idleStates: record("IdleStateRecord", unsigned("latencyUs", "residencyUs")),
  }),
  domains: record("DomainRecord", {
    ...unsigned("transitionLatencyUs", "sleepResidencyUs", "sleepLatencyUs", "capacity", "isCapacityKnown", "cpuCount"),
    pstates: record("PStateRecord", {
      hz: "u64",
      ...unsigned("microvolts", "microwatts", "idleMicrowatts", "loadThreshold", "isTurbo"),
    }),
  }),
  settings: SETTING,
  cpuoffSettings: SETTING,
  zones: record("ZoneRecord", {
    ...unsigned("pollMs", "activePollMs", "failsSafe"),
    trips: record(
      "TripRecord",
      unsigned("kind", "millicelsius", "releaseMillicelsius", "domain", "minState", "maxState", "cores"),
    ),
  }),
  idleLevels: record("IdleLevelRecord", {
    ...unsigned("parent"),
    states: record(
      "LevelStateRecord",
      unsigned("latencyUs", "residencyUs", "enabledParentStates", "entry", "isEntryAdded"),
    ),
  }),
});

/** Returns the image's memory from the start of its table. */
export function firstReleaseTable(module: WebAssembly.Module): Uint8Array {
  const { memory } = new Firmware(module, NO_HARDWARE, () => {}).entries;
  return new Uint8Array(memory.buffer, TABLE_ADDRESS);
}

/** Whether an image of the first release holds the same values as `table`, in the fields that both versions have. */
export function isFirstReleaseTable(
  module: WebAssembly.Module,
  manifest: Manifest,
  table: Uint8Array,
  socSchema: RecordSchema,
): boolean {
  if (manifest.downclock !== FIRST_RELEASE) return false;
  const stored = firstReleaseTable(module);
  // The SoC's lists had another owner then, but the bytes of a list do not depend on where the list is.
  const socLists = table.subarray(listOffsetIn(BOARD, table, "soc") + LIST_HEADER_BYTES + sizeOf(socSchema));
  return (
    haveSameValues(
      decode(FIRST_RELEASE_BOARD, stored.buffer, stored.byteOffset),
      decode(BOARD, table.buffer, table.byteOffset),
    ) && Buffer.from(stored).includes(Buffer.from(socLists))
  );
}

function haveSameValues(stored: object, present: object): boolean {
  if (Array.isArray(stored) && Array.isArray(present) && stored.length !== present.length) return false;
  return Object.entries(stored).every(([name, value]: [string, number | object]) => {
    const other: number | object | undefined = Reflect.get(present, name);
    if (typeof value === "object") return typeof other === "object" && haveSameValues(value, other);
    // The old layout is read as unsigned.
    return typeof other !== "number" || value === (other < 0 ? other >>> 0 : other);
  });
}
