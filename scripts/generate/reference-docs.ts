// Generates the docs' tables of policies, tunables, rules, workloads and faults from their declarations.

import type { Catalog } from "../../host/firmware/catalog.js";
import { listWorkloads } from "../../host/index.js";
import type { Machine } from "../../host/machine/machine.js";
import { code, markdownTable, page, ruleTable, tunableTable } from "./docs/page.js";
import type { GeneratedFile } from "./generator.js";
import { boot, bootAllBoards, FAULTS, RULES_OF_EVERY_SOC } from "./product.js";

function policySections({ policies, common }: Catalog): Record<string, string> {
  const interval = policies[0]?.tunables.filter(({ name }) => name === "interval") ?? [];
  const sections: Record<string, string> = {
    policies: markdownTable(
      ["Policy", "Description"],
      policies.map(({ name, summary }) => [code(name), summary]),
    ),
    common: tunableTable([...interval, ...common]),
  };
  for (const { name, tunables, intervalUs } of policies) {
    // The interval is listed with the common tunables, unless the policy has its own default.
    const own = tunables.filter((tunable) => tunable.name !== "interval" || intervalUs > 0);
    if (own.length > 0) sections[name] = tunableTable(own);
  }
  return sections;
}

function faultTable(machines: ReadonlyMap<string, Machine>): string {
  const boardsWith = (kind: string): string => {
    if (kind.startsWith("sensor")) return "any with [heat](heat.md)";
    const canHaveFault = (machine: Machine): boolean | undefined =>
      machine.runner.applyAction(({ platform }) => platform.faults.possible.has(kind));
    const names = [...machines].filter(([, machine]) => canHaveFault(machine)).map(([name]) => name);
    return names.length === machines.size ? "all" : names.join(", ");
  };
  return markdownTable(
    ["Name", "What happens", "Keys", "Boards"],
    Object.entries(FAULTS).map(([kind, { summary, keys, delayNs = 0 }]) => [
      code(kind),
      summary,
      keys.map((key) => (key === "by" ? `by (${delayNs / 1e6} ms)` : key)).join(", "),
      boardsWith(kind),
    ]),
  );
}

export async function generate(): Promise<GeneratedFile[]> {
  const { catalog } = await boot("generic");
  const workloads = listWorkloads().map(({ name, description }) => [code(name), description ?? ""]);
  return [
    page("docs/reference/policies.md", policySections(catalog)),
    page("docs/reference/hotplug.md", { parameters: tunableTable(catalog.cpuoff) }),
    page("docs/design/simulator.md", { rules: ruleTable(RULES_OF_EVERY_SOC) }),
    page("docs/reference/workloads.md", { "built-in": markdownTable(["Name", "What it is"], workloads) }),
    page("docs/reference/faults.md", { faults: faultTable(await bootAllBoards()) }),
  ];
}
