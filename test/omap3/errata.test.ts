import { describe, expect, test } from "vitest";
import { checkBoard, createSimulation } from "../../host/index.js";
import { buildModel, createPlatform } from "../../host/soc/build-model.js";
import { omapBoard } from "../pm/fixtures/board.js";
import { root } from "../support/environment.js";
import { scratchFile } from "../support/files.js";
import { MS, openBoard, violationOf } from "../support/machine.js";
import { INACTIVE, OFF, ON, omap3, R, RET, UART3 } from "./registers.js";

const ES1_1 = '&power_management { silicon-revision = "ES1.1"; };';
const STORED_IMAGE = `${root}/test/formats/format-1/images/beagleboard.wasm`;

function chipWith(name: string, overlay?: string) {
  const { board, soc } = openBoard(name, overlay);
  const platform = createPlatform(soc, board);
  return omap3(name, { platform, model: buildModel(platform, soc, board) });
}

describe("erratum i582 in the model", () => {
  /** Takes PER to OFF and back, and returns a function that reads the module's data register. */
  function cyclePer(chip, whileOff = () => {}, [name, base, position] = ["UART3", UART3, 11]) {
    chip.addDataRegister(name, base);
    chip.release("per", OFF);
    whileOff();
    chip.setClocks("per", 1 << position);
    chip.wait(672);
    return () => chip.read(base);
  }
  const sleep = (chip, mpu: number, core: number) => () => {
    chip.prepareSleep(mpu, core);
    chip.wfi();
    chip.wake();
  };

  test.each([
    ["UART3", UART3, 11],
    ["UART4", 0x4904_2000, 18],
    ["MCBSP2", 0x4902_2000, 0],
    ["MCBSP3_SIDETONE", 0x4902_a000, 1],
  ])("%s is unusable after PER has been OFF alone", (...module) => {
    const chip = chipWith("beagleboard-xm", ES1_1);
    // The sidetone shares its clock with MCBSP3, whose use would otherwise break the rule first.
    chip.addDataRegister("MCBSP3", 0x4902_4000);
    const use = cyclePer(chip, undefined, module);
    expect(violationOf(use).rule.name).toBe("erratum-i582");
  });

  test("the module's SYSCONFIG and PER's other modules still work", () => {
    const chip = omap3();
    expect(cyclePer(chip, undefined, ["MCBSP4", 0x4902_6000, 2])()).toBe(0);
    chip.addDataRegister("UART3", UART3);
    chip.setClocks("per", 1 << 11);
    chip.wait(1);
    expect(chip.read(UART3 + 0x54)).toBe(0);
  });

  test("a sleep of the MPU alone does not help, and a sleep of CORE does", () => {
    const [alone, withCore] = [omap3(), omap3()];
    expect(violationOf(cyclePer(alone, sleep(alone, RET, ON))).rule.name).toBe("erratum-i582");
    expect(cyclePer(withCore, sleep(withCore, RET, RET))()).toBe(0);
  });

  test("the UART recovers only when PER goes OFF again, together with CORE", () => {
    const chip = omap3();
    const use = cyclePer(chip);
    const sleepWithCore = (per: number) => {
      chip.program("per", per);
      chip.setClocks("per", 0);
      sleep(chip, RET, RET)();
      chip.setClocks("per", 1 << 11);
      chip.wait(672);
    };
    sleepWithCore(RET);
    expect(violationOf(use).rule.name).toBe("erratum-i582");
    sleepWithCore(OFF);
    expect(use()).toBe(0);
  });

  test("the OMAP3630 is free of it from ES1.2", () => {
    expect(cyclePer(omap3("beagleboard-xm"))()).toBe(0);
  });

  test("a revision that the chip never had is an error at its line", () => {
    expect(checkBoard("beagleboard", { overlays: [scratchFile("r.overlay", ES1_1)] }).findings).toMatchObject([
      { line: 1, message: 'the OMAP3430 has no revision "ES1.1"' },
    ]);
  });
});

describe.each([
  ["beagleboard", undefined],
  ["beagleboard-xm", ES1_1],
])("the workaround for i582 on %s", (board, overlay) => {
  test("PER wakes with WKUP, waits in RET, and goes OFF with CORE", () => {
    const { enable, idle, state, wait, peek } = omapBoard({ board, overlay });
    expect([peek("PM_WKDEP", "per"), state("per")]).toEqual([0x10, RET]);
    wait(100 * MS);
    expect(state("per")).toBe(OFF);
    expect([enable, idle].map((step) => step("uart3") || state("per"))).toEqual([ON, RET]);
    wait(100 * MS);
    expect(state("per")).toBe(OFF);
  });

  test("PER stays in RET while another domain or a latency limit keeps CORE on", () => {
    const { add, enable, idle, remove, domain, state, wait } = omapBoard({ board, overlay });
    const perAfter = (_step: unknown) => {
      wait(100 * MS);
      return state("per");
    };
    expect(perAfter(enable("dss"))).toBe(RET);
    const handle = add(domain("core"), 100);
    expect(perAfter(idle("dss"))).toBe(RET);
    expect(perAfter(remove(handle))).toBe(OFF);
  });

  test("PER stays in RET while an unused domain that never sleeps keeps CORE on", () => {
    const { state, wait } = omapBoard({ board, overlay: `${overlay ?? ""} &cd_dss { control = "none"; };` });
    wait(100 * MS);
    expect([state("core"), state("per")]).toEqual([ON, RET]);
  });

  test("a limit on PER takes effect although PER went OFF in an earlier, deeper sleep", () => {
    const { add, enable, device, state, wait } = omapBoard({ board, overlay });
    wait(100 * MS);
    enable("dss");
    wait(100 * MS);
    expect(state("per")).toBe(OFF);
    add(device("uart3"), 100);
    expect(state("per")).toBe(RET);
  });

  test("PER stays powered, instead of going OFF alone, on a board that gives it no RET", () => {
    const noRetention = `${overlay ?? ""} &pd_per { /delete-property/ retention-latency-us; };`;
    const { state, wait } = omapBoard({ board, overlay: noRetention });
    expect(state("per")).toBe(INACTIVE);
    wait(100 * MS);
    expect(state("per")).toBe(OFF);
  });
});

test("on a 3630 ES1.2, PER goes OFF as soon as it is unused", () => {
  const { enable, idle, state, peek } = omapBoard({ board: "beagleboard-xm" });
  expect([enable, idle].map((step) => step("uart3") || state("per"))).toEqual([ON, OFF]);
  expect(peek("PM_WKDEP", "per")).toBe(0);
});

test.each(["uart3", "mcbsp2"])("enabling %s breaks the rule in an image without the workaround", async (device) => {
  const workload = { duration: "10ms", actions: [{ at: "0s", do: `device enable ${device}` }] };
  const rulesBrokenBy = async (options) =>
    (await createSimulation("beagleboard", { workload, ...options })).run().violations.map(({ rule }) => rule);
  expect(await rulesBrokenBy({ image: STORED_IMAGE })).toEqual(["erratum-i582"]);
  expect(await rulesBrokenBy({})).toEqual([]);
});

test("why says that PER is waiting for CORE", async () => {
  const simulation = await createSimulation("beagleboard", { workload: "idle" });
  expect(simulation.execute("why per")).toContain("it goes OFF only when core sleeps, because of erratum i582");
  simulation.execute("run 100ms");
  expect(simulation.execute("why per")).not.toContain("i582");
});

describe("erratum i531", () => {
  const wastedJoules = ({ energy }) => energy.breakdown.find(({ name }) => name.includes("i531"))?.joules;

  test("I2C4 draws 23 mW from its first transfer with SREN set, until SREN is cleared", () => {
    const { platform, write, read, wait, setUpVp, force } = omap3();
    const joules = () =>
      platform
        .domain(0)
        .onChipLoads.find(({ name }) => name.includes("i531"))
        ?.joules();
    expect(read(R.I2C_CFG)).toBe(0x10);
    setUpVp();
    write(R.I2C_CFG, 0x18);
    wait(1e6);
    expect(joules()).toBeUndefined();
    force(0x30);
    wait(1e6);
    write(R.I2C_CFG, 0x08);
    wait(1e6);
    expect(joules()).toBeCloseTo(0.023, 5);
  });

  test.each(["beagleboard", "beagleboard-xm"])("the firmware clears SREN on %s, and wastes nothing", async (board) => {
    const simulation = await createSimulation(board, { duration: "100ms" });
    expect(wastedJoules(simulation.run())).toBeUndefined();
    expect(simulation.readRegister("PRM_VC_I2C_CFG")).toBe(0x08);
  });

  test("a stored image without the workarounds still runs, and its result shows the wasted energy", async () => {
    const simulation = await createSimulation("beagleboard", { image: STORED_IMAGE, workload: "idle", duration: "1s" });
    simulation.execute("run 100ms"); // CORE sleeps while PER is OFF, so erratum i582 has no effect.
    simulation.execute("device enable mcbsp2");
    const result = simulation.run();
    expect(result.violations).toEqual([]);
    expect(wastedJoules(result)).toBeCloseTo(0.023, 3);
  });
});
