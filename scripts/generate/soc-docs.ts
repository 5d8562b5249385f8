// Generates the tables on each SoC's page, docs/socs/IMAGE.md. A section's name says what it shows, so this file names no SoC:
//
//   <!-- generated: rules of BOARD [OTHER] -->         without the rules that the board OTHER has too
//   <!-- generated: tunables of BOARD -->              the tunables that its driver adds
//   <!-- generated: registers of BOARD [REGEXP] -->    those whose names match
//   <!-- generated: fields of BOARD [REGEXP] -->       the same, with one row for each field

import type { Machine } from "../../host/machine/machine.js";
import type { Register } from "../../host/sim/register.js";
import { page, ruleTable, sectionNamesOf, tunableTable } from "./docs/page.js";
import { fieldTable, registerTable } from "./docs/registers.js";
import type { GeneratedFile } from "./generator.js";
import { boot, IMAGES } from "./product.js";

function registersOf(machine: Machine, pattern: string): Register[] {
  let all: Register[] = [];
  machine.runner.applyAction(({ platform }) => {
    all = platform.bus.registers;
  });
  return all.filter(({ name }) => new RegExp(pattern).test(name)).sort((a, b) => a.address - b.address);
}

async function section(name: string): Promise<string> {
  const [kind, , board = "", filter = ""] = name.split(" ");
  const machine = await boot(board);
  switch (kind) {
    case "rules": {
      const omitted = filter ? (await boot(filter)).setup.soc.rules : [];
      return ruleTable(machine.setup.soc.rules.filter((rule) => !omitted.includes(rule)));
    }
    case "tunables":
      // The generic SoC's driver adds none, and a driver's own come last.
      return tunableTable(machine.catalog.common.slice((await boot("generic")).catalog.common.length));
    case "registers":
      return registerTable(registersOf(machine, filter));
    case "fields":
      return fieldTable(registersOf(machine, filter));
    default:
      throw new Error(`the section "${name}" must start with rules, tunables, registers or fields`);
  }
}

async function socPage(image: string): Promise<GeneratedFile> {
  const path = `docs/socs/${image}.md`;
  const sections: Record<string, string> = {};
  for (const name of sectionNamesOf(path)) sections[name] = await section(name);
  return page(path, sections);
}

export function generate(): Promise<GeneratedFile[]> {
  return Promise.all(IMAGES.map(socPage));
}
