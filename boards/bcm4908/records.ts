import { type BootRecord, defineBootRecord } from "../../host/soc/index.js";
import type { Chip } from "./chips.js";

export function bootRecordOf(chip: Chip): BootRecord {
  return defineBootRecord({
    schema: { name: "Bcm4908Config", fields: { chipId: "u32", cpuCount: "i32" } },
    classFile: "drivers/bcm4908/records.ts",
    values: ({ cpus }) => ({ chipId: chip.id, cpuCount: cpus.length }),
  });
}
