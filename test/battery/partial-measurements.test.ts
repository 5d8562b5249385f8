import { describe, expect, test } from "vitest";
import { execute } from "../../host/console/console.js";
import { runCli } from "../support/cli.js";
import { refusal, scratchFile } from "../support/files.js";
import { boot, MS, openBoard } from "../support/machine.js";

const C_STATES = ["C1", "C2", "C3", "C4", "C5", "C6", "C7"];
const P_STATES = [0, 1, 2, 3, 4]
  .map(
    (index) =>
      `&pstate_${index} { power-microwatt = <${600_000 - 100_000 * index}>; idle-power-microwatt = <90000>; };`,
  )
  .join("\n");
const measured = (milliwatts: Record<string, number>) =>
  Object.entries(milliwatts)
    .map(([state, figure]) => `&${state.toLowerCase()} { power-microwatt = <${figure * 1000}>; };`)
    .join("\n");

/** The power of a board that has fallen asleep after `commands`, and the state that it sleeps in. */
function sleep(board: string, overlay: string, commands: string[]) {
  const set = board === "beagleboard" ? { enable_off_mode: "on" } : {};
  const machine = boot({ board, overlay, policy: "powersave", set, durationNs: 10_000 * MS });
  for (const command of commands) execute(machine, command);
  machine.run(500 * MS);
  const before = machine.result();
  machine.run(100 * MS);
  const after = machine.result();
  const state = after.cpus[0].idle.find(({ us }, index) => us - before.cpus[0].idle[index].us > 99_000);
  return { milliwatts: (after.energy.totalJoules - before.energy.totalJoules) * 1e4, state: state?.name };
}

/** The power in each C-state, which is reached by disabling the deeper ones. */
function milliwattsOfStates(overlay: string): number[] {
  return C_STATES.map((name, index) => {
    const disabled = C_STATES.slice(index + 1).map((deeper) => `&${deeper.toLowerCase()} { status = "disabled"; };`);
    const { milliwatts, state } = sleep("beagleboard", overlay + disabled.join("\n"), []);
    expect(state).toBe(name);
    return milliwatts;
  });
}

const limit = (us: number) => `qos add limit cpu-latency ${us}us`;

describe("on OMAP3", () => {
  /** While CORE stays on, the 3430's PER waits in RET (erratum i582), and adds this many mW. */
  const PER_IN_RET = 0.08;
  const PARTLY = P_STATES + measured({ C3: 45, C5: 11, C7: 2 });

  test("an assumed state lies between its measured neighbours", () => {
    const [c1, c2, c3, c4, c5, c6, c7] = milliwattsOfStates(PARTLY);
    expect([c1, c3, c5, c7]).toEqual(
      [90 + PER_IN_RET, 45 + PER_IN_RET, 11, 2].map((figure) => expect.closeTo(figure, 3)),
    );
    for (const [shallower, assumed, deeper] of [
      [c1, c2, c3],
      [c3, c4, c5],
      [c5, c6, c7],
    ]) {
      expect(assumed).toBeLessThan(shallower - 0.1);
      expect(assumed).toBeGreaterThan(deeper + 0.1);
    }
  });

  test.each([
    ["a deep state far above the formulas", measured({ C5: 300 })],
    ["a shallow state far below them", measured({ C2: 1 })],
    ["C1 and C6", measured({ C1: 20, C6: 18 })],
  ])("no deeper state costs more, with %s measured", (_, overlay) => {
    const figures = milliwattsOfStates(overlay);
    for (const [index, figure] of figures.slice(1).entries()) expect(figure).toBeLessThan(figures[index] + 1e-3);
  });

  test.each([
    ["sgx", 160, 90],
    ["sgx", 300, 90],
    ["sgx", 400, 90],
    ["dss", 400, 25],
  ])("%s under a limit of %i µs adds its %i mW, measured or not", (device, us, milliwatts) => {
    for (const overlay of ["", PARTLY]) {
      const without = sleep("beagleboard", overlay, [limit(us)]);
      const withDevice = sleep("beagleboard", overlay, [limit(us), `device enable ${device}`]);
      expect(withDevice.milliwatts - without.milliwatts).toBeCloseTo(milliwatts, 2);
    }
  });

  test("a device in CORE adds CORE's clocks to a measured state", () => {
    const addedWith = (overlay: string) =>
      sleep("beagleboard", overlay, [limit(400), "device enable mmc1"]).milliwatts -
      sleep("beagleboard", overlay, [limit(400)]).milliwatts;
    expect(addedWith("")).toBeGreaterThan(10);
    expect(addedWith(PARTLY)).toBeCloseTo(addedWith(""), 2);
  });

  test("a device adds its power while a measured CPU runs, and has its own row", () => {
    const machine = boot({ overlay: PARTLY, policy: "performance", durationNs: 1000 * MS });
    execute(machine, "device enable sgx");
    execute(machine, "load 100%");
    const { energy } = machine.finish();
    expect(energy.totalJoules).toBeCloseTo(0.69, 2);
    expect(energy.breakdown).toContainEqual({ kind: "device", name: "sgx", joules: expect.closeTo(0.09, 2) });
  });

  test.each([PARTLY, measured({ C7: 30 }), measured({ C2: 1 })])(
    "no run beats the lower bound, case %#",
    async (text) => {
      const overlay = scratchFile("measured.overlay", text);
      const line = `compare beagleboard --overlay ${overlay} -w idle --duration 2s --set enable_off_mode=on --json`;
      const { lowerBoundJoules, runs } = (await runCli(line)).json();
      const least = Math.min(...runs.map(({ energy }) => energy.totalJoules));
      expect(least).toBeGreaterThanOrEqual(lowerBoundJoules);
      expect(least).toBeLessThan(1.5 * lowerBoundJoules);
    },
  );

  test("a power domain's own measurement replaces its formula", () => {
    const overlay = `${PARTLY} &pd_sgx { power-microwatt = <7000>; };`;
    expect(sleep("beagleboard", overlay, [limit(400), "device enable sgx"]).milliwatts).toBeCloseTo(52 + PER_IN_RET, 2);
    expect(refusal(() => openBoard("beagleboard", "&pd_mpu { power-microwatt = <1>; };")).message).toMatch(/p-state/);
  });
});

describe("on the generic SoC", () => {
  const powerOf = (overlay: string) => {
    const { board, soc } = openBoard("generic", overlay);
    const model = soc.power(board);
    return board.domains[0].pstates.map(({ hz, microvolts }) => model.cpuPower(0, hz, microvolts));
  };

  test("an assumed WFI draws no less than a measured sleep, and running draws more", () => {
    const overlay = `/ { cpus { idle-states { deep: deep { compatible = "arm,idle-state"; entry-latency-us = <10>;
      exit-latency-us = <10>; min-residency-us = <50>; power-microwatt = <900000>; }; };
      cpu@0 { cpu-idle-states = <&deep>; }; }; };`;
    expect(Math.max(...powerOf("").map(({ idleWatts }) => idleWatts))).toBeLessThan(0.9);
    for (const { runningWatts, idleWatts } of powerOf(overlay)) {
      expect(idleWatts).toBe(0.9);
      expect(runningWatts).toBeGreaterThan(0.9);
    }
  });
});
