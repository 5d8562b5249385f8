import { describe, expect, test } from "vitest";
import { execute } from "../../host/console/console.js";
import { refusal } from "../support/files.js";
import { boot } from "../support/machine.js";

const overlay = `/ {
  radio { compatible = "downclock,device"; power-microwatt = <40000>; wakeup-latency-us = <2000>; };
  led { compatible = "downclock,device"; idle-power-microwatt = <10>; };
};`;

function withRadio(board: string, workload?: string) {
  const machine = boot({ board, overlay, workload });
  const type = (...lines: string[]) => lines.map((line) => execute(machine, line).join("\n")).at(-1);
  const radioAfter = (...lines: string[]) => type(...lines, "device list").match(/^radio +external +(.*)/m)[1];
  return { machine, type, radioAfter };
}

const KEPT_ON = "idle, but powered to wake in time";

describe.each(["beagleboard", "bcm4908", "generic", "cppc", "sst"])("on %s", (board) => {
  test("an idle device is powered only while a request is below its wake-up latency", () => {
    const { radioAfter } = withRadio(board);
    expect(radioAfter("qos add link radio 2ms")).toBe("idle");
    expect(radioAfter("qos update link 1999us --timeout 10ms", "run 9ms")).toBe(KEPT_ON);
    // The CPU may first have to wake from a deep state.
    expect(radioAfter("run 5ms")).toBe("idle");
  });
});

test("a device that was kept on is ready at once, but not before it has woken up", () => {
  const { radioAfter } = withRadio("generic");
  expect(radioAfter("qos add link radio 0us", "run 1ms", "device enable radio")).toBe("waking up");
  expect(radioAfter("run 1100us")).toBe("enabled");
  expect(radioAfter("device idle radio")).toBe(KEPT_ON);
  expect(radioAfter("device enable radio")).toBe("enabled");
  expect(radioAfter("qos remove link")).toBe("enabled");
  expect(radioAfter("device idle radio")).toBe("idle");
});

test("enabling twice or idling twice is still an error under a request", () => {
  const { type } = withRadio("generic");
  type("device enable radio", "qos add link radio 0us");
  expect(refusal(() => type("device enable radio")).message).toBe("radio is enabled already");
  type("device idle radio");
  expect(refusal(() => type("device idle radio")).message).toBe("radio is not enabled");
});

test("a request trades the radio's energy for a task's deadlines", () => {
  const task = "{ name: send, period: 100ms, deadline: 1ms, start: 10ms, work: 1kcycles, holds: device radio }";
  const run = (actions: string) =>
    withRadio("generic", `{ duration: 1s, tasks: [${task}], actions: [${actions}] }`).machine.finish();
  const [free, limited] = [run(""), run("{ at: 0s, do: qos add link radio 500us }")];
  expect([free.tasks[0].missed, limited.tasks[0].missed]).toEqual([10, 0]);
  expect([free.devices[0].enables, limited.devices[0].enables]).toEqual([10, 1]);
  expect(limited.devices[0].enabledUs).toBeGreaterThan(999_000);
});

test("a request on a device whose enabled power is unknown is rejected", () => {
  const { type } = withRadio("generic");
  expect(refusal(() => type("qos add x led 0us")).message).toMatch(/does not say what led draws/);
});
