import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    env: { DOWNCLOCK_CACHE: fileURLToPath(new URL("build/test-cache", import.meta.url)) },
    // Some tests compile firmware or install the package. None of them measures time.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
