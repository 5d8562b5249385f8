import { readdirSync } from "node:fs";
import { readText } from "../generator.js";

/** Returns the paths under `folder` that match `pattern`. */
export function filesIn(folder: string, pattern: RegExp): string[] {
  return readdirSync(folder, { recursive: true, encoding: "utf8" })
    .map((name) => `${folder}/${name.replaceAll("\\", "/")}`)
    .filter((path) => pattern.test(path));
}

/** Returns every match of `pattern` in the TypeScript files under `folder`. */
export function matchesIn(folder: string, pattern: RegExp): string[] {
  return filesIn(folder, /\.ts$/).flatMap((path) => readText(path).match(pattern) ?? []);
}
