import { spawnSync } from "node:child_process";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import type { BuildReport } from "../../host/build/text.js";
import { createSimulation } from "../../host/index.js";
import { codeBlocks } from "../support/docs.js";
import { needsProgram } from "../support/environment.js";
import { build, make, sharedFolder, withAltered } from "./support.js";

const folder = sharedFolder();
const STRICT = "CFLAGS=-Os -Wall -Wextra -Wpedantic -Werror";
const duration = "15s";

function needsArm(context) {
  for (const program of ["make", "arm-none-eabi-gcc", "qemu-system-arm"]) needsProgram(context, program);
}

describe.each(["beagleboard", "bcm4908", "cppc"])("%s as C", (board) => {
  const at = `${folder}/${board}`;
  let report: BuildReport;
  // On one board, interrupts also come in the middle of calls.
  const isInterrupted = board === "bcm4908";
  const trial = isInterrupted ? `${folder}/interrupted.yaml` : "video";
  beforeAll(() => {
    if (isInterrupted) writeFileSync(trial, 'base: { workload: video }\nfaults: ["interrupt,chance=1%"]');
    const options = ["--policy", "on-demand", "--workload", trial, "--duration", duration];
    report = build([board, ...options, "--target", "c", "-o", board], folder);
  });

  test("on ARM, makes the full firmware's register writes, over 1,000 transitions", async (context) => {
    needsArm(context);
    const writes: string[] = [];
    const simulation = await createSimulation(board, {
      policy: "on-demand",
      workload: trial,
      duration,
      onAccess: ({ direction, address, value }) =>
        direction === "write" && writes.push(`${address.toString(16)} ${value.toString(16)}`),
    });
    const transitions = simulation.run().domains.reduce((sum, domain) => sum + domain.transitions, 0);
    expect(transitions).toBeGreaterThanOrEqual(1000);
    expect(report.trial).toMatchObject({ durationUs: 15_000_000, transitions });
    const trace = readFileSync(`${at}/replay/trace.txt`, "utf8");
    expect(trace.match(/(?<=^write\d+ ).*/gm)).toEqual(writes);
    expect(/^(read|write).*\ncall interrupt/m.test(trace)).toBe(isInterrupted);

    expect(make(at, "replay", STRICT)).toEqual({
      status: 0,
      output: expect.stringContaining(`the same as the WASM: ${writes.length} register writes`),
    });
  });

  test("includes the WASM image, which matches the full firmware under another workload", async () => {
    const options = { workload: "bursty", duration: "2s" };
    const built = await createSimulation(board, { ...options, image: `${at}/downclock.wasm` });
    expect(built.run()).toEqual((await createSimulation(board, { ...options, policy: "on-demand" })).run());
  });

  if (board !== "beagleboard") return;

  test("is at most 32 KiB of WASM, with all of OMAP power management", async () => {
    expect(statSync(`${at}/downclock.wasm`).size).toBe(report.imageBytes);
    expect(report.imageBytes).toBeLessThanOrEqual(32 * 1024);
    const commands = [
      "device enable i2c1",
      "qos add player cpu-latency 300us",
      "qos add bus i2c1 50us",
      "device idle i2c1",
      "qos remove player",
    ];
    const actions = commands.map((command, index) => ({ at: `${100 * index}ms`, do: command }));
    const workload = { duration: "1s", tasks: [{ name: "a", period: "20ms", work: "1Mcycles" }], actions };
    const built = await createSimulation(board, { workload, image: `${at}/downclock.wasm` });
    expect(built.run()).toEqual((await createSimulation(board, { workload })).run());
    expect(report.entries.map(({ name }) => name)).toEqual(expect.arrayContaining(["omapPmSetMinBusTput", "oppSet"]));
  });

  test.for(["c", "c++"])(
    "has a header that takes both names and the numbers of release 0.1, in %s",
    (language, context) => {
      needsArm(context);
      const named = codeBlocks("docs/reference/c-api.md", "c")[0].replace(/^downclock_cpu_freq_tune[^;]*;/m, "");
      const numbered =
        "downclock_omap_pm_set_min_bus_tput(4, 2, 300); downclock_qos_open(0); downclock_opp_get(-1, 0);";
      const input = `#include "downclock.h"\nvoid use(void) { ${named} ${numbered} }\n`;
      const words = ["-x", language, "-ffreestanding", "-fsyntax-only", "-Wall", "-Wextra", "-Werror", `-I${at}`, "-"];
      expect(spawnSync("arm-none-eabi-gcc", words, { input, encoding: "utf8" })).toMatchObject({
        status: 0,
        stderr: "",
      });
    },
  );

  /** Boot and the first transitions: each alteration then takes QEMU a moment, not the whole run. */
  const startOfTrace = (text: string) => `${text.slice(0, text.indexOf("\ncall ", 100_000))}\nend\n`;
  const flipLast = (kind: string) => (text: string) => {
    const { 0: line, index } = [...text.matchAll(new RegExp(`^${kind}.*`, "gm"))].at(-1);
    const flipped = line.slice(0, -1) + (Number.parseInt(line.at(-1), 16) ^ 1).toString(16);
    return text.slice(0, index) + flipped + text.slice(index + line.length);
  };
  test("passes the replay of the unaltered start of the trace", (context) => {
    needsArm(context);
    expect(withAltered(`${at}/replay/trace.txt`, startOfTrace, () => make(at, "replay", STRICT)).status).toBe(0);
  });

  test.for([
    ["one bit of the last write flipped", flipLast("write32")],
    ["a write at another address", (text) => text.replace(/^write32 4/m, "write32 5")],
    ["a write taken out", (text) => text.replace(/^write32.*\n/m, "")],
    ["another result", (text) => text.replace(/^return 0/m, "return 1")],
    ["its end cut off", (text) => text.replace(/end\n$/, "")],
  ])("fails the replay of a trace with %s", ([, alter], context) => {
    needsArm(context);
    const path = `${at}/replay/trace.txt`;
    const replayAltered = () => withAltered(path, alter, () => make(at, "replay", STRICT));
    const { status, output } = withAltered(path, startOfTrace, replayAltered);
    expect(output).toMatch(/replay\/trace.txt:\d+: the trace has ".*", and the firmware did/);
    expect(status).not.toBe(0);
  });

  test.for(["-mcpu=cortex-a8", "-mcpu=cortex-m4 -mthumb"])(
    "has an example port that compiles with %s",
    (cpu, context) => {
      needsArm(context);
      expect(make(at, "-B", "port_example.o", `CPU=${cpu}`, STRICT)).toEqual({ status: 0, output: "" });
    },
  );
});
