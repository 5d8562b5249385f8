import { writeFileSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { SOCS } from "../../boards/index.js";
import { build } from "../../host/build/build.js";
import { type BuildReport, formatBuild } from "../../host/build/text.js";
import { snakeCase } from "../../host/toolchain/c/text.js";
import { needsProgram, root } from "../support/environment.js";
import { buildInProcess, make, sharedFolder } from "./support.js";

const folder = sharedFolder();

describe.each([
  ["pico", "on-demand", ["-mcpu=cortex-m0plus -mthumb -Os", "-mcpu=cortex-m0plus -mthumb -O2"]],
  ["generic", "just-in-time", ["-mcpu=cortex-m3 -mthumb -Os"]],
  ["cppc", "on-demand", ["-mcpu=cortex-m3 -mthumb -Os"]],
  ["bcm4908", "schedutil", ["-mcpu=cortex-a8 -Os"]],
])("the stack use of %s with %s", (board, policy, compilations) => {
  const output = `${folder}/${board}`;
  let report: BuildReport;
  beforeAll(async () => {
    report = await buildInProcess(board, { policy, duration: "50ms", target: "c", output });
  });

  test("is that of the deepest call with an interrupt on top of it", () => {
    const bytesOf = (entry: string) => report.entries.find(({ name }) => name === entry).stackBytes;
    const [call, handler] = report.stack.entries;
    expect(report.stack.bytes).toBe(bytesOf(call) + 40 + bytesOf(handler));
    expect(report.stack.bytes).toBeGreaterThanOrEqual(bytesOf("runPendingWork") + 40 + bytesOf("interrupt"));
    expect(formatBuild(report, "out").join("\n")).toMatch(new RegExp(`^stack +at most ${report.stack.bytes} `, "m"));
  });

  test.for(compilations)("is no less than gcc's for any call, with %s", (flags, context) => {
    for (const program of ["make", "awk", "arm-none-eabi-gcc"]) needsProgram(context, program);
    const { status, output: lines } = make(output, "stack", "CPU=", `CFLAGS=${flags}`);
    expect(status).toBe(0);
    const gccBytesOf = (name: string) =>
      Number(new RegExp(`(\\d+) +downclock_${snakeCase(name)}$`, "m").exec(lines)[1]);
    for (const { name, stackBytes } of report.entries)
      expect(stackBytes, name).toBeGreaterThanOrEqual(gccBytesOf(name));
    // A bound that is far too high would be useless.
    const [deepest] = report.stack.entries;
    expect(report.entries.find(({ name }) => name === deepest).stackBytes).toBeLessThan(4 * gccBytesOf(deepest));
  });
});

test.each(["generic", "beagleboard"])("%s has a bound with every part", async (board) => {
  const report = await buildInProcess(board, { with: ["all"], duration: "50ms", output: `${folder}/${board}.wasm` });
  expect(report.parts).toContain("freq-qos");
  expect(report.stack.bytes).toBeGreaterThan(1000);
});

test("an image with a user's driver has a bound", async () => {
  const uart = `${root}/examples/uart`;
  const board = { socs: [`${uart}/uart.ts`], overlays: [`${uart}/uart.overlay`] };
  const options = { target: "wasm", with: [], duration: "50ms", output: `${folder}/uart.wasm` };
  const { report } = await build(SOCS, "beagleboard", board, options);
  expect(report.parts).toContain("drivers");
  expect(report.stack.bytes).toBeGreaterThan(1000);
});

test("a recursion has no bound, and the report names it", async () => {
  const policy = `${folder}/recursive.ts`;
  writeFileSync(
    policy,
    `import { Policy, PState, Sample, Table } from "downclock/assembly";
     function halvings(value: u32): u32 { return value > 0 ? halvings(value / 2) + 1 : 0; }
     export class Recursive extends Policy {
       select(sample: Sample, table: Table): PState { return table.firstReachedBy(14 * halvings(sample.loadPercent)); }
     }`,
  );
  const options = { policy, duration: "50ms", target: "policy-only", output: `${folder}/recursive` };
  const report = await buildInProcess("generic", options);
  expect(report.stack).toEqual({ bytes: null, entries: ["policySelect"], recursion: ["halvings", "halvings"] });
  expect(report.entries.find(({ name }) => name === "policySelect").stackBytes).toBeNull();
  expect(formatBuild(report, "out").join("\n")).toMatch(/^stack +no bound.*halvings → halvings/m);
});
