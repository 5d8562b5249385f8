import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { runCli } from "../support/cli.js";
import { scratchFolder } from "../support/files.js";
import { policyWith } from "./policies.js";

const project = () => scratchFolder({ "mine.c": policyWith("") });

test("without clang and wasm-ld, the error names their packages", async () => {
  const cwd = project();
  const { status, stderr } = await runCli("run beagleboard --policy mine.c", { cwd, env: { PATH: cwd } });
  expect(status).toBe(2);
  expect(stderr).toContain("a policy in C needs clang and wasm-ld, which are not on the PATH");
  expect(stderr).toContain("apt install clang lld");
});

test.each([
  "build beagleboard --policy mine.c -o out",
  "build beagleboard --policy mine.c --target c -o out",
  "build beagleboard --policy mine.c --policy-only -o out",
  "build beagleboard --with ./mine.c -o out",
])("%s is rejected, and writes nothing", async (line) => {
  const cwd = project();
  const { status, stderr } = await runCli(line, { cwd });
  expect(status).toBe(2);
  expect(stderr).toMatch(/an image cannot hold .*mine\.c.*--target zephyr/s);
  expect(existsSync(`${cwd}/out`)).toBe(false);
});

test("the panel says that it cannot run a policy in C", async () => {
  const { status, stderr } = await runCli("ui beagleboard --policy mine.c -o panel.html", { cwd: project() });
  expect(status).toBe(2);
  expect(stderr).toContain("the panel cannot run mine.c");
});
