import { describe, expect, test } from "vitest";
import { complete } from "../../host/console/console.js";
import { refusal } from "../support/files.js";
import { open } from "./support.js";

describe("an option may be written in several ways", () => {
  test.each([
    "qos add x cpu-latency 300us --timeout 5ms",
    "qos add x cpu-latency 300us --timeout=5ms",
    "qos add x cpu-latency 300 us --timeout=5 ms",
    'qos add x cpu-latency 300us --timeout "5 ms"',
    "qos add x cpu-latency --timeout 5 ms 300 us",
    "qos add --timeout=5ms x cpu-latency 300us",
    "qos add x cpu-latency 300us --timeout 5ms --timeout=5ms",
  ])("%s", async (line) => {
    const { type } = await open("generic");
    expect(type(line, "run 4ms", "qos list")).toMatch(/300 µs until/);
    expect(type("run 2ms", "qos list")).toMatch(/default/);
  });

  test.each([
    "burst 50ms --caller wifi",
    "burst 50ms --caller=wifi",
    "burst --caller wifi 50 ms",
    "burst --caller='wifi' 50ms",
  ])("%s", async (line) => {
    const { type } = await open("bcm4908");
    expect(refusal(() => type(line)).message).toMatch(/^wifi .* \(EPERM\)$/);
    expect(type("burst allow wifi", line)).toBe("");
  });

  test.each(["-m sysfs", "-m=sysfs", "--mechanisms=sysfs"])("pstates info %s", async (option) => {
    const { type } = await open("cppc");
    expect(type(`pstates info ${option} --hwp --turbo`)).toBe("Turbo: off\nHardware power management: not supported");
  });

  test.each(["--min-freq 1.2 GHz --max-freq 2 GHz", "--min-freq=1.2 GHz --max-freq='2 GHz'"])(
    "sst config --clos=1 %s",
    async (limits) => {
      const { type } = await open("sst");
      expect(type(`sst config --clos=1 ${limits}`, "sst info")).toMatch(/clos 1 +\d+ +1200 MHz +2000 MHz/);
    },
  );

  test("options of one letter may be grouped, and may follow the path", async () => {
    const { type } = await open("generic");
    const expected = type("ls -l cpu0");
    expect(expected).toMatch(/^r- +cpu_capacity/);
    expect(["ls -1al cpu0", "ls cpu0 -l -a"].map((line) => type(line))).toEqual([expected, expected]);
  });

  test("a request name may start with one dash, or contain two", async () => {
    const { type } = await open("generic");
    expect(type("qos add -x cpu-latency 1us", "qos add a--b cpu-latency 2us", "qos list")).toMatch(
      /^request.*\n-x .*\na--b /,
    );
  });
});

test.each([
  ["load 50 --cpu 0", "load has no option --cpu", "its only option is --cpus LIST"],
  ["load 50 --cpus=", "--cpus needs a value", "write --cpus LIST"],
  ["load 50 --cpus 0 --cpus 1", "--cpus is given twice", "keep one, or use a separate command for each"],
  ["load 50 --", "load has no option --", "its only option is --cpus LIST"],
  ["load -5", "a load cannot be -5", "use 0 to 100"],
  ["burst 5ms --caller --caller", "--caller needs a value", "write --caller CALLER"],
  ["save a.yaml --force=no", '--force takes no value here, but has "no"', "write --force alone"],
  ["ls -lx", "ls has no option -x", "its only option is -l"],
  ["pstates info --turbo on", '--turbo takes no value here, but has "on"', "to set it, use pstates config"],
  ["pstates config --yaml", "pstates config has no option --yaml", "it belongs to pstates info"],
  ["pstates info --govenor", "pstates info has no option --govenor", "did you mean --governor?"],
  ["pstates info --constructor", "pstates info has no option --constructor", "help pstates info lists its options"],
  ["sst config", "sst config needs an option", "help sst config lists them"],
])("%s is rejected", async (line, message, remedy) => {
  const { type } = await open("sst");
  expect(refusal(() => type(line))).toMatchObject({ message, remedy });
});

test.each([
  ["qos add x cpu-latency 3us ", ["--timeout"]],
  ["burst 5ms --c", ["--caller"]],
  ["burst 5ms --caller ", []],
  ["load ", []],
  ["ls -", ["-l"]],
  ["sst config --clos 1 --m", ["--min-freq", "--max-freq"]],
  ["pstates config --governor powers", ["powersave"]],
])("%j completes to %j", async (line, choices) => {
  const { machine } = await open("sst");
  expect(complete(machine, line).choices).toEqual(choices);
});

test.each([
  ["cpu[!0-5]/online", ["cpu6/online:1", "cpu7/online:1"]],
  ["c[[:alpha:]]u[13]/onl?ne", ["cpu1/online:1", "cpu3/online:1"]],
])("the pattern %s matches as in a shell", async (pattern, lines) => {
  const { type } = await open("sst");
  expect(type(`grep . ${pattern}`).split("\n")).toEqual(lines);
});
