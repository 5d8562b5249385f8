// Fills in the files of templates/soc for `new soc`.

import { readFileSync } from "node:fs";
import { packageRoot } from "../node/package.js";
import type { Declarations } from "../svd/index.js";
import { NameScope } from "../svd/names.js";
import { hexLiteral } from "../svd/source-text.js";

const TEMPLATES = [
  "soc.ts",
  "board.dts",
  "soc.test.ts",
  "tsconfig.json",
  "model/clock.ts",
  "model/timer.ts",
  "firmware/index.ts",
  "firmware/clock_driver.ts",
  "firmware/timer_driver.ts",
  "firmware/tsconfig.json",
];

/** The upper-case names that soc.ts uses for other things. */
const NAMES_IN_SOC_FILE = ["CLOCK_DEVICE", "TIMER_DEVICE", "VOLTAGE_RULE", "URL"];

const FIRST_BASE = 0x4000_0000;
const PAGE_BYTES = 0x1000;

/** Paths are relative to the SoC's folder. With `areOnBus`, soc.ts lists the declared peripherals as devices. */
export function fillSocTemplates(
  name: string,
  declarations: readonly Declarations[],
  areOnBus: boolean,
): { readonly path: string; readonly content: string }[] {
  const base = freePage(declarations);
  const values: Record<string, string> = {
    name,
    // The suffix stops the class of a SoC named "soc" from clashing with an imported class.
    Class: `${name.replace(/(?:^|[-_]+)(\w?)/g, (_, letter: string) => letter.toUpperCase())}Chip`,
    clockBase: hexLiteral(base),
    timerBase: hexLiteral(base + PAGE_BYTES / 2),
    ...deviceLines(name, areOnBus ? declarations : []),
  };
  return TEMPLATES.map((path) => {
    const template = readFileSync(`${packageRoot}/templates/soc/${path}.txt`, "utf8");
    return { path, content: template.replace(/\{\{(\w+)\}\}/g, (_, key: string) => values[key] as string) };
  });
}

/** The example devices get a page that holds none of the vendor's registers, so that both can be on the bus. */
function freePage(declarations: readonly Declarations[]): number {
  const pages = declarations.flatMap(({ peripheral: { base, registers } }) =>
    registers.map(({ offset }) => Math.floor((base + offset) / PAGE_BYTES)),
  );
  const taken = new Set(pages);
  let page = FIRST_BASE / PAGE_BYTES;
  while (taken.has(page)) page++;
  return page * PAGE_BYTES;
}

function deviceLines(socName: string, declarations: readonly Declarations[]): Record<string, string> {
  if (declarations.length === 0) return { socImports: "defineSoc", registerImports: "", registerDevices: "" };
  const scope = new NameScope();
  for (const name of NAMES_IN_SOC_FILE) scope.claim(name);
  let registerImports = "";
  let registerDevices = "    // These only store what is written. Give createRegisters hooks to model what they do.\n";
  for (const { peripheral, stem } of declarations) {
    const local = scope.claim(peripheral.name);
    const imported = local === peripheral.name ? local : `${peripheral.name} as ${local}`;
    registerImports += `import { ${imported} } from "./model/registers/${stem}.js";\n`;
    const members = [
      `name: "${peripheral.name}"`,
      `compatible: "vendor,${socName}-${stem.replaceAll("_", "-")}"`,
      `base: ${local}.base`,
      `createModel: () => createRegisters(${local})`,
    ];
    registerDevices += `    { ${members.join(", ")} },\n`;
  }
  return { socImports: "createRegisters, defineSoc", registerImports, registerDevices };
}
