import { expect, test } from "vitest";
import { createSimulation, describePolicy, loadBoard } from "../../host/index.js";
import { formatValue } from "../../host/port/source-text.js";
import { loadPolicy } from "../../host/testing/index.js";
import { parameterOf } from "../../host/tune/space.js";
import { runCli } from "../support/cli.js";
import { scratchFile } from "../support/files.js";

const TRIM = "test/testing/fixtures/trim.ts";
const pstates = ["600MHz", "300MHz"];

/** Returns the result's tunables, and the gain that the policy read last. */
async function run(options: object, overlays: string[] = []) {
  let seenGain: number;
  const onDecision = ({ probes }) => {
    seenGain = probes.gain;
  };
  const board = loadBoard("generic", { overlays });
  const { tunables } = (
    await createSimulation(board, { policy: TRIM, duration: "50ms", onDecision, ...options })
  ).run();
  return { gain: tunables.gain, offset: tunables.offset, seenGain };
}

test("a signed tunable is described in the user's numbers", async () => {
  expect((await describePolicy(TRIM)).tunables.slice(0, 2)).toMatchObject([
    { name: "gain", min: -2, max: 4, default: 1.25, decimals: 2 },
    { name: "offset", min: -50, max: 50, default: -5, decimals: 0 },
  ]);
  expect((await runCli(`policies ${TRIM}`)).stdout).toContain("(-50% to 50%; default -5%)");
});

test("the policy reads each value of its range exactly", async () => {
  const policy = await loadPolicy(TRIM, { pstates });
  expect(policy.feed([3])).toExpose("biased", [-2]);
  const hundredths = Array.from({ length: 601 }, (_, index) => index - 200);
  const steps = hundredths.map((value) => ({ set: { gain: (value / 100).toFixed(2) }, load: 50 }));
  expect(policy.feed(steps)).toExpose("gain", hundredths);
});

test.each([
  ["-2.01", /gain cannot be -2.01\n.*use -2 to 4/],
  ["0.125", /it goes in steps of 0.01/],
  [4294967291, /use -2 to 4/],
])("the value %s is rejected", async (gain, message) => {
  await expect(loadPolicy(TRIM, { pstates, set: { gain } })).rejects.toThrow(message);
});

test("an option, an action, sysfs and the overlay that tune writes all set the same value", async () => {
  const expected = { gain: -0.07, offset: -12, seenGain: -7 };
  const acting = (...lines: string[]) => ({ workload: { actions: lines.map((line) => ({ at: "10ms", do: line })) } });
  expect(await run({ set: { gain: "-0.07", offset: "-12%" } })).toEqual(expected);
  expect(await run(acting("set gain=-0.07 offset=-12%"))).toEqual(expected);
  const folder = "/sys/devices/system/cpu/cpufreq/trim";
  expect(await run(acting(`echo -0.07 > ${folder}/gain`, `echo -12 > ${folder}/offset`))).toEqual(expected);
  const overlay = `/ { cpu-freq { compatible = "downclock,cpu-freq";
    trim { gain = ${formatValue(-0.07)}; offset = ${formatValue(-12)}; }; }; };`;
  expect(await run({}, [scratchFile("trim.overlay", overlay)])).toEqual(expected);
});

test("tune searches fractions and negative values", async () => {
  const [gain, offset] = (await describePolicy(TRIM)).tunables;
  const { values } = parameterOf(gain, 1.25, undefined);
  expect(values).toEqual(expect.arrayContaining([-2, -0.5, 0, 0.25, 1.25, 4]));
  expect([values[0], values.at(-1)]).toEqual([-2, 4]);
  expect(parameterOf(offset, -5, undefined).values).toHaveLength(101);
});
