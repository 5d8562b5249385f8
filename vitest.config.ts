import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // Some tests compile firmware or install the package. None of them measures time.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
