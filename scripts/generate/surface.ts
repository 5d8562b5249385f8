// Lists in test/surface/*.txt the names that the user docs show, and those that stored files use.

import { SOCS } from "../../boards/index.js";
import { RULES } from "../../host/board/rules.js";
import { commandsOf } from "../../host/console/console.js";
import { flagOf, visibleOptions } from "../../host/console/options.js";
import type { TunableInfo } from "../../host/firmware/catalog.js";
import { listBoards, listWorkloads } from "../../host/index.js";
import type { Machine } from "../../host/machine/machine.js";
import { POLICY_ONLY, prebuiltImage, TEST_KIT as TEST_KIT_IMAGE } from "../../host/node/images.js";
import { declarationsOf } from "../../host/toolchain/c/api.js";
import { macrosOf } from "../../host/toolchain/c/macros.js";
import { constantsOf } from "../../host/toolchain/c/names.js";
import { abiOf, entriesOf, INSPECT } from "../../host/toolchain/entries.js";
import { type GeneratedFile, readText } from "./generator.js";
import { bootAllBoards, downclock, IMAGES, RULES_OF_EVERY_SOC, sysfsFilesOf, withoutIndex } from "./product.js";
import { matchesIn } from "./surface/files.js";
import { declaredIn, reexportedBy } from "./surface/firmware-types.js";
import { ModuleTypes } from "./surface/host-types.js";
import { documented, documentedIn, pin } from "./surface/pin.js";
import { devicetreeFacts, workloadFacts } from "./surface/stored-files.js";

const LIBRARY = "host/index.ts";
const SOC_INTERFACE = "host/soc/index.ts";
const TEST_KIT = "host/testing/index.ts";
/** These declare the JSON that only a command gives. */
const REPORTS = ["host/build/text.ts", "host/cli/commands/stress.ts", "host/explain/explanation.ts"];

/** The classes that a driver constructs or extends. */
const DRIVER_CONSTRUCTORS = ["Burst", "Notifier", "OperatingPoint", "PointParameter", "QosRequest", "SizedRegister"];

/** Reads the usage and the flags of a command and of its subcommands from their help. */
function commandLineFacts(words: readonly string[]): string[] {
  const help = downclock([...words, "--help"].join(" ")).stdout;
  const command = ["downclock", ...words].join(" ");
  const usage = help.match(/(?<=^Usage: ).*/) ?? [];
  const flags = [...help.matchAll(/^ {2}(?:(-\w),? ?)?(--[\w-]+)?( ?[<[]\S+)?/gm)].flatMap(([, short, long, value]) =>
    [short, long].filter(Boolean).map((flag) => `${command} ${flag}${value ? " VALUE" : ""}`),
  );
  const subcommands = help.match(/^Commands:\n.*?\n$/ms)?.[0].match(/(?<=^ {2})(?!help)\w+/gm) ?? [];
  return [
    ...usage.map((line) => line.replace(" [options]", "")),
    ...flags,
    ...subcommands.flatMap((word) => commandLineFacts([...words, word])),
  ];
}

function consoleFacts(): string[] {
  return commandsOf(SOCS).flatMap((known) => {
    const { usage, isAction } = known;
    const [command = ""] = usage.split(/ \[--/);
    const flags = visibleOptions(known)
      .map(flagOf)
      .filter((flag) => flag.startsWith("--"));
    const options = flags.map((flag) => `${command} takes ${flag}`);
    return [command, ...(isAction ? [`${command} may be an action`] : []), ...options];
  });
}

function sysfsFacts(machine: Machine): string[] {
  return sysfsFilesOf(machine).flatMap(({ folder, name, attribute }) =>
    (["read", "write"] as const).filter((mode) => attribute[mode]).map((mode) => `${folder}/${name} ${mode}`),
  );
}

function qosTargetFacts(machine: Machine): string[] {
  return machine.qos.targets.map(({ name, unit }) => `${withoutIndex(name)} in ${unit.name}`);
}

function policyFacts(image: string): string[] {
  const tunableFacts = (owner: string, tunables: readonly TunableInfo[]): string[] =>
    tunables.flatMap(({ name, unit, choices }) => [
      `${owner}: ${name}${unit ? ` in ${unit}` : ""}`,
      ...choices.map((choice, value) => `${owner}: ${name} ${value} is ${choice}`),
    ]);
  const { policies, common, cpuoff } = prebuiltImage(image).catalog();
  // The test kit has no SoC. A SoC's own tunables come after those that every image has.
  const sharedCount = prebuiltImage(TEST_KIT_IMAGE).catalog().common.length;
  return [
    ...policies.flatMap(({ name, tunables }) => [name, ...tunableFacts(name, tunables)]),
    ...tunableFacts("every policy", common.slice(0, sharedCount)),
    ...tunableFacts(`every policy on ${image}`, common.slice(sharedCount)),
    ...tunableFacts("cpuoff", cpuoff),
  ];
}

async function otherNames(): Promise<string[]> {
  const runRules = [...RULES_OF_EVERY_SOC, ...SOCS.flatMap(({ rules }) => rules)];
  const { bin, exports }: { bin: object; exports: object } = JSON.parse(readText("package.json"));
  return [
    ...Object.keys(bin).map((name) => `command ${name}`),
    ...Object.keys(exports).map((path) => `import ${path.replace(".", "downclock")}`),
    ...listBoards().map(({ name }) => `board ${name}`),
    ...listWorkloads().map(({ name }) => `workload ${name}`),
    ...Object.keys(RULES).map((name) => `rule of check ${name}`),
    ...runRules.map(({ name }) => `rule of a run ${name}`),
    ...IMAGES.flatMap(entriesOf).map(({ part }) => `part of a build ${part}`),
    ...matchesIn("host", /(?<=env\.)DOWNCLOCK_\w+|DOWNCLOCK_HISTORY/g).map((name) => `variable ${name}`),
  ];
}

/** The firmware's imports, and its calls in C. */
function firmwareFacts(): string[] {
  const imports = IMAGES.flatMap((image) => WebAssembly.Module.imports(prebuiltImage(image).module));
  const headers = [...IMAGES, POLICY_ONLY].map((image) =>
    declarationsOf(
      entriesOf(image).filter(({ part }) => part !== INSPECT),
      abiOf(image).enums,
    ),
  );
  const templates = ["downclock.h", "port.h"].map((name) => readText(`templates/c/${name}`));
  return [
    ...imports.map(({ module, name }) => `imports ${module}.${name}`),
    ...declaredIn("kernel/env").map((signature) => `imports env.${signature}`),
    ...[...headers, ...templates].flatMap(
      (text) => text.match(/^\w.*\);$|(?<=^\t)DOWNCLOCK_\w+ = \w+|^#define \w+(?= \{)/gm) ?? [],
    ),
  ];
}

/** The header's constants for a built-in board. Their values and the p-states' rates are not promised. */
function constantFacts({ setup: { board, soc }, catalog, qos, operatingPoints: points }: Machine): string[] {
  const abi = { entries: entriesOf(soc.image), enums: abiOf(soc.image).enums };
  const macros = macrosOf(constantsOf({ board, catalog, qosTargets: qos.targets, points, ...abi }), "");
  const names = macros.match(/^#define \w+/gm) ?? [];
  return names.filter((name) => !name.includes("_PSTATE_")).map((name) => name.replace(/CPU\d+/, "CPUn"));
}

/** To a user, a `Soc` and a `Register` are opaque, and so is a `Field` apart from two members. */
function socInterfaceFacts(): string[] {
  const facts = new ModuleTypes([SOC_INTERFACE]).factsOf(SOC_INTERFACE, /^(?!Soc$)/);
  const isOpaque = (fact: string): boolean => /^(Register\.|Field\.(?!value|cause)|extendSoc\(\))/.test(fact);
  return documentedIn(
    "docs/reference/soc.md",
    facts.filter((fact) => !isOpaque(fact)),
  );
}

export async function generate(): Promise<GeneratedFile[]> {
  const types = new ModuleTypes([LIBRARY, TEST_KIT, ...REPORTS]);
  const machines = [...(await bootAllBoards()).values()];
  const factsByFile = {
    library: documented(types.factsOf(LIBRARY)),
    testing: documented(types.factsOf(TEST_KIT)),
    "soc-interface": socInterfaceFacts(),
    reports: REPORTS.flatMap((path) => types.factsOf(path, /Report$|^(Explanation|Part)$/)),
    "policy-interface": documented([
      ...reexportedBy("index", ["Policy"]),
      ...declaredIn("kernel/tunable", ["TunableSpec"]),
      ...declaredIn("cpu_freq/custom_metrics", ["MetricSpec"]),
    ]),
    "driver-interface": documented([
      ...reexportedBy("driver", DRIVER_CONSTRUCTORS),
      ...declaredIn("kernel/mmio", ["SizedRegister"], DRIVER_CONSTRUCTORS),
    ]),
    "omap-interface": reexportedBy("omap", []),
    "command-line": commandLineFacts([]),
    console: consoleFacts(),
    sysfs: machines.flatMap(sysfsFacts),
    "qos-targets": machines.flatMap(qosTargetFacts),
    workload: workloadFacts(),
    devicetree: devicetreeFacts(),
    policies: IMAGES.flatMap(policyFacts),
    names: await otherNames(),
    firmware: [...firmwareFacts(), ...machines.flatMap(constantFacts)],
  };
  const changelog = readText("CHANGELOG.md");
  return Object.entries(factsByFile).map(([name, facts]) => pin(`test/surface/${name}.txt`, facts, changelog));
}
