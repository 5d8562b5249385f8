import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { defaultExclude, defineConfig } from "vitest/config";
import { transpiledModules } from "./test/support/transpile.js";

/** Tests that need more than Node: an install, a browser, a terminal, a compiler, an emulator or another program. */
const END_TO_END = "test/**/*.e2e.test.ts";

const project = (name: string, include: string[], exclude: string[] = []) => ({
  plugins: [transpiledModules],
  test: {
    name,
    include,
    exclude,
    // Each worker loads and warms up the host and the compiler once, for all its files.
    isolate: false,
    setupFiles: ["test/support/check-leaks.ts"],
    server: { deps: { external: [/\/build\/test-modules\//] } },
    env: { DOWNCLOCK_CACHE: fileURLToPath(new URL("build/test-cache", import.meta.url)) },
    // The simulator and the compiler make many short-lived objects, so a larger young generation saves collections.
    execArgv: ["--max-semi-space-size=64"],
    // Some tests compile firmware or install the package. None of them measures time.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});

export default defineConfig({
  test: {
    globalSetup: "test/support/transpile.ts",
    // The default leaves a core free, which is half of a small CI machine.
    maxWorkers: availableParallelism(),
    projects: [
      project("node", ["test/**/*.test.ts", "examples/**/*.test.ts"], [END_TO_END]),
      project("e2e", [END_TO_END]),
      // The tests that `downclock new` writes in a clone. `npx vitest run FILE` runs them, and `npm test` does not.
      { test: { name: "yours", exclude: [...defaultExclude, "{build,dist,examples,test}/**"] } },
    ],
  },
});
