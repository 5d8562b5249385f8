import { describe, expect, test } from "vitest";
import { execute } from "../../host/console/console.js";
import { loadBoard } from "../../host/index.js";
import { HotplugControl } from "../../host/machine/hotplug.js";
import { bootSimulation } from "../../host/run/simulation.js";
import { boot, MS } from "../support/machine.js";

const STOPPED = "a violation has stopped the board";
const READ_FREQUENCY = "cat cpu0/cpufreq/cpuinfo_cur_freq";

/** From now on, any register access breaks a rule. */
function breakNextAccess(machine): void {
  machine.runner.applyAction(({ platform: { bus } }) => {
    bus.observer = () => {
      bus.observer = undefined;
      bus.read(0, 0x10, 32);
    };
  });
}

describe("a violation during a firmware call", () => {
  test("makes the call fail, and is in the result", () => {
    const machine = boot({ board: "cppc" });
    breakNextAccess(machine);
    expect(() => machine.firmware.call((entries) => entries.cpuFreqReadKhz(0))).toThrow(STOPPED);
    expect(machine.result().violations).toMatchObject([{ rule: "unmapped-address" }]);
  });

  test("gives no made-up reading in the console", () => {
    const machine = boot({ board: "cppc" });
    breakNextAccess(machine);
    expect(() => execute(machine, READ_FREQUENCY)).toThrow(STOPPED);
  });

  test("makes a change of a tunable fail", () => {
    const machine = boot();
    breakNextAccess(machine);
    expect(() => execute(machine, "echo 250000 > cpu0/cpufreq/scaling_max_freq")).toThrow(STOPPED);
  });

  test("ends the run without an exception if the call is a workload's action", () => {
    const machine = boot({ workload: "duration: 100ms\nactions: [{ at: 5ms, do: qos add a cpu-latency 10us }]" });
    machine.run(5 * MS);
    breakNextAccess(machine);
    expect(machine.finish().violations).toMatchObject([{ rule: "unmapped-address" }]);
  });

  test("is not thrown by the library's set and setPolicy", async () => {
    const { simulation, machine } = await bootSimulation(loadBoard("beagleboard"));
    breakNextAccess(machine);
    simulation.set({ "max-freq": "250MHz" });
    simulation.setPolicy("powersave");
    expect(simulation.result().violations).toHaveLength(1);
  });

  test("makes a cpu.ctrl call fail while it waits for the new operating point", async () => {
    const { simulation, machine } = await bootSimulation(loadBoard("generic"), { policy: "performance" });
    simulation.step("20ms");
    const call = machine.firmware.call.bind(machine.firmware);
    machine.firmware.call = (action) => {
      const answer = call(action);
      breakNextAccess(machine);
      return answer;
    };
    expect(() => simulation.cpuCtrl().setCurrentOperatingPoint(2)).toThrow(STOPPED);
  });
});

describe("a hotplug call that the firmware rejects", () => {
  test("fails for a CPU that does not exist", () => {
    const { hotplug } = boot({ board: "bcm4908" });
    expect(() => hotplug.setOnline(9, false)).toThrow("CPU 9 does not exist or has no hotplug (EINVAL)");
  });

  test("reports an unexpected errno as it is", () => {
    const machine = boot({ board: "bcm4908" });
    machine.firmware.call = () => -5;
    const hotplug = new HotplugControl(machine.firmware, () => false);
    expect(() => hotplug.setOnline(1, true)).toThrow("the firmware returned EIO");
    expect(() => hotplug.burst("console", 10)).toThrow("the firmware returned EIO");
    expect(() => hotplug.permitBurst("wifi", true)).toThrow("the firmware returned EIO");
  });
});
