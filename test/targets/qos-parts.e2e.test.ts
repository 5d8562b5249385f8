import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { runCli } from "../support/cli.js";
import { root } from "../support/environment.js";
import { sharedFolder } from "./support.js";

const cwd = sharedFolder();
const actions = [
  "qos add touch min-freq 1200MHz --timeout 20ms",
  "qos add link radio 1ms --timeout 20ms",
  "opp register quiet cpu=800MHz cores=2",
  "opp set quiet",
];
writeFileSync(
  `${cwd}/all.json`,
  JSON.stringify({ duration: "200ms", actions: actions.map((line, index) => ({ at: `${30 * index}ms`, do: line })) }),
);
writeFileSync(
  `${cwd}/radio.overlay`,
  '/ { radio { compatible = "downclock,device"; power-microwatt = <40000>; wakeup-latency-us = <2000>; }; };',
);
const WORDS = "generic --overlay radio.overlay -w all.json";

test("an image with freq-qos, device-qos and opp carries out their actions", async () => {
  const built = await runCli(`build ${WORDS} --with freq-qos --with device-qos --with opp -o all.wasm --json`, { cwd });
  expect(built.json().parts.sort()).toEqual(["device-qos", "devices", "freq-qos", "hotplug", "opp", "qos", "rtos"]);
  const { domains, devices } = (await runCli(`run ${WORDS} --image all.wasm --json`, { cwd })).json();
  expect([domains[0].finalHz, Math.round(devices[0].enabledUs / 1000)]).toEqual([800e6, 20]);
});

test("an image has the points that the devicetree names, without --with", async () => {
  const points = "quiet { cpu-frequency = <800000000>; cores = <2>; };";
  writeFileSync(`${cwd}/points.overlay`, `/ { points { compatible = "downclock,operating-points"; ${points} }; };`);
  writeFileSync(
    `${cwd}/quiet.json`,
    JSON.stringify({ duration: "50ms", actions: [{ at: "1ms", do: "opp set quiet" }] }),
  );
  await runCli("build generic --overlay points.overlay --duration 200ms --target c -o points", { cwd });
  expect(readFileSync(`${cwd}/points/downclock.h`, "utf8")).toContain("#define DOWNCLOCK_OPP_QUIET 0");
  const words = "run generic --overlay points.overlay -w quiet.json --image points/downclock.wasm --json";
  expect((await runCli(words, { cwd })).json().domains[0].finalHz).toBe(800e6);
});

test.each([
  ["freq-qos", "--with device-qos --with opp"],
  ["opp", "--with freq-qos --with device-qos"],
])("a trial that needs %s stops, and names the part", async (part, others) => {
  const { status, stderr } = await runCli(`build ${WORDS} ${others} -o some.wasm`, { cwd });
  expect([status, stderr]).toEqual([2, expect.stringContaining(`build it --with ${part}`)]);
});

test("a stored OMAP3 image still has its operating points, and names the part that frequency QoS needs", async () => {
  const image = `${root}/test/formats/format-1/images/beagleboard.wasm`;
  const runWith = (...lines: string[]) => {
    const list = lines.map((line) => ({ at: "10ms", do: line }));
    writeFileSync(`${cwd}/old.json`, JSON.stringify({ duration: "100ms", actions: list }));
    return runCli(["run", "beagleboard", "--image", image, "-w", "old.json", "--json"], { cwd });
  };
  expect((await runWith("opp register a mpu=500MHz", "opp set a")).json().domains[0].finalHz).toBe(500e6);
  expect((await runWith("qos add a min-freq 500MHz")).stderr).toContain("build it --with freq-qos");
});
