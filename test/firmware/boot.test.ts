import { expect, test } from "vitest";
import { prebuiltImage, TEST_KIT } from "../../host/node/images.js";
import { compile } from "../../host/toolchain/compile.js";
import { imageOf } from "../../host/toolchain/compiled.js";
import { entrySource } from "../../host/toolchain/entry-source.js";
import { bench } from "./bench.js";

const ENODEV = -19;

test("a SoC without a sensor boots only if the board has no thermal trips", () => {
  expect(bench({ zones: [{ pollMs: 1000, trips: [] }] }).bootError).toBe(0);
  expect(bench({ zones: [{ pollMs: 1000, trips: [{ millicelsius: 90_000 }] }] }).bootError).toBe(ENODEV);
});

test("an entry point can select each built-in policy by its name", async () => {
  const { policies } = prebuiltImage(TEST_KIT).catalog();
  const selected = imageOf(await compile(entrySource(TEST_KIT, { builtIn: policies })));
  expect(selected.catalog().policies).toEqual(policies);
});
