import { readFileSync } from "node:fs";
import type { Command } from "commander";
import { packageRoot } from "../../node/package.js";
import { createFiles } from "../../node/scaffold.js";

export function addNewPolicyCommand(parent: Command): void {
  parent
    .command("policy")
    .description("write a policy")
    .argument("<NAME>", "its name")
    .action((name: string) => {
      const text = readFileSync(`${packageRoot}/templates/policy/policy.ts.txt`, "utf8");
      createFiles(new Map([[`${name}.ts`, text.replaceAll("{{Class}}", "Mine")]]));
    });
}
