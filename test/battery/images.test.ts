import { describe, expect, test } from "vitest";
import { runCli } from "../support/cli.js";
import { root } from "../support/environment.js";
import { scratchFolder } from "../support/files.js";

const radio = (latencyUs: number) => `/ { radio { compatible = "downclock,device"; power-microwatt = <50000>;
  idle-power-microwatt = <1000>; wakeup-latency-us = <${latencyUs}>; }; };`;
const SEND = `duration: 200ms
tasks: [{ name: work, period: 50ms, work: 100kcycles }]
actions: [{ at: 50ms, do: device enable radio }, { at: 100ms, do: device idle radio }]`;

const folder = () => ({
  cwd: scratchFolder({ "radio.overlay": radio(500), "slow.overlay": radio(900), "send.yaml": SEND }),
});

describe("on a board with an external device", () => {
  test("a built image switches it as the whole firmware does, and is for the simulator only", async () => {
    const options = folder();
    const board = "bcm4908 --overlay radio.overlay -w send.yaml --os zephyr --json";
    const built = await runCli(`build ${board} -o out.wasm`, options);
    expect(built.json()).toMatchObject({ simulatorOnly: true, parts: expect.arrayContaining(["devices"]) });
    const fromImage = await runCli(`run ${board} --battery 1Wh --image out.wasm`, options);
    expect(fromImage.json().devices).toMatchObject([{ enables: 1 }]);
    expect(fromImage.stdout).toBe((await runCli(`run ${board} --battery 1Wh`, options)).stdout);
    const other = await runCli("run bcm4908 --overlay slow.overlay --image out.wasm", options);
    expect(other.stderr).toContain("another description of this board");
  });

  test("C for a real chip is not written if its trial needs the switches that the board lacks", async () => {
    const outcome = await runCli("build bcm4908 --overlay radio.overlay -w send.yaml --target c -o out", folder());
    expect(outcome.status).toBe(2);
    expect(outcome.stderr).toContain("the trial workload enables radio");
  });

  test("an image of the first release runs, and says that it cannot switch the device", async () => {
    const options = folder();
    const stored = `${root}/test/formats/format-1`;
    const run = `run generic --image ${stored}/image.wasm --overlay radio.overlay`;
    const idle = await runCli(`${run} --duration 200ms --json`, options);
    expect(idle.json().energy.breakdown).toContainEqual({ kind: "device", name: "radio", joules: 0.0002 });
    expect((await runCli(`${run} -w send.yaml`, options)).stderr).toContain("which the image was built without");
  });
});
