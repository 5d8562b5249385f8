import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

/** These install the package, or drive a browser, a terminal, a C compiler or an emulator. */
const END_TO_END = [
  "test/package/install.test.ts",
  "test/ui/panel.test.ts",
  "test/outputs/pages.test.ts",
  "test/console/terminal.test.ts",
  "test/targets/{arm,constants,gate,limits,policy-only,translator}.test.ts",
];

export default defineConfig({
  test: {
    projects: [
      { extends: true, test: { name: "node", include: ["test/**/*.test.ts"], exclude: END_TO_END } },
      { extends: true, test: { name: "e2e", include: END_TO_END } },
    ],
    env: { DOWNCLOCK_CACHE: fileURLToPath(new URL("build/test-cache", import.meta.url)) },
    // The default leaves a core free, which is half of a small CI machine.
    maxWorkers: availableParallelism(),
    // Some tests compile firmware or install the package. None of them measures time.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
