// Builds examples/pico as a user would, and runs its machine code in rp2040js.

import { spawnSync } from "node:child_process";
import { cpSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { createSimulation, loadBoard } from "../../host/index.js";
import { CLI } from "../support/cli.js";
import { needsProgram, root } from "../support/environment.js";
import { sharedFolder } from "../targets/support.js";
import { emulate, uf2Blocks } from "./emulator.js";

const folder = sharedFolder();
const CYCLE_NS = 2e9;
const RUN_NS = 3 * CYCLE_NS;
const RATES = [200e6, 125e6, 100e6, 50e6, 25e6, 12e6];

let demo: { uf2: Buffer; run: ReturnType<typeof emulate> } | undefined;

function runDemo(context) {
  for (const program of ["make", "arm-none-eabi-gcc"]) needsProgram(context, program);
  if (demo) return demo;
  cpSync(`${root}/examples/pico`, folder, { recursive: true, filter: (path) => !path.endsWith("/pico/out") });
  const variables = [`DOWNCLOCK="${process.execPath}" "${CLI}"`, "CFLAGS=-O2 -Wall -Wextra -Wpedantic -Werror"];
  const { status, stderr } = spawnSync("make", variables, { cwd: folder, encoding: "utf8" });
  expect(status, stderr).toBe(0);
  const uf2 = readFileSync(`${folder}/out/demo.uf2`);
  // The last report is printed just after the last cycle.
  demo = { uf2, run: emulate(uf2, RUN_NS + 50e6) };
  return demo;
}

/** The periods between changes of the emulator's clk_sys, up to `endNs`. */
function periodsOf({ rates }: ReturnType<typeof emulate>, endNs: number) {
  return rates
    .filter(({ ns }) => ns < endNs)
    .map(({ ns, hz }, index, all) => ({ hz, ns: (all[index + 1]?.ns ?? endNs) - ns }));
}

const timeAt = (periods: { hz: number; ns: number }[], hz: number) =>
  periods.reduce((sum, period) => sum + (period.hz === hz ? period.ns : 0), 0);

test("make writes an ELF file, and a UF2 file that loads the same image into the RP2040's RAM", (context) => {
  const blocks = uf2Blocks(runDemo(context).uf2);
  for (const [number, block] of blocks.entries()) {
    expect(block).toMatchObject({
      magic: [0x0a32_4655, 0x9e5d_5157, 0x0ab1_6f30],
      flags: 0x2000,
      family: 0xe48b_ff56,
      address: 0x2000_0000 + 256 * number,
      number,
      count: blocks.length,
    });
  }
  const image = readFileSync(`${folder}/out/demo.bin`);
  const loaded = Buffer.concat(blocks.map(({ data }) => data));
  expect(loaded.subarray(0, image.length).equals(image)).toBe(true);
  // The ELF file's entry point is the start of RAM, in Thumb state.
  expect(readFileSync(`${folder}/out/demo.elf`).readUInt32LE(24)).toBe(0x2000_0001);
});

test("the time in each p-state is within 5 points of the simulator's, over at least 20 transitions", async (context) => {
  const periods = periodsOf(runDemo(context).run, RUN_NS);
  const board = await loadBoard("pico", { overlays: [`${folder}/policy.overlay`] });
  const simulation = await createSimulation(board, {
    workload: `${folder}/tasks.yaml`,
    duration: `${RUN_NS / 1e9}s`,
  });
  const [{ residency }] = simulation.run().domains;
  for (const hz of RATES) {
    const simulated = (100 * 1000 * residency.find((entry) => entry.hz === hz).us) / RUN_NS;
    const emulated = (100 * timeAt(periods, hz)) / RUN_NS;
    expect(Math.abs(emulated - simulated), `${hz} Hz: ${emulated}% against ${simulated}%`).toBeLessThan(5);
  }
  // A rate that lasts under 2 ms is only a step within a transition.
  const settled = periods.filter(({ ns }) => ns > 2e6).map(({ hz }) => hz);
  expect(settled.length - 1).toBeGreaterThanOrEqual(20);
  expect(new Set(settled)).toEqual(new Set(RATES));
});

test("the CPU sleeps in WFI, takes the timer's interrupts, and touches only registers that exist", (context) => {
  const { wfiNs, interrupts, warnings, stackBytes } = runDemo(context).run;
  expect(warnings).toEqual([]);
  expect(wfiNs / RUN_NS).toBeGreaterThan(0.3);
  // The policy has up to 300 samples, but one that falls due in idle waits for a wake-up and needs no interrupt.
  expect(interrupts[0]).toBeGreaterThan(100);
  // The backstop is never needed, and jobs are released every 10 ms.
  expect(interrupts[1]).toBe(0);
  expect(interrupts[2]).toBeGreaterThanOrEqual(590);
  expect(stackBytes).toBeLessThan(2048);
});

test("the regulator is set to 1.15 V whenever clk_sys goes to 200 MHz", (context) => {
  const turbo = runDemo(context).run.rates.filter(({ hz }) => hz === 200e6);
  expect(new Set(turbo.map(({ millivolts }) => millivolts))).toEqual(new Set([1150]));
});

test("the UART reports the residency that the emulator saw, at 115200 baud on GP0", (context) => {
  const { run } = runDemo(context);
  const text = run.characters.map(({ text }) => text).join("");
  expect(text).toMatch(/^Downclock on a Raspberry Pi Pico\r\n((\d+ MHz: \d+ ms\r\n)+\d+ transitions\r\n\r\n){3}$/);
  for (const hz of RATES) {
    const lines = [...text.matchAll(new RegExp(`^${hz / 1e6} MHz: (\\d+) ms`, "gm"))];
    const reportedMs = lines.reduce((sum, [, ms]) => sum + Number(ms), 0);
    expect(Math.abs(reportedMs - timeAt(periodsOf(run, RUN_NS), hz) / 1e6)).toBeLessThan(20);
  }
  for (const { baudRate } of run.characters) expect(baudRate / 115_200).toBeCloseTo(1, 2);
  expect(run.pinFunctions).toEqual([2, 2]);
});
