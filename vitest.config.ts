import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    env: { DOWNCLOCK_CACHE: fileURLToPath(new URL("build/test-cache", import.meta.url)) },
    // The default leaves a core free, which is half of a small CI machine.
    maxWorkers: availableParallelism(),
    // Some tests compile firmware or install the package. None of them measures time.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
