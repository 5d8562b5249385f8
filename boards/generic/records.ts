import { defineBootRecord } from "../../host/soc/index.js";
import { Variant } from "./abi.js";

export const BOOT_RECORD = defineBootRecord({
  schema: {
    name: "GenericConfig",
    fields: { variant: "i32", cpuCount: "i32", domainCount: "i32", domainOfCpu0: "i32" },
  },
  classFile: "drivers/generic/records.ts",
  values: ({ cpus, domains, timerFollowsCpu }) => ({
    variant: timerFollowsCpu ? Variant.TimerFollowsCpu : Variant.FixedTimer,
    cpuCount: cpus.length,
    domainCount: domains.length,
    domainOfCpu0: cpus[0]?.domain ?? 0,
  }),
});
