import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("../..", import.meta.url)).replace(/[\\/]$/, "");

const corpus = fileURLToPath(new URL("../../../shared/corpus", import.meta.url));
export const hasCorpus = existsSync(corpus);

export const inCorpus = (path: string) => `${corpus}/${path}`;

export function skipWithWarning(context, reason: string) {
  console.warn(`skipped "${context.task.name}": ${reason}`);
  context.skip(reason);
}

/** Skips the test where the corpus of real boards and traces is not beside the checkout. */
export function needsCorpus(context) {
  if (!hasCorpus) skipWithWarning(context, "there is no corpus at ../shared/corpus");
}

/** Skips the test without `program`, but fails it in CI, which must install what the tests need. */
export function needsProgram(context, program: string) {
  if (!context.task.file.name.endsWith(".e2e.test.ts")) {
    throw new Error(`npm test needs only Node, so a test that runs ${program} belongs in a file named *.e2e.test.ts`);
  }
  if (!spawnSync(program, ["--version"]).error) return;
  if (process.env.CI === "true") throw new Error(`${program} is not installed, and CI may not skip this test`);
  skipWithWarning(context, `${program} is not installed`);
}
