import { readdirSync, readFileSync } from "node:fs";
import ts from "typescript";
import { objectionTo } from "./import-rules.mjs";

/**
 * @param {string} from
 * @returns {string[]} one line for each import that breaks a rule
 */
function lint(from) {
  const text = readFileSync(from, "utf8");
  return ts.preProcessFile(text).importedFiles.flatMap(({ fileName: specifier, pos }) => {
    const before = text.slice(0, pos);
    const statement = before.slice(Math.max(before.lastIndexOf("import"), before.lastIndexOf("export")));
    const staticKind = /^\w+ type /.test(statement) ? "type" : "static";
    const objection = objectionTo({ from, specifier, kind: statement.startsWith("import(") ? "dynamic" : staticKind });
    return objection ? [`${from}:${before.split("\n").length}: cannot import ${specifier}: ${objection}`] : [];
  });
}

const files = ["assembly", "boards", "host"].flatMap((folder) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".ts"))
    .map((name) => `${folder}/${name.replaceAll("\\", "/")}`),
);
const problems = files.flatMap(lint);
for (const problem of problems) console.error(problem);
console.log(`Checked the imports of ${files.length} files: ${problems.length} against the rules.`);
process.exitCode = problems.length > 0 ? 1 : 0;
