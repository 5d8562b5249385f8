import { describe, expect, test } from "vitest";
import { bare, boardOf, PLAIN, R } from "./support.js";

test("the ID registers give the board's size, and each domain boots at its fastest p-state that is not turbo", () => {
  const { read } = bare(
    boardOf([
      { ...PLAIN, cpus: 2, turbo: 1 },
      { mhz: [5000.000002], cpus: 3 },
    ]),
  );
  expect([R.DOMAINS, R.CPUS, R.RATE_LOW, R.VDD_TARGET].map(read)).toEqual([2, 5, 500e6, 1_000_000]);
  expect(read(R.RATE_HIGH + 0x100) * 2 ** 32 + read(R.RATE_LOW + 0x100)).toBe(5_000_000_002);
});

test("a lock takes half the latency, and the CPUs keep their rate until the switch", () => {
  const { startPll, wait, read, write, platform } = bare();
  startPll(500);
  wait(49.9);
  expect([read(R.PLL_STATUS), read(R.PLL_STATUS), platform.domain(0).hz]).toEqual([0, 1, 1e9]);
  write(R.SWITCH, 1);
  expect([R.RATE_LOW, R.PLL_CONTROL, R.PLL_STATUS, R.SWITCHES].map(read)).toEqual([500e6, 0, 0, 1]);
  expect(platform.domain(0)).toMatchObject({ hz: 500e6, transitions: 1 });
});

test("a PLL that is turned off never locks", () => {
  const { startPll, wait, read, write } = bare();
  startPll(500);
  write(R.PLL_CONTROL, 0);
  wait(100);
  expect(read(R.PLL_STATUS)).toBe(0);
});

test("a ramp over half the range takes a fifth of the latency", () => {
  const { switchTo, wait, read, write } = bare();
  switchTo(500);
  write(R.VDD_TARGET, 1_000_000);
  wait(19.9);
  expect([read(R.VDD_STATUS), read(R.VDD_STATUS)]).toEqual([1, 0]);
});

test("CYCLES counts at each rate in turn, and wraps", () => {
  const { switchTo, wait, read } = bare();
  switchTo(250); // 50 µs and four accesses at 1 GHz
  wait(20e6 - 0.05);
  expect([read(R.CYCLES), read(R.CYCLES_AT_SWITCH)]).toEqual([(50_200 + 5e9) % 2 ** 32, 50_200]);
});

describe("the timer", () => {
  test("counts 25 MHz whatever the CPU does, and interrupts only CPU 0", () => {
    const { write, read, wait, switchTo, platform } = bare(boardOf([{ ...PLAIN, cpus: 2 }]));
    write(R.IRQ_ENABLE, 1);
    write(R.COUNTDOWN, 2500);
    switchTo(250);
    wait(49.7);
    expect(platform.cpu(0).isInterrupted).toBe(false);
    wait(0.1);
    expect(platform.cpus.map((cpu) => cpu.isInterrupted)).toEqual([true, false]);
    expect([read(R.COUNTER), read(R.COUNTER_RATE)]).toEqual([2503, 25e6]);
    write(R.IRQ_PENDING, 1);
    expect(platform.cpu(0).isInterrupted).toBe(false);
  });

  test("stops when 0 is written to COUNTDOWN, and interrupts only when enabled", () => {
    const { write, read, wait, platform } = bare();
    write(R.COUNTDOWN, 25);
    write(R.COUNTDOWN, 0);
    wait(2);
    expect(read(R.IRQ_PENDING)).toBe(0);
    write(R.COUNTDOWN, 25);
    wait(2);
    expect([read(R.IRQ_PENDING), platform.cpu(0).isInterrupted]).toEqual([1, false]);
  });

  test("when it follows the CPU, counts the remaining cycles at the new rate", () => {
    const { write, read, wait, switchTo } = bare(boardOf([PLAIN], { timerFollowsCpu: true }));
    write(R.COUNTDOWN, 100_200);
    switchTo(250); // 50,000 are left
    wait(199.9);
    expect([read(R.IRQ_PENDING), read(R.IRQ_PENDING), read(R.COUNTER_RATE)]).toEqual([0, 1, 0]);
  });
});

describe("idle states", () => {
  const idleStates = [
    { name: "light", entryUs: 10, exitUs: 20 },
    { name: "deep", entryUs: 100, exitUs: 300, microwatts: 1000 },
    { name: "off", entryUs: 500, exitUs: 900 },
  ];
  const board = boardOf([{ ...PLAIN, cpus: 2, microwatts: [9e5, 4e5, 1e5], idleMicrowatts: 8000, idleStates }]);

  /** Puts CPU 1 to sleep for `us`. Returns the state, its duration and power, and CPU 0's next idle state. */
  function sleepIn(state: number, us: number) {
    const { platform, model, write, wait } = bare(board);
    const cpu = platform.cpu(1);
    write(R.IDLE_SELECT + 0x100, state);
    const entered = model.waitForInterrupt(1);
    cpu.sleep(entered);
    wait(us);
    cpu.wake();
    wait(5000);
    const { ns } = cpu.idleTotals(entered);
    const microwatts = Math.round((platform.domain(0).totals().idleJoules / ns) * 1e15);
    return [entered.name, ns / 1000, microwatts, model.waitForInterrupt(0).name];
  }

  test("IDLE_SELECT picks the next WFI's times and power, for its own CPU", () => {
    expect(bare(board).read(R.IDLE_STATES)).toBe(3);
    expect([0, 1, 2, 3].map((state) => sleepIn(state, 1000))).toEqual([
      ["WFI", 1000, 8000, "WFI"],
      ["light", 1020, 4000, "WFI"],
      ["deep", 1300, 1000, "WFI"],
      ["off", 1900, 500, "WFI"],
    ]);
  });

  test("a CPU that is woken early finishes going to sleep first", () => {
    expect(sleepIn(2, 1)[1]).toBe(400);
  });

  test("a state's assumed power is no less than the measured power of a deeper state", () => {
    const { platform } = bare(boardOf([{ ...PLAIN, idleMicrowatts: 1500, idleStates }]));
    expect(platform.cpu(0).idleStates.map(({ watts }) => watts)).toEqual([undefined, 0.001, 0.001, 0.0005]);
  });
});
