// Another version may build a different boot table from the same board, so an image's whole table cannot be compared
// across versions. The tuning can be: the settings, the interval, the thresholds and the turbo marks.

import { BOARD, type RecordSchema, valuesIn } from "../board/records.js";
import { checksumOf } from "../common/checksum.js";
import type { Manifest } from "../toolchain/manifest.js";
import { FIRST_RELEASE, FIRST_RELEASE_BOARD, firstReleaseTable } from "./first-release-table.js";

const TUNED_FIELDS = [
  "BoardRecord.intervalUs",
  "SettingRecord.policy",
  "SettingRecord.tunable",
  "SettingRecord.value",
  "PStateRecord.loadThreshold",
  "PStateRecord.isTurbo",
];

export function tuningOfTable(table: Uint8Array, layout: RecordSchema = BOARD): number {
  const values = valuesIn(layout, table);
  const valuesOf = (field: string): number[] => [...(values.get(field) ?? [])];
  const domains = valuesOf("SettingRecord.domain");
  // The first release had no settings for one cluster, so a table without any keeps that release's checksum.
  const ofClusters = domains.some((domain) => domain >= 0) ? [domains] : [];
  return checksumOf(Buffer.from(JSON.stringify([...TUNED_FIELDS.map(valuesOf), ...ofClusters])));
}

/** Undefined for an image that is older than the first release. */
export function tuningOfImage(module: WebAssembly.Module, manifest: Manifest): number | undefined {
  if (manifest.tuning !== undefined || manifest.downclock !== FIRST_RELEASE) return manifest.tuning;
  return tuningOfTable(firstReleaseTable(module), FIRST_RELEASE_BOARD);
}
