import { describe, expect, test } from "vitest";
import { CHIP_3430, CHIP_3630 } from "../../boards/omap3/chips.js";
import type { PStateDescription } from "../../host/board/board.js";
import { POLL } from "../../host/sim/cpu.js";
import { buildModel, createPlatform } from "../../host/soc/build-model.js";
import { openBoard } from "../support/machine.js";
import { cm, type Domain, OFF, ON, omap3, R, RET } from "./registers.js";

type Chip = ReturnType<typeof omap3>;

// A 3430 at boot, in mW: 500 MHz on 1.2 V, and L3 at 166 MHz on 1.15 V.
const [SWITCHING, LEAK, CORE_SWITCHING, CORE_ON, WKUP] = [439.2, 30, 43.907, 15, 0.5];
const RUNNING = SWITCHING + LEAK + CORE_SWITCHING + CORE_ON + WKUP;
const C2 = LEAK + CORE_ON + WKUP;

/** The mean power over the next `us`. */
function milliwatts({ platform, wait }: Chip, us = 100) {
  const joules = () => {
    const { runningJoules, idleJoules, transitionJoules } = platform.domain(0).totals();
    return runningJoules + idleJoules + transitionJoules;
  };
  const before = joules();
  wait(us);
  return ((joules() - before) / us) * 1e9;
}

function withOthersOff(mpu = ON, core = ON, chip = omap3()) {
  chip.prepareSleep(mpu, core);
  return chip;
}

test.each([
  ["beagleboard", CHIP_3430, [147, 257, 528, 640, 769]],
  ["beagleboard-xm", CHIP_3630, [250, 552, 843, 1100]],
])("a busy %s's mpu and core draw the expected power at each point", (board, { ratings }, expected) => {
  for (const [row, figure] of expected.entries()) {
    const chip = withOthersOff(ON, ON, omap3(board));
    const { hz, microvolts } = ratings[row];
    chip.setVoltage(0x3e);
    if (hz === 1e9) chip.setBias(true);
    chip.relock(hz / 1e6);
    chip.setVoltage((microvolts - 600_000) / 12_500);
    expect(Math.abs(milliwatts(chip) - WKUP - figure)).toBeLessThan(1);
  }
});

test("the power model gives the chip's power with the other domains off and L3 at its slowest", () => {
  const chip = withOthersOff();
  chip.divideL3(2);
  chip.setVdd2(0x24);
  expect(milliwatts(chip)).toBeCloseTo(SWITCHING + LEAK + 18.3 + CORE_ON + WKUP, 2);
  const { board, soc } = openBoard("beagleboard");
  expect(milliwatts(chip)).toBeCloseTo(soc.power(board).cpuPower(0, 500e6, 1_200_000).runningWatts * 1000);
});

test.each<[Domain, number, number[]]>([
  ["iva2", 1, [0.45 * 360 * 1.44 + 15, 15, 0.8]],
  ["sgx", 2, [90, 9]],
  ["dss", 1, [25, 2.5, 0.25]],
  ["cam", 1, [30, 3, 0.3]],
  ["per", 1 << 2, [8, 0.8, 0.08]],
  ["usbhost", 3, [15, 1.5, 0.15]],
])("%s adds its share when running, with its clocks stopped, and in RET", (domain, clock, shares) => {
  const chip = withOthersOff();
  const drawn = (clocks: number) => {
    chip.write(cm(domain, "FCLKEN"), clocks);
    chip.wait(2000);
    return milliwatts(chip) - RUNNING;
  };
  const restingIn = (state: number) => {
    chip.program(domain, state);
    drawn(clock);
    return drawn(0);
  };
  const found = [drawn(clock), ...[ON, RET].slice(0, shares.length - 1).map(restingIn)];
  expect(found).toEqual(shares.map((share) => expect.closeTo(share)));
});

test.each([
  ["C2", ON, ON, C2],
  ["C3", RET, ON, 1.5 + CORE_ON + WKUP],
  ["C4", OFF, ON, CORE_ON + WKUP],
  ["C5", RET, RET, 1.5 + 2 + WKUP],
  ["C6", OFF, RET, 2 + WKUP],
  ["C7", OFF, OFF, WKUP],
])("%s draws C2's power during entry and exit, and its own power in between", (_name, mpu, core, asleep) => {
  const chip = withOthersOff(mpu, core);
  chip.wfi();
  const found = [milliwatts(chip)];
  chip.wait(5000);
  found.push(milliwatts(chip));
  chip.platform.cpu(0).wake();
  found.push(milliwatts(chip, 80));
  chip.untilAwake();
  found.push(milliwatts(chip));
  expect(found).toEqual([C2, asleep, C2, RUNNING].map((figure) => expect.closeTo(figure)));
});

test("a module's clock keeps CORE switching in C3", () => {
  const chip = withOthersOff(RET, RET);
  chip.setClocks("core", 1 << 15);
  chip.wfi();
  chip.wait(200);
  expect(milliwatts(chip)).toBeCloseTo(1.5 + CORE_SWITCHING + CORE_ON + WKUP);
});

test("polling draws the same power as running", () => {
  const chip = withOthersOff();
  chip.platform.cpu(0).sleep(POLL);
  expect(milliwatts(chip)).toBeCloseTo(RUNNING);
});

describe("a measured power value", () => {
  function measured(pstate: Partial<PStateDescription>, microwatts: Record<string, number>) {
    const { board, soc } = openBoard("beagleboard");
    const [domain] = board.domains;
    const pstates = domain.pstates.map((each) => ({ ...each, ...pstate }));
    const idleStates = Object.entries(microwatts).map(([name, figure]) => ({ name, microwatts: figure }));
    const edited = { ...board, cpus: [{ ...board.cpus[0], idleStates }], domains: [{ ...domain, pstates }] };
    const platform = createPlatform(soc, edited);
    const model = buildModel(platform, soc, edited);
    return omap3("beagleboard", { platform, model });
  }

  /** The expected values are the power when running, in C1, during entry to C5, and in C5. */
  test.each([
    ["of running", { microwatts: 900_000 }, {}, [900, 155.287, C2, 4]],
    ["of idling, in C1", { idleMicrowatts: 200_000 }, {}, [RUNNING, 200, C2, 4]],
    ["of idling, as a cap on the deeper states", { idleMicrowatts: 3000 }, {}, [RUNNING, 3, 3, 3]],
    ["of C1, over the p-state's", { idleMicrowatts: 200_000 }, { C1: 70_000 }, [RUNNING, 70, C2, 4]],
    ["of C2, on the way into another state", {}, { C2: 60_000 }, [RUNNING, 155.287, 60, 4]],
    ["of C5, from entry to exit", {}, { C5: 9000 }, [RUNNING, 155.287, 9, 9]],
  ])("%s overrides the formula", (_what, pstate, states, expected) => {
    const chip = withOthersOff(RET, RET, measured(pstate, states));
    const found = [milliwatts(chip)];
    for (const mode of [0, 3]) {
      chip.wake();
      chip.write(cm("mpu", "CLKSTCTRL"), mode);
      chip.wfi();
      found.push(milliwatts(chip));
    }
    chip.wait(800);
    found.push(milliwatts(chip));
    expect(found).toEqual(expected.map((figure) => expect.closeTo(figure)));
  });
});

describe("the DSP and L3", () => {
  test.each([
    ["beagleboard", [0x37, 1, 0x21680c, 0x370037, 0x094c0c00, 0xa, 0x2c]],
    ["beagleboard-xm", [0x07, 1, 0x201400, 0x70007, 0x09900c00, 0xa, 0x30]],
  ])("%s boots with the boot loader's values", (board, values) => {
    const dsp = (["CLKEN_PLL", "IDLEST_PLL", "CLKSEL"] as const).map((name) => cm("iva2", name));
    const { read } = omap3(board);
    expect([...dsp, R.CLKEN_PLL, R.CLKSEL1_PLL, cm("core", "CLKSEL"), R.VP2_VOLTAGE].map((at) => read(at))).toEqual(
      values,
    );
  });

  test("changing their rates does not count as a transition of the MPU", () => {
    const { platform, model, divideL3, setVdd2, relockDsp } = omap3();
    divideL3(2);
    setVdd2(0x24);
    relockDsp(180);
    const mpu = platform.domain(0);
    expect([model.vp2.rail.microvolts, mpu.hz, mpu.transitions, mpu.totals().transitionNs]).toEqual([
      1_050_000, 500e6, 0, 0,
    ]);
  });

  test("the bypass rate follows CORE_CLK", () => {
    const { platform, bypass, divideL3 } = omap3();
    bypass();
    divideL3(2);
    expect(platform.domain(0).hz).toBe(41.5e6);
  });

  test("with DPLL2 stopped, the DSP needs no voltage and draws no switching power", () => {
    const chip = withOthersOff();
    chip.relockDsp(430);
    chip.write(cm("iva2", "CLKEN_PLL"), 0x31);
    chip.wait(1);
    chip.write(cm("iva2", "FCLKEN"), 1);
    chip.wait(1100);
    expect([chip.read(cm("iva2", "IDLEST_PLL")), milliwatts(chip)]).toEqual([0, expect.closeTo(RUNNING + 15)]);
  });
});
