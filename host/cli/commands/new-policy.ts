import { readFileSync } from "node:fs";
import type { Command } from "commander";
import { InputError } from "../../common/diagnostic.js";
import { isTaken } from "../../node/output-file.js";
import { type Output, writeAll } from "../../node/output-set.js";
import { packageRoot } from "../../node/package.js";
import { examples, type ForceFlag, printLines } from "../shared.js";
import { planTestSetup } from "./test-packages.js";

export function addNewPolicyCommand(parent: Command): void {
  parent
    .command("policy")
    .summary("write a policy and its test into this folder")
    .description("Write a policy and its test into this folder.")
    .argument("<NAME>", "the policy's name, made of letters, digits, - and _")
    .addOption(
      parent
        .createOption("--lang <LANGUAGE>", "ts for AssemblyScript, or c for C with Zephyr's API")
        .choices(["ts", "c"])
        .default("ts"),
    )
    .option("--force", "replace the policy and its test if they exist")
    .addHelpText("after", examples("new policy mine", "new policy mine-in-c --lang c"))
    .action(writePolicy);
}

function writePolicy(name: string, { force, lang }: ForceFlag & { readonly lang: "ts" | "c" }): void {
  if (!/^[a-z][\w-]{0,63}$/i.test(name)) {
    const remedy = "start with a letter, and use letters, digits, - and _; the files go in this folder";
    throw new InputError(`"${name}" cannot name a policy`, remedy, { argument: { text: name } });
  }
  // The suffix stops the class of a policy named "table" from clashing with the imported Table class.
  const className = `${name.replace(/(?:^|[-_]+)(\w?)/g, (_, letter: string) => letter.toUpperCase())}Policy`;
  const identifier = name.replaceAll("-", "_");
  const fromTemplate = (file: string): string =>
    readFileSync(`${packageRoot}/templates/policy/${file}.txt`, "utf8")
      .replaceAll("{{Class}}", className)
      .replaceAll("{{identifier}}", identifier)
      .replaceAll("{{IDENTIFIER}}", identifier.toUpperCase())
      .replaceAll("{{name}}", name);

  const files = new Map([
    [`${name}.${lang}`, fromTemplate(`policy.${lang}`)],
    [`${name}.test.ts`, fromTemplate(lang === "c" ? "c-policy.test.ts" : "policy.test.ts")],
  ]);
  const hadConfig = lang === "ts" && isTaken("tsconfig.json");
  if (lang === "c") files.set(`Kconfig.${name}`, fromTemplate("Kconfig"));
  else if (!hadConfig) files.set("tsconfig.json", fromTemplate("tsconfig.json"));
  const setup = planTestSetup(`${name}.test.ts`);
  const outputs = [...files].map(([path, content]): Output => ({ path, content, kind: "replaces-nothing" }));
  writeAll([...outputs, ...setup.outputs], { force });

  const configSupportsPolicy =
    !hadConfig || /downclock\/assembly|assemblyscript\/std/.test(readFileSync("tsconfig.json", "utf8"));
  printLines([
    ...[...files.keys()].map((path) => `wrote ${path}`),
    ...setup.report,
    ...(configSupportsPolicy
      ? []
      : [
          `kept your tsconfig.json. For editor support, ${name}.ts needs a tsconfig.json that extends downclock/assembly/tsconfig.json`,
        ]),
    "",
    "Next:",
    `  ${setup.testCommand}`,
    `  npx downclock run beagleboard --policy ./${name}.${lang}`,
  ]);
}
