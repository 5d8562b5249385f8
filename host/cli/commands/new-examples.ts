import { readdirSync, readFileSync, statSync } from "node:fs";
import type { Command } from "commander";
import { plural } from "../../common/units.js";
import { withForwardSlashes } from "../../node/files.js";
import { isTaken } from "../../node/output-file.js";
import { type Output, writeAll } from "../../node/output-set.js";
import { packageRoot } from "../../node/package.js";
import { examples, printLines } from "../shared.js";

const FOLDER = "examples";

export function addNewExamplesCommand(parent: Command): void {
  parent
    .command("examples")
    .summary("copy the manual's example files into ./examples")
    .description("Copy the example files that the manual uses into ./examples. Files that are already there are kept.")
    .addHelpText("after", examples("new examples"))
    .action(copyExamples);
}

function copyExamples(): void {
  const all = readExamples();
  const missing = all.filter(({ path }) => !isTaken(path));
  const changed = all.filter((example) => !missing.includes(example) && !isUnchanged(example));
  writeAll(missing, {});
  printLines([
    missing.length > 0
      ? `wrote ${plural(missing.length, "file")} into ${FOLDER}/`
      : `${FOLDER}/ already has every example`,
    ...changed.map(({ path }) => `kept your ${path}, which differs from the example. Move it away to get a new copy`),
  ]);
}

function readExamples(): Output[] {
  return readdirSync(`${packageRoot}/${FOLDER}`, { recursive: true, encoding: "utf8" })
    .map((name) => `${FOLDER}/${withForwardSlashes(name)}`)
    .filter((path) => statSync(`${packageRoot}/${path}`).isFile())
    .sort()
    .map((path) => ({ path, kind: "replaces-nothing", content: readFileSync(`${packageRoot}/${path}`) }));
}

function isUnchanged({ path, content }: Output): boolean {
  try {
    return readFileSync(path).equals(Buffer.from(content));
  } catch {
    // A folder, a broken link or an unreadable file is not the example.
    return false;
  }
}
