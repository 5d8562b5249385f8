// Generates the source of an image's entry point, which selects the image's SoC, exported calls and policies.

import { existsSync, readdirSync, readFileSync } from "node:fs";
import type { PolicyInfo } from "../firmware/catalog.js";
import { POLICY_ONLY, TEST_KIT } from "../node/images.js";
import { packageRoot } from "../node/package.js";
import { importPathOf } from "./paths.js";
import type { PolicyFile } from "./policy-file.js";

/** The files in assembly/api that every SoC's image exports. */
const COMMON_PARTS = ["catalog", "cpu_freq", "devices", "inspect", "linux", "metrics", "qos", "rtos"];

/** Stands for the name of the class that a policy file exports. `compile` replaces it once it has parsed the file. */
export const POLICY_CLASS = "__policyClass";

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

/** `image` is a SoC's image, TEST_KIT or POLICY_ONLY. */
export function entrySource(image: string, { builtIn, files = [] }: PolicySelection): string {
  const hasSoc = image !== TEST_KIT && image !== POLICY_ONLY;
  return [
    ...(hasSoc ? socLines(image) : [`export * from ${firmwarePath(`api/${image}`)};`]),
    `import { addPolicy } from ${firmwarePath("cpu_freq/catalog")};`,
    ...builtInPolicyLines(builtIn),
    ...files.flatMap(({ source, name }, index) => [
      `import { ${POLICY_CLASS} as Policy${index} } from ${JSON.stringify(importPathOf(source.path))};`,
      `addPolicy<Policy${index}>(${JSON.stringify(name)});`,
    ]),
  ].join("\n");
}

function firmwarePath(path: string): string {
  return JSON.stringify(`downclock/assembly/${path}`);
}

function socLines(image: string): string[] {
  const { parts }: { parts: string[] } = JSON.parse(readFileSync(descriptionFileOf(image), "utf8"));
  // A part is either a SoC's own calls, or a file in assembly/api.
  const fileOf = (part: string): string =>
    existsSync(descriptionFileOf(part)) ? `drivers/${part}/api` : `api/${part}`;
  return [
    ...[...COMMON_PARTS, ...parts].sort().map((part) => `export * from ${firmwarePath(fileOf(part))};`),
    `import ${firmwarePath(`drivers/${image}/index`)};`,
  ];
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
