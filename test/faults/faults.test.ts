import { describe, expect, test } from "vitest";
import { execute } from "../../host/console/console.js";
import { createSimulation, describeWorkload } from "../../host/index.js";
import { COMMON_FAULTS, parseFault } from "../../host/workloads/faults.js";
import { runCli } from "../support/cli.js";
import { refusal, scratchFile } from "../support/files.js";
import { MS, WITHOUT_FLOOR } from "../support/machine.js";
import { BOARDS, BYPASS, faulty, HEAT, logOf } from "./support.js";

const parse = (spec: string) => parseFault({ spec, origin: {} }, COMMON_FAULTS);

describe("a fault spec", () => {
  test("has a start time, a duration, a probability and a delay", () => {
    expect(parse("pll-late, at=1 s,for=200ms,chance=25%,by=3ms")).toMatchObject({
      kind: "pll-late",
      startNs: 1000 * MS,
      endNs: 1200 * MS,
      chance: 0.25,
      delayNs: 3 * MS,
    });
    expect(parse("pll-dead")).toMatchObject({ startNs: 0, endNs: Number.POSITIVE_INFINITY, chance: 1 });
  });

  test.each([
    ["pll-ded", /no fault "pll-ded"/],
    ["constructor", /no fault/],
    ["pll-dead,", /not KEY=VALUE/],
    ["pll-dead,by=1ms", /no setting "by"/],
    ["pll-dead,at=1s,at=2s", /twice/],
    ["pll-dead,at=1", /no unit/],
    ["counter-wrap,at=101d", /longer than any run/],
    ["pll-dead,for=0", /has a duration of 0/],
    ["pll-dead,chance=0.5", /no unit/],
    ["pll-dead,chance=101%", /chance is 101%/],
  ])("is rejected: %s", (spec, message) => expect(refusal(() => parse(spec)).message).toMatch(message));

  test.each([
    ["timer-late,by=1ms,for=5s", "timer-late,by=200ms,at=1s,for=1s"],
    ["timer-lost,chance=5%,for=5s", "timer-lost,chance=5%,at=1ms,for=4s"],
  ])("%s does not mask %s, which is of the same kind", async (...faults) => {
    const { injected } = (await createSimulation("generic", { faults })).run().faults;
    expect(injected.map(({ strikes }) => strikes > 0)).toEqual([true, true]);
  });

  test("with a typo gives an error with a location, and a suggestion that can be a SoC-specific fault", () => {
    expect(refusal(() => faulty("cppc", ["feedback-stpo"]))).toMatchObject({
      message: 'there is no fault "feedback-stpo"',
      remedy: expect.stringMatching(/^did you mean feedback-stop\?/),
      place: { line: 1 },
    });
  });

  test("of a kind that another SoC declares is rejected", () => {
    expect(refusal(() => faulty("generic", ["feedback-stop"])).message).toBe(
      "generic has no part that can have the fault feedback-stop",
    );
  });

  test("is checked when a workload file, or its base, is described without a board", () => {
    const fileWith = (spec: string) => scratchFile("faulty.yaml", `duration: 1s\nfaults: ["${spec}"]`);
    const mistyped = fileWith("pll-ded");
    for (const path of [mistyped, scratchFile("derived.yaml", `base: { workload: ${mistyped} }`)]) {
      expect(refusal(() => describeWorkload(path))).toMatchObject({
        message: 'there is no fault "pll-ded"',
        place: { line: 2 },
      });
    }
    expect(refusal(() => describeWorkload(fileWith("pll-dead,at=soon"))).message).toBe('"soon" is not a time');
    expect(describeWorkload(fileWith("feedback-stop")).name).toBe("faulty.yaml");
  });

  test("that never triggers is reported as having tested nothing", async () => {
    expect((await runCli("run generic --fault pll-dead,at=20s,for=1s")).stdout).toMatch(/recovery was not tested/);
  });

  test("for hardware that the board lacks is rejected, with a list of the board's possible faults", () => {
    const { message, remedy, place } = refusal(() => faulty("bcm4908", ["pll-dead"]));
    expect(message).toBe("bcm4908 has no part that can have the fault pll-dead");
    expect(remedy).toMatch(/^this board can have core-dead, core-stuck, .*timer-lost$/);
    expect(place.line).toBe(1);
  });
});

const REPLUG = ["60ms cpu offline 1", "70ms cpu online 1"];
const BOOST = ["60ms set boost=1"];
const NEW_LEVEL = ["60ms try sst config --level 1"];

/** The board, the fault, the expected log message, and the commands that trigger the fault. */
const CASES: [string, string, RegExp, string[]?][] = [
  ["beagleboard", "pll-late", /relocking DPLL1 failed: ETIMEDOUT/],
  ["beagleboard-xm", "pll-dead", /relocking DPLL1 failed: ETIMEDOUT/],
  ["beagleboard-xm", "regulator-late", /VDD1 failed: ETIMEDOUT/],
  ["beagleboard", "regulator-dead", /VDD1 failed: EIO/],
  ["generic", "pll-late", /PLL 0 did not lock/],
  ["generic", "pll-dead", /PLL 0 did not lock/],
  ["generic", "regulator-late", /regulator 0 did not settle/],
  ["generic", "regulator-dead", /regulator 0 did not settle/],
  ["pico", "pll-late", /MHz: ETIMEDOUT/],
  ["pico", "pll-dead", /MHz: ETIMEDOUT/],
  ["pico", "regulator-late", /200 MHz: ETIMEDOUT/, BOOST],
  ["pico", "regulator-dead", /200 MHz: ETIMEDOUT/, BOOST],
  ["bcm4908", "mailbox-late", /MHz: ETIMEDOUT/],
  ["bcm4908", "mailbox-dead", /MHz: EBUSY/],
  ["bcm4908", "mailbox-error", /MHz: ETIMEDOUT/],
  ["cppc-pcc", "mailbox-late,by=400ms", /does not answer/],
  ["cppc-pcc", "mailbox-dead", /does not answer/],
  ["cppc-pcc", "mailbox-error", /rejected a write/],
  ["sst", "mailbox-late,by=50ms", /profile failed: ETIMEDOUT/, NEW_LEVEL],
  ["sst", "mailbox-dead", /profile failed: ETIMEDOUT/, NEW_LEVEL],
  ["sst", "mailbox-error", /profile failed: EIO/, NEW_LEVEL],
  ["sst", "core-stuck", /profile failed: ETIMEDOUT/, NEW_LEVEL],
  ["bcm4908", "core-stuck", /CPU 1 did not start: ETIMEDOUT/, REPLUG],
  ...["bcm4908", "generic", "cppc", "sst"].map((board) => [board, "core-dead", /CPU 1 did not start: EIO/, REPLUG]),
  ...["beagleboard", "bcm4908", "pico", "generic", "cppc-pcc", "sst"].flatMap((board) => [
    [board, "sensor-dead", /sensor has failed/],
    [board, "sensor-wild", /sensor has failed/],
    [board, "counter-stop", /counter has stopped/],
    [board, "timer-lost,chance=50%", /an interrupt was lost/],
    [board, "timer-late,by=120ms", /ms late/],
  ]),
];

test.each(CASES)("%s reports %s, and recovers", (board, spec, expectedLog, actions = []) => {
  const overlay = spec.startsWith("sensor") ? HEAT : board === "bcm4908" ? BYPASS : undefined;
  const result = faulty(board, [`${spec},at=50ms,for=600ms`], { actions, overlay, duration: "1.5s" }).finish();
  expect(result.violations).toEqual([]);
  expect(logOf(result)).toMatch(expectedLog);
  expect(result.faults.recoveredAtUs).toBeGreaterThanOrEqual(650_000);
});

describe("a fault that the firmware does not log", () => {
  test.each(BOARDS)("%s makes the same decisions when its counters wrap", (board) => {
    const [plain, wrapped] = [[], ["counter-wrap,at=125ms"]].map((faults) =>
      faulty(board, faults, { policy: "schedutil", duration: "300ms" }),
    );
    const counter =
      { b: board === "bcm4908" ? "CNT0" : "REG_32KSYNCNT_CR", p: "TIMERAWL" }[board[0]] ?? "TIMER.COUNTER";
    wrapped.run(124 * MS);
    const before = wrapped.hardware.peek(counter);
    wrapped.run(2 * MS);
    expect(wrapped.hardware.peek(counter)).toBeLessThan(before / 1000);
    expect(wrapped.finish().domains).toEqual(plain.finish().domains);
  });

  test("while the feedback counters are stopped the desired rate is reported, and later they resume", () => {
    const machine = faulty("cppc", ["feedback-stop,at=10ms,for=100ms"], { policy: "performance" });
    const counters = () => execute(machine, "cat cpu0/acpi_cppc/feedback_ctrs")[0];
    machine.run(20 * MS);
    const stopped = counters();
    machine.run(50 * MS);
    expect([counters(), machine.domains[0].readHz()]).toEqual([stopped, machine.hardware.rateOf(0)]);
    machine.run(100 * MS);
    expect(counters()).not.toBe(stopped);
    expect(machine.domains[0].readHz() / machine.hardware.rateOf(0)).toBeCloseTo(1, 2);
  });

  test("a stuck sensor prevents throttling until the fault ends", () => {
    const overlay = `${HEAT} / { heat { compatible = "downclock,heat"; time-constant-ms = <100>; }; };`;
    const options = { overlay, tasks: [], actions: ["10ms ambient 90C"] };
    const machine = faulty("generic", ["sensor-stuck,at=5ms,for=300ms"], options);
    machine.run(300 * MS);
    expect(machine.result().heat).toMatchObject({ throttledUs: 0, finalCelsius: expect.toSatisfy((c) => c > 85) });
    expect(machine.finish().heat.throttledUs).toBeGreaterThan(650_000);
  });
});

describe("recovery of changes that the policy's tick does not retry", () => {
  test("the DSP and L3 reach their requested rates after a regulator fault ends", () => {
    const actions = ["10ms qos add d dsp-opp 3", "10ms qos add b bus-throughput 600MB/s"];
    const machine = faulty("beagleboard", ["regulator-dead,for=50ms"], { actions, tasks: [], policy: "powersave" });
    const now = () => execute(machine, "opp get")[1];
    machine.run(40 * MS);
    expect(now()).toMatch(/90 MHz +83 MHz/);
    machine.run(200 * MS);
    expect(now()).toMatch(/360 MHz +166 MHz/);
  });

  test("a setting that the mailbox rejected is applied after the fault ends", () => {
    const actions = ["10ms echo 1 > cpu0/cpufreq/auto_select"];
    const options = { actions, tasks: [], policy: "performance", set: WITHOUT_FLOOR };
    const machine = faulty("cppc-pcc", ["mailbox-error,at=5ms,for=50ms"], options);
    machine.run(100 * MS);
    const before = machine.hardware.rateOf(0);
    expect(machine.finish().domains[0].finalHz).toBeLessThan(before / 2);
  });

  test("cores come back online after an SST level switch completes late", () => {
    const actions = ["10ms sst config --level 1", "60ms try sst config --level 0"];
    const machine = faulty("sst", ["mailbox-late,at=50ms,for=50ms,by=80ms"], { actions });
    machine.run(120 * MS);
    const offline = () => execute(machine, "cat offline")[0];
    expect(offline()).not.toBe("");
    machine.run(200 * MS);
    expect(offline()).toBe("");
  });
});

describe("a run with faults", () => {
  const run = async (seed: number, isPeeked = false) => {
    const faults = ["sensor-wild,chance=50%", "interrupt,chance=5%", "timer-lost,chance=9%"];
    const simulation = await createSimulation("bcm4908", { workload: "bursty", duration: "3s", faults, seed });
    while (isPeeked && !simulation.isFinished) {
      simulation.step("70ms");
      simulation.readRegister("THERM_THROTTLE_TEMP");
    }
    return simulation.run();
  };

  test("depends on its seed, and is not affected by register reads from the host", async () => {
    const result = await run(7);
    expect(await run(7, true)).toEqual(result);
    expect((await run(8)).energy).not.toEqual(result.energy);
    expect(result.faults).toMatchObject({ seed: 7, recoveredAtUs: null });
  });

  test("inherits the seed and the faults of its base workload", async () => {
    const base = scratchFile("base.yaml", "{ seed: 5, faults: [pll-dead] }");
    const workload = { duration: "10ms", base: { workload: base }, faults: ["timer-lost"] };
    const { faults } = (await createSimulation("generic", { workload, faults: ["core-dead"] })).run();
    expect([faults.seed, ...faults.injected.map(({ spec }) => spec)]).toEqual([
      5,
      "pll-dead",
      "timer-lost",
      "core-dead",
    ]);
  });
});
