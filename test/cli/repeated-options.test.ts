import { Command } from "commander";
import { expect, test } from "vitest";
import { checkRepeatedOptions } from "../../host/cli/repeated-options.js";
import { collect } from "../../host/cli/shared.js";
import { comparePolicies, createSimulation, loadBoard, tuneBoard } from "../../host/index.js";
import { runCli } from "../support/cli.js";
import { refusal, scratchFolder } from "../support/files.js";

function parse(words: string) {
  const program = new Command();
  const inner = program
    .command("outer")
    .command("inner")
    .option("-o, --one <X>", "", "usual")
    .option("--many <X>", "", collect)
    .option("--list <X...>")
    .option("--set <NAME=VALUE>", "", collect)
    .option("--flag")
    .option("--no-flag");
  checkRepeatedOptions(program);
  program.parse(["outer", "inner", ...words.split(" ")], { from: "user" });
  return inner.opts();
}

test.each([
  ["--one a --one a", { one: "a" }],
  ["--many a --many b", { many: ["a", "b"] }],
  ["--list a b --list c", { list: ["a", "b", "c"] }],
  ["--set a=1 --set b=2 --set a=1", { set: ["a=1", "b=2", "a=1"] }],
  ["--flag --flag", { flag: true }],
])("every command accepts %s", (words, options) => {
  expect(parse(words)).toMatchObject(options);
});

test.each(["--one a --one b", "-oa --one=b", "--one usual -o b", "--set a=1 --set b=1 --set a=2", "--flag --no-flag"])(
  "every command rejects %s",
  (words) => expect(refusal(() => parse(words)).remedy).toMatch(/^keep either .+ or .+/),
);

test.each([
  "run generic -w idle -w steady",
  "run generic -p powersave --policy=performance",
  "run generic --set interval=5ms --set interval=8ms",
  "run generic --csv a --csv b",
  "pstates info --board cppc --board sst",
  "dt dump generic -o a -o b",
])("%s is rejected", async (command) => {
  expect(await runCli(command, { cwd: scratchFolder() })).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringContaining("keep either"),
  });
});

test("as in cpp, the last -D wins, with a warning only if it differs", async () => {
  const cwd = scratchFolder({ "a.dts": "/dts-v1/; / { x = <X>; y = <Y>; };" });
  const { status, stdout, stderr } = await runCli("dt dump a.dts -D X=2 -D X=3 -D Y -D Y=1", { cwd });
  expect([status, stderr.match(/redefines \w/g)]).toEqual([0, ["redefines X"]]);
  expect(stdout).toMatch(/x = <(0x0*)?3>/);
});

test.each([
  { interval: "5ms", "on-demand.interval": "8ms" },
  { "on-demand.interval": "8ms", interval: "5ms" },
])("with %j, each value is used by some policy, or the settings are rejected", async (set) => {
  const options = { set, duration: "50ms" };
  const { runs } = await comparePolicies("generic", { ...options, policies: ["on-demand", "conservative"] });
  const intervals = Object.fromEntries(runs.map(({ policy, tunables }) => [policy, tunables.interval]));
  expect(intervals).toMatchObject({ "on-demand": 8000, conservative: 5000 });

  const message = "on-demand's interval is given two values";
  await expect(createSimulation(loadBoard("generic"), options)).rejects.toThrow(message);
  const unused = { duration: "50ms", set: { ...set, "performance.interval": "9ms" }, policies: ["on-demand"] };
  await expect(comparePolicies("generic", unused)).rejects.toThrow("interval is given two values");
  await expect(tuneBoard("generic", options)).rejects.toThrow(message);
});

test.each([
  ["beagleboard", "load 50 --cpus 0 --cpus 0-1", /--cpus is given twice/],
  ["beagleboard", "qos add x cpu-latency 1ms --timeout 1s --timeout 2s", /--timeout is given twice/],
  ["beagleboard", "opp register x mpu=500MHz mpu=250MHz", /once/],
  ["bcm4908", "burst 1s --caller a --caller b", /--caller is given twice/],
  ["cppc", "pstates info -m sysfs --mechanisms cppc", /twice/],
  ["sst", "sst config --level 0 --level 1", /twice/],
])("on %s the console rejects %s", async (board, line, message) => {
  const simulation = await createSimulation(loadBoard(board));
  expect(() => simulation.execute(line)).toThrow(message);
});
