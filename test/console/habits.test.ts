import { expect, test } from "vitest";
import { refusal } from "../support/files.js";
import { open } from "./support.js";

test.each([
  ["pepc pstates info", /omit pepc/],
  ["cd cpu0", /always starts at \/sys/],
  ["cat online | head", /one command per line/],
  ["echo 1 > cpu1/online;", /one command per line/],
  ["cat cpu{0,1}/cpu_capacity", /as a pattern/],
  ["echo 0 > cpu$n/online", /as a pattern/],
  ["grep ^8 cpu0/cpufreq/stats/time_in_state", /plain text/],
  ["grep . cpu0/cpuidle", /add -r/],
  ["pstates config --min-freq 1200000", /bare number is in Hz/],
  ["pstates config --epb powr", /did you mean power/],
  ["sst config --turbo-freq on", /--turbo-freq 0-1/],
  ["sst config --level 1 --turbo-freq 0", /--turbo on; already applied: --level$/],
])("%s is rejected with a remedy", async (line, remedy) => {
  const { type } = await open("sst");
  expect(refusal(() => type(line)).remedy).toMatch(remedy);
});

test("syntax from a Linux shell and from pepc's manual is accepted", async () => {
  const { type } = await open("sst");
  expect(type("sst config --help")).toMatch(/--core-power off\|ordered\|proportional/);
  expect(type("ls -la cpu0")).toBe(type("ls -l cpu0"));
  expect(type("grep -rH ^ cpu0/cpuidle/")).toBe(type("grep . cpu0/cpuidle/*/*"));
  expect(type('pstates config --package 0 --cores 1 --max-freq "900MHz"')).toMatch(/set to 900MHz for CPU 1$/);
  expect(type("load --cpus 0 100", "run 100ms")).toMatch(/: 2000 MHz, 7 × 800 MHz;/);
});

test.each(["--base-freq on", "--turbo-freq 3"])(
  "sst config does not switch to a level that lacks %s",
  async (option) => {
    const { type } = await open("sst");
    expect(refusal(() => type(`sst config --level 1 ${option}`)).message).toMatch(/^level 1 /);
    expect(type("cat online")).toBe("0-7");
  },
);

test("why frequency distinguishes the driver's minimum and boost from the user's limits", async () => {
  const { type } = await open("sst");
  const holders = (...lines: string[]) => type(...lines, "run 100ms", "why frequency").match(/(?<=held by )[^,;]*/g);
  expect(holders("load 100 --cpus 0").slice(0, 2)).toEqual(["boost", "the driver's default minimum"]);
  expect(holders("pstates config --min-freq 1GHz --max-freq 1.5GHz").slice(0, 2)).toEqual(["max-freq", "min-freq"]);
});

test("a chip's built-in trip points have round hysteresis values", async () => {
  const { type } = await open("bcm4908");
  expect(type("cat /sys/class/thermal/thermal_zone0/*_hyst")).toBe("5000\n20000");
});
