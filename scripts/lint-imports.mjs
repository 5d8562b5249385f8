import { readdirSync, readFileSync } from "node:fs";
import ts from "typescript";
import { findCycles } from "./import-cycles.mjs";
import { importedPath, whyForbidden } from "./import-rules.mjs";

/**
 * @param {string} from
 * @returns {(import("./import-rules.mjs").Import & { line: number })[]}
 */
function importsOf(from) {
  const text = readFileSync(from, "utf8");
  return ts.preProcessFile(text).importedFiles.map(({ fileName: specifier, pos }) => {
    const before = text.slice(0, pos);
    const statement = before.slice(Math.max(before.lastIndexOf("import"), before.lastIndexOf("export")));
    const staticKind = /^\w+ type /.test(statement) ? "type" : "static";
    const kind = statement.startsWith("import(") ? "dynamic" : staticKind;
    return { from, specifier, kind, line: before.split("\n").length };
  });
}

const files = ["assembly", "boards", "host"].flatMap((folder) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".ts"))
    .map((name) => `${folder}/${name.replaceAll("\\", "/")}`),
);
const importsByFile = new Map(files.map((file) => [file, importsOf(file)]));

const forbidden = [...importsByFile.values()].flat().flatMap((found) => {
  const reason = whyForbidden(found);
  return reason ? `${found.from}:${found.line}: cannot import ${found.specifier}: ${reason}` : [];
});

/** @type {(found: import("./import-rules.mjs").Import) => string[]} */
const loadedFiles = (found) => {
  const path = found.kind === "type" ? undefined : importedPath(found);
  // In the firmware, a specifier may name a folder.
  return path ? [path, path.replace(/\.ts$/, "/index.ts")].filter((file) => importsByFile.has(file)) : [];
};
const cycles = findCycles(new Map([...importsByFile].map(([file, imports]) => [file, imports.flatMap(loadedFiles)])));

const problems = [...forbidden, ...cycles.map((cycle) => `import cycle: ${cycle.join(" -> ")}`)];
for (const problem of problems) console.error(problem);
console.log(`Checked the imports of ${files.length} files, and found ${problems.length} problems.`);
process.exitCode = problems.length > 0 ? 1 : 0;
