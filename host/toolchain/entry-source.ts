// Generates the source of an image's entry point, which selects the image's SoC, exported calls and policies.

import { existsSync, readdirSync, readFileSync } from "node:fs";
import type { PolicyInfo } from "../firmware/catalog.js";
import { CUSTOM, POLICY_ONLY, TEST_KIT } from "../node/images.js";
import { packageRoot } from "../node/package.js";
import type { BoundDriver, FirmwareSource, UserSocFirmware } from "../soc/firmware.js";
import { DRIVERS } from "./entries.js";
import { importPathOf } from "./paths.js";
import type { PolicyFile } from "./policy-file.js";
import { recordClassesOf } from "./record-classes.js";

/** The files in assembly/api that every SoC's image exports. */
const COMMON_PARTS = [
  "catalog",
  "cpu_freq",
  "device_qos",
  "devices",
  "freq_qos",
  "inspect",
  "linux",
  "metrics",
  "notifiers",
  "opp",
  "qos",
  "rtos",
];

/** Stands for the name of the class that a policy file exports. `compile` replaces it once it has parsed the file. */
export const POLICY_CLASS = "__policyClass";
/** The same, for the file of a device's driver. */
export const DRIVER_CLASS = "__driverClass";

export interface PolicySelection {
  readonly builtIn: "all" | readonly Pick<PolicyInfo, "name" | "upstream">[];
  /** The user's policies. They follow the built-in ones in the image's catalog. */
  readonly files?: readonly PolicyFile[];
}

/** A SoC's image.json has `parts`: the calls that it exports beyond the common ones, by their `build --with` names. */
function descriptionFileOf(image: string): string {
  return `${packageRoot}/assembly/drivers/${image}/image.json`;
}

/** Returns the names of the folders in assembly/drivers that describe an image. */
export function socImages(): string[] {
  return readdirSync(`${packageRoot}/assembly/drivers`).filter((image) => existsSync(descriptionFileOf(image)));
}

/** A string for `source` is a SoC's image, TEST_KIT, POLICY_ONLY or CUSTOM. */
export function entrySource(source: FirmwareSource, { builtIn, files = [] }: PolicySelection): string {
  return [
    ...hardwareLines(source),
    `import { addPolicy } from ${firmwarePath("cpu_freq/catalog")};`,
    ...builtInPolicyLines(builtIn),
    ...(files.length > 0
      ? [`import { endDriverMetrics } from ${firmwarePath("cpu_freq/custom_metrics")};`, "endDriverMetrics();"]
      : []),
    ...files.flatMap(({ source, name }, index) => [
      `import { ${POLICY_CLASS} as Policy${index} } from ${JSON.stringify(importPathOf(source.path))};`,
      `addPolicy<Policy${index}>(${JSON.stringify(name)});`,
    ]),
  ].join("\n");
}

/** The generated files that take the place of some of the firmware's, by their paths under assembly/. */
export function replacedFilesOf(source: FirmwareSource): Record<string, string> {
  if (typeof source === "string" || typeof source.soc === "string") return {};
  const { config } = source.soc;
  const alias = config.name === "SocConfig" ? "" : `export { ${config.name} as SocConfig };`;
  // `build` knows the classes of the boot table by the name of this file.
  return { "soc/records.ts": recordClassesOf([config], "../kernel/record_list") + alias };
}

function hardwareLines(source: FirmwareSource): string[] {
  if (source === TEST_KIT || source === POLICY_ONLY) return [`export * from ${firmwarePath(`api/${source}`)};`];
  if (source === CUSTOM) return partLines(["hotplug", "idle", DRIVERS]);
  if (typeof source === "string") return socLines(source);
  const { soc, drivers } = source;
  return [...(typeof soc === "string" ? socLines(soc) : userSocLines(soc)), ...driverLines(drivers)];
}

function userSocLines({ file, hasHotplug }: UserSocFirmware): string[] {
  return [...partLines(hasHotplug ? ["hotplug", "idle"] : ["idle"]), `import ${JSON.stringify(importPathOf(file))};`];
}

function driverLines(drivers: readonly BoundDriver[]): string[] {
  if (drivers.length === 0) return [];
  return [
    `export * from ${firmwarePath(`api/${DRIVERS}`)};`,
    `import { addDevice } from ${firmwarePath("soc/device_driver")};`,
    ...drivers.flatMap(({ name, file, base, interrupt = "u32.MAX_VALUE", fields, qosKind, qosIndex }, index) => [
      `import { ${DRIVER_CLASS} as Driver${index} } from ${JSON.stringify(importPathOf(file))};`,
      `const driver${index} = new Driver${index}();`,
      ...Object.entries(fields).map(([field, value]) => `driver${index}.${field} = ${value};`),
      `addDevice(driver${index}, ${base}, ${interrupt}, ${qosKind}, ${qosIndex}, "${name}: the driver's probe returned %e");`,
    ]),
  ];
}

function firmwarePath(path: string): string {
  return JSON.stringify(`downclock/assembly/${path}`);
}

function socLines(image: string): string[] {
  const { parts }: { parts: string[] } = JSON.parse(readFileSync(descriptionFileOf(image), "utf8"));
  return [...partLines(parts), `import ${firmwarePath(`drivers/${image}/index`)};`];
}

function partLines(parts: readonly string[]): string[] {
  // A part is either a SoC's own calls, or a file in assembly/api.
  const fileOf = (part: string): string =>
    existsSync(descriptionFileOf(part)) ? `drivers/${part}/api` : `api/${part}`;
  return [...COMMON_PARTS, ...parts].sort().map((part) => `export * from ${firmwarePath(fileOf(part))};`);
}

/** The built-in policy load-target is the class LoadTarget in load_target.ts, and so on. */
function builtInPolicyLines(policies: PolicySelection["builtIn"]): string[] {
  if (policies === "all") {
    return [`import { addBuiltInPolicies } from ${firmwarePath("cpu_freq/policies/index")};`, "addBuiltInPolicies();"];
  }
  return policies.flatMap(({ name, upstream }) => {
    const className = name.replace(/(?:^|-)(\w)/g, (_, letter: string) => letter.toUpperCase());
    return [
      `import { ${className} } from ${firmwarePath(`cpu_freq/policies/${name.replaceAll("-", "_")}`)};`,
      `addPolicy<${className}>(${JSON.stringify(name)}, ${JSON.stringify(upstream)});`,
    ];
  });
}
