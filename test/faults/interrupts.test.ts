import { expect, test } from "vitest";
import { MS, WITHOUT_FLOOR } from "../support/machine.js";
import { BOARDS, BYPASS, faulty } from "./support.js";

const BUSY = [{ name: "busy", cpu: 0, stall: "1s" }];

/**
 * Goes from the fastest p-state to the slowest, which exercises every step of a driver. The policy stays active,
 * so the injected interrupt runs a real policy tick.
 */
function slowingDown(board: string, faults: string[]) {
  const machine = faulty(board, faults, {
    overlay: board === "bcm4908" ? BYPASS : undefined,
    tasks: BUSY,
    set: WITHOUT_FLOOR,
    isWatched: faults.length === 0,
  });
  machine.run(22 * MS);
  const startUs = machine.runner.nowNs / 1000;
  const { hz } = machine.domains[0].pstates.at(-1);
  machine.firmware.call((entries) => entries.cpuFreqSetLimits(0, 3, 0, hz / 1000));
  machine.run(60 * MS, () => machine.hardware.rateOf(0) === hz && machine.firmware.entries.cpuCtrlOutcome(0) === 0);
  return { machine, hz, accesses: machine.accesses.filter(({ timeUs }) => timeUs >= startUs) };
}

test.each(BOARDS)("%s: a transition completes with an interrupt after any one of its register accesses", (board) => {
  const { accesses, hz } = slowingDown(board, []);
  let taken = 0;
  for (const { timeUs, register } of accesses) {
    const { machine } = slowingDown(board, [`interrupt,at=${Math.round(timeUs * 1000)}ns,for=1ns`]);
    machine.run(machine.runner.lagNs + 30 * MS);
    const { violations, log, faults } = machine.result();
    expect([violations, log.lines, machine.hardware.rateOf(0)], `after ${register} at ${timeUs} µs`).toEqual([
      [],
      [],
      hz,
    ]);
    expect(faults.recoveredAtUs).not.toBeNull();
    taken += faults.injected[0].strikes;
  }
  // The remaining accesses take no interrupt: both they and the next access run with interrupts masked.
  expect(taken).toBeGreaterThan(0.7 * accesses.length);
});

test.each(["generic", "cppc-pcc"])(
  "%s: a tick at the start of a transition does not start the transition twice",
  (board) => {
    const machine = faulty(board, ["interrupt,for=300ms"], { policy: "timing-noise" });
    expect(machine.finish()).toMatchObject({ violations: [], faults: { recoveredAtUs: expect.any(Number) } });
  },
);
