import { fileURLToPath } from "node:url";
import { createSimulation, loadBoard, type Simulation, type SimulationOptions } from "downclock";
import { describe, expect, test, vi } from "vitest";

vi.setConfig({ testTimeout: 120_000 }); // The first test after a change waits for the compiler.

const here = (name: string) => fileURLToPath(new URL(name, import.meta.url));

function boot(name: string, overlays: string[] = [], options: SimulationOptions = {}) {
  const board = loadBoard(name, { socs: [here("uart.ts")], overlays: ["uart.overlay", ...overlays].map(here) });
  return createSimulation(board, { workload: "idle", duration: "10s", ...options });
}

/** Receives ten frames of 32 bytes. Returns the model's count of them. */
function transfer(simulation: Simulation) {
  simulation.execute("device enable uart3");
  simulation.step("210ms");
  simulation.execute("device idle uart3");
  expect(simulation.result().violations).toEqual([]);
  return simulation.result().buses.find(({ name }) => name === "uart3");
}

/** Runs for `time`, and returns how many µs of it PER was OFF. */
function perOffUs(simulation: Simulation, time: string) {
  const totalUs = () => {
    const per = simulation.result().powerDomains.find(({ name }) => name === "per");
    return per?.residency.find(({ state }) => state === "OFF")?.us ?? Number.NaN;
  };
  simulation.execute("run 0s"); // The last command takes time, which does not count.
  const beforeUs = totalUs();
  simulation.step(time);
  return totalUs() - beforeUs;
}

function metricOf(simulation: Simulation, name: string) {
  return Number(new RegExp(`^${name} +(\\d+)`, "m").exec(simulation.execute("metric list"))?.[1]);
}

describe.each(["beagleboard", "beagleboard-xm"])("on %s", (board) => {
  test.each(["idle", "bursty"])("the driver reads every byte under the workload %s", async (workload) => {
    const simulation = await boot(board, [], { workload });
    for (const transfers of [1, 2]) {
      // PER goes OFF before each transfer, so the driver has to set the UART up again.
      simulation.step("303ms");
      expect(transfer(simulation)).toMatchObject({ bytes: 320 * transfers, lostBytes: 0 });
    }
    expect(metricOf(simulation, "uart-bytes")).toBe(640);
  });

  test("the constraint keeps PER out of OFF during a transfer, and no longer", async () => {
    const simulation = await boot(board);
    expect(perOffUs(simulation, "100ms")).toBeGreaterThan(90_000);
    simulation.execute("device enable uart3");
    expect(perOffUs(simulation, "210ms")).toBe(0);
    expect(simulation.execute("why per")).toContain("held by uart3: uart3 within 100 µs");
    simulation.execute("device idle uart3");
    expect(perOffUs(simulation, "100ms")).toBeGreaterThan(90_000);
  });

  test("the notifier is called once for each change of the limit", async () => {
    const simulation = await boot(board);
    const callsAfter = (command: string) => {
      simulation.execute(command);
      simulation.step("50ms");
      return metricOf(simulation, "uart-limit-changes");
    };
    expect(callsAfter("device enable uart3")).toBe(1);
    // The limit is the strictest request, so a looser one changes nothing.
    expect(callsAfter("qos add other uart3 500us")).toBe(1);
    expect(callsAfter("qos update other 50us")).toBe(2);
    expect(callsAfter("qos remove other")).toBe(3);
    expect(callsAfter("device idle uart3")).toBe(4);
  });

  test("without the constraint, the UART wakes too late and the model reports lost bytes", async () => {
    const simulation = await boot(board, ["no-constraint.overlay"]);
    const lostBytes = transfer(simulation)?.lostBytes ?? 0;
    expect(lostBytes).toBeGreaterThan(0);
    expect(metricOf(simulation, "uart-bytes")).toBe(320 - lostBytes);
  });
});
