import { readFileSync } from "node:fs";
import type { Command } from "commander";
import { InputError } from "../../common/diagnostic.js";
import { isTaken } from "../../node/output-file.js";
import { type Output, writeAll } from "../../node/output-set.js";
import { packageRoot } from "../../node/package.js";
import { examples, type ForceFlag, printLines } from "../shared.js";
import { MANIFEST, type Manifest, missingTestPackages, parseManifest } from "./test-packages.js";

const TEST_SCRIPT = "vitest run";
/** The placeholder test script that `npm init` writes. */
const PLACEHOLDER = /^echo \\?"Error: no test specified/;

export function addNewPolicyCommand(parent: Command): void {
  parent
    .command("policy")
    .description("write a policy and its test into this folder")
    .argument("<NAME>", "letters, digits, - and _")
    .option("--force", "replace the policy and its test if they exist")
    .addHelpText("after", examples("new policy mine"))
    .action(writePolicy);
}

function writePolicy(name: string, { force }: ForceFlag): void {
  if (!/^[a-z][\w-]{0,63}$/i.test(name)) {
    const remedy = "start with a letter, and use letters, digits, - and _; the files go in this folder";
    throw new InputError(`"${name}" cannot name a policy`, remedy, { argument: { text: name } });
  }
  // The suffix stops the class of a policy named "table" from clashing with the imported Table class.
  const className = `${name.replace(/(?:^|[-_]+)(\w?)/g, (_, letter: string) => letter.toUpperCase())}Policy`;
  const fromTemplate = (file: string): string =>
    readFileSync(`${packageRoot}/templates/policy/${file}.txt`, "utf8")
      .replaceAll("{{Class}}", className)
      .replaceAll("{{name}}", name);

  const files = new Map([
    [`${name}.ts`, fromTemplate("policy.ts")],
    [`${name}.test.ts`, fromTemplate("policy.test.ts")],
  ]);
  const hadConfig = isTaken("tsconfig.json");
  if (!hadConfig) files.set("tsconfig.json", fromTemplate("tsconfig.json"));
  const before = isTaken(MANIFEST) ? readFileSync(MANIFEST, "utf8") : undefined;
  const { text, added, testCommand } = completeManifest(before);
  if (before === undefined) files.set(MANIFEST, text);

  const outputs = [...files].map(([path, content]): Output => ({ path, content, kind: "replaces-nothing" }));
  const extended = before !== undefined && added.length > 0;
  if (extended) outputs.push({ path: MANIFEST, content: text, kind: "replaces-anything" });
  writeAll(outputs, { force });

  const configSupportsPolicy =
    !hadConfig || /downclock\/assembly|assemblyscript\/std/.test(readFileSync("tsconfig.json", "utf8"));
  printLines([
    ...[...files.keys()].map((path) => `wrote ${path}`),
    ...(extended ? [`added to ${MANIFEST}: ${added.join(", ")}`] : []),
    ...(configSupportsPolicy
      ? []
      : [
          `kept your tsconfig.json. For editor support, ${name}.ts needs a tsconfig.json that extends downclock/assembly/tsconfig.json`,
        ]),
    "",
    "Next:",
    `  ${testCommand}`,
    `  npx downclock run beagleboard --policy ./${name}.ts`,
  ]);
}

/** Adds the scripts and packages that the test needs to package.json. Values that the user wrote are kept. */
function completeManifest(before: string | undefined): { text: string; added: string[]; testCommand: string } {
  const manifest: Manifest =
    before === undefined ? ({ private: true, type: "module" } as Manifest) : parseManifest(before);
  const added: string[] = [];
  const add = (section: "scripts" | "devDependencies", key: string, value: string): void => {
    manifest[section] = { ...manifest[section], [key]: value };
    added.push(`${section}.${key}`);
  };

  const { test, pretest } = manifest.scripts ?? {};
  if (test === undefined || PLACEHOLDER.test(test)) add("scripts", "test", TEST_SCRIPT);
  const missing = missingTestPackages();
  for (const [name, version] of missing) {
    if (!(name in { ...manifest.dependencies, ...manifest.devDependencies })) add("devDependencies", name, version);
  }
  const runsVitest = /\bvitest\b/.test(manifest.scripts?.test ?? "");
  const installsItself = missing.length > 0 && runsVitest && pretest === undefined;
  if (installsItself) add("scripts", "pretest", "npm ls --silent || npm install");

  const indent = /^[ \t]+(?=")/m.exec(before ?? "")?.[0] ?? 2;
  const text = `${JSON.stringify(manifest, null, indent)}\n`.replaceAll("\n", before?.includes("\r\n") ? "\r\n" : "\n");
  const install = missing.length > 0 && !installsItself ? "npm install && " : "";
  return { text, added, testCommand: install + (runsVitest ? "npm test" : `npx ${TEST_SCRIPT}`) };
}
