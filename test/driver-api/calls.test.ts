import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/files.js";
import { sharedFolder } from "../targets/support.js";
import { DEEP_STATE, simulate, withDrivers } from "./support.js";

const fixture = (name: string) => readFileSync(new URL(`./fixtures/${name}.as.ts`, import.meta.url), "utf8");
const board = withDrivers(sharedFolder(), { errors: fixture("errors"), points: fixture("points") }, DEEP_STATE);

async function start(options = {}) {
  const started = await simulate("generic", board, options);
  return { ...started, logged: () => started.simulation.result().log.lines.map(({ message }) => message) };
}

test("a wrong QoS call returns Linux's errno, and only the right call changes anything", async () => {
  const { type, logged } = await start();
  expect(type("device enable errors", "run 10ms", "qos list")).toMatch(/^request.*\nerrors +min-freq +700 MHz$/);
  expect(logged()).toEqual([
    "unregister an absent notifier: ENOENT",
    "register a notifier twice: EEXIST",
    "update an inactive request: EINVAL",
    "remove an inactive request: EINVAL",
    "no such CPU's floor: EINVAL",
    "no such CPU's ceiling: EINVAL",
    "no such CPU's latency: EINVAL",
    "no such device: EINVAL",
    "add a negative value: EINVAL",
    "floor 700000, so p-state 800 MHz",
    "add twice: EINVAL",
    "update to a negative value: EINVAL",
    "set on another target: EINVAL",
    "set on no target: EINVAL",
  ]);
});

test("a wrong call for an operating point returns an errno, and calls no notifier", async () => {
  const { type, logged } = await start();
  type("device enable points", "run 1ms");
  expect(logged()).toEqual([
    "activate before registering: EINVAL",
    "an unknown parameter: EINVAL",
    "read an unknown parameter: EINVAL",
    "point change 0, named 1",
    "a name that is taken: EEXIST",
    "point change 2, named 1",
    "unregister the active point: EBUSY",
  ]);
});

test("a latency request from an interrupt handler wakes the other CPUs out of their deep states", async () => {
  // This policy has no timer, so nothing else wakes a CPU.
  const { type, simulation } = await start({ policy: "performance" });
  const wfiUs = () => simulation.result().cpus[3].idle[0].us;
  type("mw ERRORS.RAISE 500000", "run 499ms");
  const before = wfiUs();
  expect(before).toBeLessThan(1000);
  type("run 101ms");
  expect(wfiUs() - before).toBeGreaterThan(95_000);
});

test("a driver activates a point that the devicetree names, and cannot register that name again", async () => {
  const driver = `
    import { DeviceDriver, DeviceInfo, Errno, logError, OperatingPoint } from "downclock/assembly/driver";
    export class Microphone extends DeviceDriver {
      private readonly quiet: OperatingPoint = new OperatingPoint("quiet");
      probe(_device: DeviceInfo): Errno { return Errno.OK; }
      enable(): Errno {
        logError("register: %e", this.quiet.register());
        return this.quiet.activate();
      }
    }`;
  const overlay =
    '/ { points { compatible = "downclock,operating-points"; quiet { cpu-frequency = <800000000>; }; }; };';
  const { simulation, type, mhz } = await simulate(
    "generic",
    withDrivers(scratchFolder(), { microphone: driver }, overlay),
  );
  type("device enable microphone", "run 50ms");
  expect([mhz(), simulation.result().log.lines.map(({ message }) => message)]).toEqual([800, ["register: EEXIST"]]);
});

test("on OMAP3 a driver's point cannot have the name of one of the board's", async () => {
  const driver = `
    import { DeviceDriver, DeviceInfo, Errno, OperatingPoint } from "downclock/assembly/driver";
    export class Microphone extends DeviceDriver {
      probe(_device: DeviceInfo): Errno { return new OperatingPoint("quiet").with("mpu", 250_000).register(); }
    }`;
  const options = withDrivers(scratchFolder(), { microphone: driver });
  await expect(simulate("beagleboard", options)).rejects.toThrow(/both have an operating point "quiet"/);
});
