import { describe, expect, test } from "vitest";
import { NO_HARDWARE } from "../../host/firmware/catalog.js";
import { Firmware } from "../../host/firmware/firmware.js";
import { compileFixture, MS } from "../support/machine.js";
import { CPU_LATENCY, CPU0, omapBoard } from "./fixtures/board.js";
import { DEVICES } from "./fixtures/omap3.js";

const { module } = await compileFixture("predictor", "pm");

describe("the predictor", () => {
  /** The result of `typicalUs` when there is no pattern, read as a signed integer. */
  const NO_PATTERN = -1;

  function after(sleepsUs: number[], timerUs = 1e6) {
    const predictor = new Firmware(module, NO_HARDWARE, () => {}).entries;
    for (const us of sleepsUs) predictor.learn(timerUs, us, 0);
    return predictor;
  }

  test("predicts the time to the next timer when it has no history", () => {
    expect([0, 9, 10_000, 2e9].map((us) => after([]).predictUs(us))).toEqual([0, 9, 10_000, 2e9]);
  });

  test("waking three times after 1 ms of a 10 ms timer predicts 8875, 7891 and 7029 µs", () => {
    const predictions = [1, 2, 3].map((count) => after(Array(count).fill(1000), 10_000).predictUs(10_000));
    expect(predictions).toEqual([8875, 7891, 7029]);
  });

  test("keeps one correction factor for each power of ten of the timer's duration", () => {
    const predictor = after([1000], 10_000);
    expect([9999, 81_920, 100_000].map((us) => predictor.correctedUs(us))).toEqual([9999, 72_700, 100_000]);
  });

  test("treats a sleep of 50 ms or more as having lasted until the timer", () => {
    expect([49_999, 50_000].map((us) => after([us]).correctedUs(819_200))).toEqual([721_900, 819_200]);
  });

  test.each([
    [[1000, 1100, 900, 1000, 1050, 950, 1000, 50_000], 1000],
    [[100, 5000, 100, 5000, 100, 5000, 100, 5000], NO_PATTERN],
    [[700, 700, 700, 700, 700], NO_PATTERN],
    [[700, 700, 700, 700, 700, 700, 9000, 20_000], 700],
    [[700, 700, 700, 700, 700, 5000, 9000, 20_000], NO_PATTERN],
    [[10, 50, 10, 50, 10, 50, 10, 50], 30],
    [[...Array(8).fill(100), ...Array(8).fill(900)], 900],
  ])("sleeps of %j give a typical %i", (sleepsUs, typicalUs) => {
    expect(after(sleepsUs).typicalUs()).toBe(typicalUs);
  });

  test("predicts the smaller of the corrected timer and the typical sleep", () => {
    const predictor = after(Array(8).fill(1000));
    expect([500, 5000].map((us) => predictor.predictUs(us))).toEqual([500, 1000]);
  });

  test.each([
    ["less the exit latency", 1000, 300, 700],
    ["halved, if not above twice the exit latency", 500, 300, 250],
    ["no longer than the timer", 9000, 300, 2000],
  ])("a sleep is the idle time, %s", (_, idleUs, latencyUs, sleptUs) => {
    const predictor = after([]);
    for (let count = 0; count < 8; count++) predictor.learn(2000, idleUs, latencyUs);
    expect(predictor.typicalUs()).toBe(sleptUs);
  });

  test("discards its history on reset", () => {
    const predictor = after(Array(8).fill(1000), 10_000);
    predictor.forget();
    expect(predictor.predictUs(10_000)).toBe(10_000);
  });
});

describe("an idle board", () => {
  const XM = "beagleboard-xm";

  /** Runs for ten seconds. Returns the state with over 90% of the time, all states entered, and the energy used. */
  function watch({ machine, wait }: ReturnType<typeof omapBoard>) {
    wait(1);
    const before = machine.result();
    wait(10_000 * MS);
    const { cpus, energy, violations } = machine.result();
    expect(violations).toEqual([]);
    const states = cpus[0].idle.map(({ name, us, entries }) => {
      const earlier = before.cpus[0].idle.find((state) => state.name === name);
      return { name, us: us - (earlier?.us ?? 0), entries: entries - (earlier?.entries ?? 0) };
    });
    return {
      mostly: states.find(({ us }) => us > 9e6)?.name,
      entered: states.filter(({ entries }) => entries > 0).map(({ name }) => name),
      joules: energy.totalJoules - before.energy.totalJoules,
    };
  }

  test.each([
    ["beagleboard", {}, "C5"],
    ["beagleboard", { enable_off_mode: "on" }, "C7"],
    [XM, {}, "C7"],
    [XM, { enable_off_mode: "off" }, "C5"],
  ])("%s with %j sleeps in %s", (board, set, state) => {
    expect(watch(omapBoard({ board, set })).mostly).toBe(state);
  });

  const EXIT_US = { POLL: 0, C1: 151, C2: 253, C3: 345, C4: 3457, C5: 1166, C6: 4881, C7: 17_300 };

  test.each([
    [0, "POLL"],
    [150, "POLL"],
    [151, "C1"],
    [252, "C1"],
    [253, "C2"],
    [344, "C2"],
    [345, "C3"],
    [1165, "C3"],
    [1166, "C5"],
    [4880, "C5"],
    [4881, "C6"],
    [17_299, "C6"],
    [17_300, "C7"],
  ])("under a limit of %i µs is in %s, and enters nothing slower", (limitUs, state) => {
    for (const target of [CPU_LATENCY, CPU0]) {
      const board = omapBoard({ board: XM });
      board.add(target, limitUs);
      const { mostly, entered } = watch(board);
      expect(mostly).toBe(state);
      expect(entered.filter((name) => !(EXIT_US[name] <= limitUs))).toEqual([]);
    }
  });

  test("uses more energy under a latency limit, and sleeps deeply again once the limit is removed", () => {
    const board = omapBoard();
    const handle = board.add(CPU_LATENCY, 300);
    const limited = watch(board);
    board.remove(handle);
    const free = watch(board);
    expect([limited.mostly, free.mostly]).toEqual(["C2", "C5"]);
    expect(limited.joules).toBeGreaterThan(2 * free.joules);
  });

  test.each([
    ["mpu", 120, "C2"],
    ["mpu", 121, "C5"],
    ["mpu", 1829, "C5"],
    ["mpu", 1830, "C7"],
    ["core", 152, "C4"],
    ["core", 153, "C6"],
    ["core", 3081, "C6"],
    ["core", 3082, "C7"],
  ])("with a wake-up latency limit on %s of %i µs is demoted to %s", (domain, limitUs, state) => {
    const board = omapBoard({ board: XM });
    board.add(board.domain(domain), limitUs);
    expect(watch(board).mostly).toBe(state);
  });

  test("skips C4, which is slower, when demoted from C5 under a 2 ms limit", () => {
    const board = omapBoard({ board: XM });
    board.add(CPU_LATENCY, 2000);
    board.add(board.domain("core"), 100);
    expect(watch(board)).toMatchObject({ mostly: "C3", entered: expect.not.arrayContaining(["C4"]) });
  });

  test.each(Object.keys(DEVICES))("leaves C7 while %s is enabled, and returns once it is idle", (name) => {
    const board = omapBoard({ board: XM });
    board.enable(name);
    expect(watch(board).entered).not.toContain("C7");
    board.idle(name);
    expect(watch(board).mostly).toBe("C7");
  });

  test("returns to its deepest state after an I2C transfer", () => {
    const board = omapBoard();
    expect(board.call("i2cRead", board.id("i2c2"), 0x50, 16)).toBe(0);
    expect(watch(board).mostly).toBe("C5");
  });

  test("stays in C1 while the camera is in use", () => {
    const board = omapBoard();
    board.enable("isp");
    expect(watch(board).mostly).toBe("C1");
    board.idle("isp");
    expect(watch(board).mostly).toBe("C5");
  });

  test("uses no state with a target residency above 10 ms when it is woken every 10 ms", () => {
    const { entered } = watch(omapBoard({ board: XM, workload: "audio" }));
    expect(entered.at(-1)).toBe("C5");
    expect(entered).not.toContain("C4");
  });

  test("returns to C7 after a burst of short sleeps", () => {
    const board = omapBoard({ board: XM });
    for (let count = 0; count < 50; count++) {
      board.wait(MS);
      board.call("omapPmCpuGetFreq");
    }
    expect(watch(board).mostly).toBe("C7");
  });
});
