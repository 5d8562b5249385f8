import { defineBootRecord } from "../../host/soc/index.js";
import type { PicoBoard } from "./chip.js";
import { planClocks } from "./clock-plan.js";

const CLOCK_SETTING = {
  name: "ClockSetting",
  fields: { refdiv: "u32", fbdiv: "u32", postdiv1: "u32", postdiv2: "u32", divider: "u32" },
} as const;

export const BOOT_RECORD = defineBootRecord({
  schema: { name: "PicoConfig", fields: { baudRate: "u32", clockSettings: CLOCK_SETTING } },
  classFile: "drivers/pico/records.ts",
  values: ({ config, domains }: PicoBoard) => ({
    baudRate: config.baudRate,
    // There is one for each p-state, because `configure` has rejected any rate that has no setting.
    clockSettings: planClocks(domains[0]?.pstates ?? []).flatMap((setting) => setting ?? []),
  }),
});
