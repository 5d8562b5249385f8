import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { SOCS } from "../../boards/index.js";
import { build } from "../../host/build/build.js";
import { CheckFailure, createSimulation, portBoard } from "../../host/index.js";
import { board, cpu, file, linuxBoard, opp, oppTable, overlay, pstate, zephyrBoard } from "../porting/support.js";
import { spawnCli } from "../support/cli.js";
import { needsProgram } from "../support/environment.js";
import { scratchFolder } from "../support/files.js";
import { buildInProcess, make, withAltered } from "./support.js";

const QUICK = { workload: "ramp", duration: "200ms" };

test("an undervolt that the trial never reaches stops the build with status 1", () => {
  const cwd = scratchFolder({ "low.overlay": "&pstate_0 { voltage-microvolt = <1300000>; };" });
  expect(spawnCli("build beagleboard --overlay low.overlay -w idle -o a.wasm", { cwd })).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/600 MHz needs 1.350 V[\s\S]*--ignore soc/),
  });
  expect(existsSync(`${cwd}/a.wasm`)).toBe(false);
});

test.each(["wasm", "c", "policy-only"])("a misspelt turbo-mode stops a build for %s", async (target) => {
  const options = {
    ...QUICK,
    target,
    output: `${scratchFolder()}/out`,
    overlays: [overlay("&pstate_0 { turbo_mode; };")],
  };
  await expect(buildInProcess("generic", options)).rejects.toBeInstanceOf(CheckFailure);
});

test("the build fails on an invalid idle state, and on assumed frequencies", async () => {
  const output = `${scratchFolder()}/a.wasm`;
  const idle = linuxBoard(
    [opp(300)],
    'enable-method = "psci"; cpu-idle-states = <&nap>;',
    'nap: nap { compatible = "arm,idle-state"; arm,psci-suspend-param = <1>; };',
  );
  await expect(buildInProcess(file(idle), { ...QUICK, output })).rejects.toThrow(/entry-latency-us/);
  const unmeasured = zephyrBoard([pstate("a", 50), pstate("b", 0)]);
  await expect(buildInProcess(file(unmeasured), { ...QUICK, output: `${output}2` })).rejects.toThrow(
    /needs the real frequencies/,
  );
});

test("an image has the p-states that are safe in every speed bin, and runs with them", async () => {
  const masks = (mask: number) => `opp-supported-hw = <${mask}>;`;
  const path = file(linuxBoard([opp(300, masks(3)), opp(600, masks(3)), opp(900, masks(2))]));
  const image = `${scratchFolder()}/a.wasm`;
  await buildInProcess(path, { ...QUICK, output: image });
  const { bin, domains, violations } = (await createSimulation(path, { ...QUICK, image })).run();
  expect([bin.choice, domains[0].residency[0].hz, violations]).toEqual(["safe", 600e6, []]);
});

test("the Zephyr adapter accepts only the whole table or the table that port writes", async (context) => {
  needsProgram(context, "make");
  needsProgram(context, "cc");
  const overlays = [overlay('&cpu_freq { max-freq = "1200MHz"; };')];
  const output = `${scratchFolder()}/policy`;
  await buildInProcess("generic", { ...QUICK, overlays, target: "policy-only", output });
  expect(portBoard("generic", { overlays, format: "zephyr" }).overlay.match(/load-threshold/g)).toHaveLength(3);
  const checkWithout = (pstates: string) =>
    withAltered(
      `${output}/check/zephyr/cpu_freq/cpu_freq.h`,
      (text) => text.replace(pstates, ""),
      () => make(output, "-B", "check"),
    );
  expect(make(output, "check", "HOST_CFLAGS=-Werror")).toMatchObject({ status: 0 });
  expect(checkWithout("&pstates[0], ")).toMatchObject({ status: 0 });
  expect(checkWithout("&pstates[0], &pstates[1], ").output).toContain("/performance-states is not the policy");
});

const ZONE = `thermal-zones { die { trips { warm: warm { temperature = <70000>; type = "passive"; }; };
  cooling-maps { map { trip = <&warm>; cooling-device = <&cpu0 0xffffffff 0xffffffff>; }; }; }; };`;

test.each([
  ["a thermal trip can go below the floor", `&cpu_freq { min-freq = "800MHz"; }; / { ${ZONE} };`, [], true],
  ["port leaves a gap", "&pstate_1 { turbo-mode; };", ["turbo-order"], true],
  ["only a ceiling applies", '&cpu_freq { max-freq = "1200MHz"; };', [], false],
])("where %s, build says whether Zephyr needs the whole table", async (_, text, ignore, needsWhole) => {
  const options = { ...QUICK, target: "policy-only", output: `${scratchFolder()}/policy`, with: [], ignore };
  const { notes } = await build(SOCS, "generic", { overlays: [overlay(text)] }, options);
  expect(notes.some(({ message }) => message.includes("port --format zephyr leaves out"))).toBe(needsWhole);
});

test("a C build fails if any CPU's frequency is only assumed", async () => {
  const source = board([cpu(0, "operating-points-v2 = <&opps>;"), cpu(1)], oppTable("opps", [opp(300)], ""));
  const path = file(source.replace("acme,board", "downclock,generic"));
  const options = { ...QUICK, target: "c", output: `${scratchFolder()}/firmware` };
  await expect(buildInProcess(path, options)).rejects.toThrow(/frequency of cpu@1 is not known/);
});
