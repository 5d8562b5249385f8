// The names that the user docs show, and those that stored files use, pinned in test/surface/*.txt.

import { readdirSync } from "node:fs";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { parse } from "yaml";
import { SOCS } from "../../boards/index.js";
import { RULES } from "../../host/board/rules.js";
import { runCommandLine } from "../../host/cli/program.js";
import { COMMANDS } from "../../host/console/console.js";
import { sysfsOf } from "../../host/console/sysfs/root.js";
import { entriesOf, isFolder } from "../../host/console/sysfs/tree.js";
import { catalogOf } from "../../host/firmware/catalog.js";
import { listBoards, listWorkloads } from "../../host/index.js";
import { RECOVERS } from "../../host/machine/recovery.js";
import { targetsOf } from "../../host/machine/targets.js";
import { FIRMWARE_FAULT } from "../../host/machine/violations.js";
import { prebuiltImage } from "../../host/node/images.js";
import { loadBoard } from "../../host/run/boards.js";
import { bootSimulation } from "../../host/run/simulation.js";
import { SHUTDOWN } from "../../host/sim/heat.js";
import { COMMON_RULES } from "../../host/sim/violation.js";
import { declarationsOf } from "../../host/toolchain/c/api.js";
import { entriesOf as callsOf, INSPECT } from "../../host/toolchain/entries.js";
import { FAULTS } from "../../host/workloads/faults.js";
import { readDoc } from "../support/docs.js";
import { root } from "../support/environment.js";
import { declaredIn, reexportedBy } from "../surface/firmware-types.js";
import { openModules } from "../surface/host-types.js";
import { brokenPromises, documented, expectPinned } from "../surface/pin.js";

const IMAGES = [...new Set(SOCS.map(({ image }) => image))];
const filesIn = (folder: string, pattern: RegExp) =>
  readdirSync(`${root}/${folder}`, { recursive: true })
    .filter((name) => pattern.test(name))
    .map((name) => `${folder}/${name}`);

const foundIn = (folder: string, pattern: RegExp) =>
  filesIn(folder, /\.ts$/).flatMap((path) => readDoc(path).match(pattern) ?? []);

test("a promised name may go only with an upgrade step in the newest release's notes", () => {
  const [pinned, facts] = [["Board.soc: string", "downclock run --bin VALUE"], new Set(["Board.soc: string"])];
  const notesWith = (newest: string) => `# Changelog\n## 2.0\n${newest}\n## 1.0\n\`--bin\` is new.`;
  expect(brokenPromises(pinned, facts, notesWith("### Changed\n- `--bin` takes more."))).toEqual([
    "downclock run --bin VALUE",
  ]);
  expect(brokenPromises(pinned, facts, notesWith("### Removed\n- `--bin`: write `--part`."))).toEqual([]);
});

describe("the types of", () => {
  const [LIBRARY, KIT, BUILD, STRESS] = ["index", "testing/index", "build/text", "cli/commands/stress"].map(
    (name) => `host/${name}.ts`,
  );
  let exportsOf: ReturnType<typeof openModules>;
  beforeAll(() => {
    exportsOf = openModules([LIBRARY, KIT, BUILD, STRESS]);
  });

  test("the library, with the JSON that it shares with the commands", () =>
    expectPinned("library", documented(exportsOf(LIBRARY))));
  test("the test kit", () => expectPinned("testing", documented(exportsOf(KIT))));
  test("the JSON that only a command gives", () =>
    expectPinned("reports", [...exportsOf(BUILD, /Report$/), ...exportsOf(STRESS, /Report$/)]));
});

test("the policy interface", () =>
  expectPinned(
    "policy-interface",
    documented([...reexportedBy("index"), ...declaredIn("kernel/tunable", ["TunableSpec"])]),
  ));

async function flagsOf(words: string[]): Promise<string[]> {
  const write = vi.spyOn(process.stdout, "write").mockReturnValue(true);
  const status = await runCommandLine([...words, "--help"]);
  const help = write.mock.calls.map(([text]) => text).join("");
  write.mockRestore();
  expect(status).toBe(0);
  const name = ["downclock", ...words].join(" ");
  const facts = [help.match(/^Usage: (.*)/)[1].replace(" [options]", "")];
  for (const [, short, long, value = ""] of help.matchAll(/^ {2}(?:(-\w),? ?)?(--[\w-]+)?( ?[<[]\S+)?/gm)) {
    facts.push(...[short, long].filter(Boolean).map((flag) => `${name} ${flag}${value && " VALUE"}`));
  }
  for (const word of help.match(/^Commands:\n.*?\n$/ms)?.[0].match(/(?<=^ {2})(?!help)\w+/gm) ?? []) {
    facts.push(...(await flagsOf([...words, word])));
  }
  return facts;
}

test("commands and flags", async () => expectPinned("command-line", await flagsOf([])));

test("the console's commands", () =>
  expectPinned(
    "console",
    COMMANDS.flatMap(({ usage, isAction, details }) => {
      const [bare] = usage.split(/ \[--/);
      const listed = usage.includes("OPTION") ? details().join(" ") : usage;
      const options = (listed.match(/--[\w-]+/g) ?? []).map((option) => `${bare} takes ${option}`);
      return [bare, ...(isAction ? [`${bare} may be an action`] : []), ...options];
    }),
  ));

test("sysfs, and the targets of a request", async () => {
  const [files, targets] = [[], []];
  const general = (name: string) =>
    name.replace(/(?<=^(cpu|policy|state|thermal_zone|cooling_device|trip_point_|ACPI\d+:))\d+/, "N");
  const walk = (path: string, entry) => {
    if (isFolder(entry)) for (const [name, inner] of entriesOf(entry)) walk(`${path}/${general(name)}`, inner);
    else files.push(...["read", "write"].filter((mode) => entry[mode]).map((mode) => `${path} ${mode}`));
  };
  for (const board of ["beagleboard", "bcm4908", "generic", "cppc", "sst"]) {
    const machine = (await bootSimulation(loadBoard(board))).machine;
    walk("", sysfsOf({ machine, isAhead: false }));
    targets.push(...targetsOf(machine.setup.board).map(({ name, unit }) => `${general(name)} in ${unit}`));
  }
  await expectPinned("sysfs", files);
  await expectPinned("qos-targets", targets);
});

test("a workload's keys, and faults", () => {
  const keysOf = (path: string, schema) => [
    ...Object.entries(schema.properties ?? {}).flatMap(([key, inner]) => [
      `${path}${key}`,
      ...(schema.required?.includes(key) ? [] : [`${path}${key} may be left out`]),
      ...keysOf(`${path}${key}.`, inner),
    ]),
    ...[schema.items ?? [], schema.anyOf ?? []].flat().flatMap((inner) => keysOf(path, inner)),
  ];
  return expectPinned("workload", [
    ...keysOf("", JSON.parse(readDoc("docs/workload.schema.json"))),
    ...Object.entries(FAULTS).flatMap(([kind, { keys }]) => keys.map((key) => `faults: ${kind},${key}=`)),
  ]);
});

test("bindings, and the files and labels that a board or an overlay may name", () => {
  const propertiesOf = (path: string, binding) => [
    ...Object.entries(binding.properties ?? {}).flatMap(([name, { type, required, enum: values = [] }]) => [
      `${path} ${name}${type ? `: ${type}` : ""}`,
      ...(required ? [] : [`${path} ${name} may be left out`]),
      ...values.map((value) => `${path} ${name} may be ${value}`),
    ]),
    ...(binding["child-binding"] ? propertiesOf(`${path} child`, binding["child-binding"]) : []),
  ];
  const bindings = filesIn("devicetree/bindings", /\.yaml$/).map((path) => parse(readDoc(path)));
  const sources = [...filesIn("devicetree", /\.(dtsi|h)$/), ...filesIn("boards", /\.dts$/)];
  return expectPinned("devicetree", [
    ...bindings.flatMap((binding) => [binding.compatible, ...propertiesOf(binding.compatible, binding)]),
    // Properties that we add to other people's nodes have no binding.
    ...foundIn("host/board", /(?<=")downclock,[\w-]+(?=")/g),
    ...SOCS.flatMap(({ compatible }) => compatible.map((name) => `${name} has a model`)),
    ...sources.flatMap((path) => {
      // A built-in board goes by its name, and an include file by the path that a board writes.
      const name = path.replace(/^boards\/\w+\/(.*)\.dts$/, "board $1").replace(/^devicetree\/(.*)/, "<$1>");
      const labels = readDoc(path).match(/\w+(?=: [\w@,-]+ \{)/g) ?? [];
      return [name, ...labels.map((label) => `${name} &${label}`)];
    }),
  ]);
});

test("policies and tunables", () => {
  const tunablesOf = (owner: string, tunables) =>
    tunables.flatMap(({ name, unit, choices }) => [
      `${owner}: ${name}${unit ? ` in ${unit}` : ""}`,
      ...choices.map((choice, value) => `${owner}: ${name} ${value} is ${choice}`),
    ]);
  return expectPinned(
    "policies",
    IMAGES.flatMap((image) => {
      const { policies, common, cpuoff } = catalogOf(prebuiltImage(image));
      return [
        ...policies.flatMap(({ name, tunables }) => [name, ...tunablesOf(name, tunables)]),
        ...tunablesOf("every policy", common),
        ...tunablesOf("cpuoff", cpuoff),
      ];
    }),
  );
});

test("other names", async () => {
  const socs = await Promise.all(IMAGES.map((image) => import(`../../boards/${image}/rules.ts`)));
  const rules = [COMMON_RULES, { FIRMWARE_FAULT, SHUTDOWN, RECOVERS }, ...socs.map((soc) => soc.RULES)];
  const { bin, exports } = JSON.parse(readDoc("package.json"));
  return expectPinned("names", [
    ...Object.keys(bin).map((name) => `command ${name}`),
    ...Object.keys(exports).map((path) => `import ${path.replace(".", "downclock")}`),
    ...listBoards().map(({ name }) => `board ${name}`),
    ...listWorkloads().map(({ name }) => `workload ${name}`),
    ...Object.keys(RULES).map((name) => `rule of check ${name}`),
    ...rules.flatMap(Object.values).map(({ name }) => `rule of a run ${name}`),
    ...IMAGES.flatMap(callsOf).map(({ part }) => `part of a build ${part}`),
    ...foundIn("host", /(?<=env\.)DOWNCLOCK_\w+|DOWNCLOCK_HISTORY/g).map((name) => `variable ${name}`),
  ]);
});

test("the firmware's imports, and its calls in C", () => {
  const imports = IMAGES.flatMap((image) => WebAssembly.Module.imports(prebuiltImage(image).module));
  const sources = filesIn("assembly", /\.ts$/).map((path) => `${root}/${path}`);
  const headers = [...IMAGES, "policy_only"].map((image) =>
    declarationsOf(
      callsOf(image).filter(({ part }) => part !== INSPECT),
      sources,
    ),
  );
  const templates = ["downclock.h", "port.h"].map((name) => readDoc(`templates/c/${name}`));
  return expectPinned("firmware", [
    ...imports.map(({ module, name }) => `imports ${module}.${name}`),
    ...declaredIn("kernel/env").map((signature) => `imports env.${signature}`),
    ...[...headers, ...templates].flatMap((text) =>
      text.match(/^\w.*\);$|(?<=^\t)DOWNCLOCK_\w+ = \w+|^#define \w+(?= \{)/gm),
    ),
  ]);
});
