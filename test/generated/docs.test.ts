import { test } from "vitest";
import { RULES as BCM4908_RULES } from "../../boards/bcm4908/rules.js";
import { RULES as CPPC_RULES } from "../../boards/cppc/rules.js";
import { RULES } from "../../boards/omap3/rules.js";
import { RULES as SST_RULES } from "../../boards/sst/rules.js";
import { formatHex } from "../../host/common/units.js";
import { catalogOf } from "../../host/firmware/catalog.js";
import { formatRange, formatValue } from "../../host/firmware/tunables.js";
import { listWorkloads } from "../../host/index.js";
import { RECOVERS } from "../../host/machine/recovery.js";
import { FIRMWARE_FAULT } from "../../host/machine/violations.js";
import { prebuiltImage } from "../../host/node/images.js";
import { SHUTDOWN } from "../../host/sim/heat.js";
import { COMMON_RULES } from "../../host/sim/violation.js";
import { downclock } from "../support/cli.js";
import { expectGenerated, markdownTable } from "../support/docs.js";
import { bareModel } from "../support/machine.js";

const ruleTable = (rules) =>
  markdownTable(
    ["Rule", "What must hold"],
    rules.map(({ name, summary }) => [`\`${name}\``, summary]),
  );

function registerTable(board: string, blocks = /./) {
  const describeField = ({ name, high, low }) => `${high === low ? high : `${high}:${low}`} ${name}`;
  const registers = bareModel(board)
    .platform.bus.registers.filter(
      ({ name, fields }) => blocks.test(name) && (fields.length > 0 || !name.endsWith("_HIGH")),
    )
    .sort((one, other) => one.address - other.address);
  return markdownTable(
    ["Address", "Register", "Fields"],
    registers.map(({ address, name, fields }) => [formatHex(address), name, fields.map(describeField).join(", ")]),
  );
}

const tunableTable = (tunables) =>
  markdownTable(
    ["Tunable", "Meaning", "Range", "Default"],
    tunables.map((one) => [`\`${one.name}\``, one.summary, formatRange(one), formatValue(one, one.initial)]),
  );

test("docs/omap3.md has the model's rules and registers", () =>
  expectGenerated("docs/omap3.md", {
    rules: ruleTable(Object.values(RULES)),
    registers: registerTable("beagleboard-xm"),
  }));

test("docs/cppc.md has the driver's tunables, and the model's rules and registers", () =>
  expectGenerated("docs/cppc.md", {
    tunables: tunableTable(
      catalogOf(prebuiltImage("cppc")).common.slice(catalogOf(prebuiltImage("generic")).common.length),
    ),
    rules: ruleTable(Object.values(CPPC_RULES)),
    registers: registerTable("cppc", /^CPU0\./),
    "pcc-registers": registerTable("cppc-pcc", /^(CPU|PCC)0\./),
  }));

test("docs/sst.md has the model's rules and registers", () =>
  expectGenerated("docs/sst.md", {
    rules: ruleTable(Object.values(SST_RULES)),
    registers: registerTable("sst", /^(CPU0\.(POWER|EPB)|(SST|LEVEL0|UNCORE)\.)/),
  }));

test("docs/bcm4908.md has the model's rules and registers", () =>
  expectGenerated("docs/bcm4908.md", {
    rules: ruleTable(Object.values(BCM4908_RULES)),
    registers: registerTable("bcm4908"),
  }));

test("docs/hotplug.md has the governor's parameters, as the firmware declares them", () =>
  expectGenerated("docs/hotplug.md", { parameters: tunableTable(catalogOf(prebuiltImage("bcm4908")).cpuoff) }));

test("docs/simulator.md has the rules of every SoC", () =>
  expectGenerated("docs/simulator.md", {
    rules: ruleTable([...Object.values(COMMON_RULES), FIRMWARE_FAULT, SHUTDOWN, RECOVERS]),
  }));

test("docs/workloads.md has the built-in workloads", () => {
  const rows = listWorkloads().map(({ name, description }) => [`\`${name}\``, description]);
  return expectGenerated("docs/workloads.md", { "built-in": markdownTable(["Name", "What it is"], rows) });
});

test("docs/policies.md has each policy's tunables, as the firmware declares them", () => {
  const { policies, common } = catalogOf(prebuiltImage("omap3"));
  const interval = policies[0].tunables.find(({ name }) => name === "interval");
  const own = policies.map(({ name, tunables, intervalUs }) => [
    name,
    tunables.filter((one) => one.name !== "interval" || intervalUs > 0),
  ]);
  return expectGenerated("docs/policies.md", {
    policies: markdownTable(
      ["Policy", "What it chooses"],
      policies.map(({ name, summary }) => [`\`${name}\``, summary]),
    ),
    common: tunableTable([interval, ...common]),
    ...Object.fromEntries(
      own.filter(([, tunables]) => tunables.length > 0).map(([name, all]) => [name, tunableTable(all)]),
    ),
  });
});

test("the README shows what npm start prints", () =>
  expectGenerated("README.md", { "npm start": `\`\`\`\n${downclock("run beagleboard").stdout}\`\`\`` }));
