import { describe, expect, test } from "vitest";
import { Bus } from "../../host/sim/bus.js";
import { bit, field, register, shapeOf } from "../../host/sim/register.js";
import { VirtualClock } from "../../host/sim/time.js";

const BASE = 0x1000;
const BYTES_AND_WORDS = [0, 1, 2, 3].reduce((all, offset) => all | shapeOf(offset, 8), shapeOf(0, 32));
const FLAGS = { access: "write-1-to-clear" } as const;

function busWith(registers, options = {}): Bus {
  const bus = new Bus(new VirtualClock());
  bus.map({ name: "DEV", base: BASE, registers, ...options });
  return bus;
}

const violation = (rule: string, message: string) =>
  expect.objectContaining({ message, rule: expect.objectContaining({ name: rule }) });

describe("a deferred peripheral", () => {
  function deferringBus() {
    const bus = new Bus(new VirtualClock());
    const created: string[] = [];
    for (const [name, base] of Object.entries({ NEAR: BASE, FAR: 2 * BASE })) {
      const create = () => {
        created.push(name);
        return { name, base, registers: { ID: register(0, { ID: field(7, 0, { reset: 7 }) }) } };
      };
      bus.defer({ address: base, create });
    }
    return { bus, created };
  }

  test("is created once, by the first access or by a listing of the registers", () => {
    const { bus, created } = deferringBus();
    expect([bus.read(0, BASE, 32), created]).toEqual([7, ["NEAR"]]);
    expect([bus.registers.map(({ name }) => name), created]).toEqual([
      ["NEAR.ID", "FAR.ID"],
      ["NEAR", "FAR"],
    ]);
  });

  test("keeps its address from another peripheral", () => {
    const other = { name: "OTHER", base: BASE, registers: { ID: register(0, {}) } };
    expect(() => deferringBus().bus.map(other)).toThrow("overlaps NEAR.ID");
  });
});

describe("read hooks", () => {
  function twoHooks() {
    const calls: string[] = [];
    const fields = {
      A: field(7, 0, { onRead: () => calls.push("A") }),
      B: field(15, 8, { onRead: () => calls.push("B") }),
    };
    return { calls, bus: busWith({ DATA: register(0, fields) }, { shapes: BYTES_AND_WORDS }) };
  }

  test("a read runs the hook of every field, in declaration order", () => {
    const { bus, calls } = twoHooks();
    bus.read(0, BASE, 32);
    expect(calls).toEqual(["A", "B"]);
  });

  test("a byte read runs only the hooks of that byte", () => {
    const { bus, calls } = twoHooks();
    bus.read(0, BASE + 1, 8);
    expect(calls).toEqual(["B"]);
  });
});

describe("a byte write", () => {
  test("leaves write-1-to-clear bits in other bytes pending", () => {
    const bus = busWith(
      { STATUS: register(0, { PENDING: field(15, 0, { ...FLAGS, reset: 0x0101 }) }) },
      { shapes: BYTES_AND_WORDS },
    );
    bus.write(0, BASE, 8, 0x01);
    expect(bus.read(0, BASE, 32)).toBe(0x0100);
    bus.write(0, BASE + 1, 8, 0x01);
    expect(bus.read(0, BASE, 32)).toBe(0);
  });

  test("keeps the other bytes, and does not run their hooks", () => {
    const written: number[] = [];
    const fields = {
      MODE: field(7, 0),
      DOORBELL: field(31, 24, { reset: 0x80, onWrite: (value) => written.push(value) }),
    };
    const bus = busWith({ CONTROL: register(0, fields) }, { shapes: BYTES_AND_WORDS });
    bus.write(0, BASE, 8, 0x12);
    expect([bus.read(0, BASE, 32) >>> 0, written]).toEqual([0x8000_0012, []]);
    bus.write(0, BASE + 3, 8, 0xff);
    expect([bus.read(0, BASE + 3, 8), written]).toEqual([0xff, [0xff]]);
  });
});

describe("narrow registers", () => {
  const halfWord = (offset: number) => register(offset, { VALUE: field(15, 0) });

  test("two 16-bit registers share a word", () => {
    const bus = busWith({ LOW: halfWord(0), HIGH: halfWord(2) }, { hasHalfWords: true });
    bus.write(0, BASE, 16, 0x1234);
    bus.write(0, BASE + 2, 16, 0xabcd);
    expect([bus.read(0, BASE, 16), bus.read(0, BASE + 2, 16)]).toEqual([0x1234, 0xabcd]);
    expect(() => bus.read(0, BASE, 32)).toThrow(
      violation("access-width", "a 32-bit access at 0x00001000 to a 16-bit register"),
    );
  });

  test("with hasHalfWords, a register that is alone in its word accepts 32-bit accesses too", () => {
    const bus = busWith({ ALONE: halfWord(0), UNALIGNED: halfWord(6) }, { hasHalfWords: true });
    bus.write(0, BASE, 32, 0x1234);
    expect(bus.read(0, BASE, 16)).toBe(0x1234);
    expect(() => bus.read(0, BASE + 6, 32)).toThrow("a 32-bit access at 0x00001006 to a 16-bit register");
  });

  test("one peripheral mixes widths, and each register accepts only its own", () => {
    const bus = busWith({
      BYTE: register(1, { VALUE: field(7, 0, { reset: 0x11 }) }, 8),
      HALF: register(2, { VALUE: field(15, 0, { reset: 0x2222 }) }, 16),
      WORD: register(4, { VALUE: field(31, 0, { reset: 0x3333_3333 }) }),
    });
    expect([bus.read(0, BASE + 1, 8), bus.read(0, BASE + 2, 16), bus.read(0, BASE + 4, 32)]).toEqual([
      0x11, 0x2222, 0x3333_3333,
    ]);
    expect(() => bus.read(0, BASE, 8)).toThrow(violation("unmapped-address", "nothing is at 0x00001000"));
    expect(() => bus.read(0, BASE + 3, 8)).toThrow("to a 16-bit register");
    expect(() => bus.read(0, BASE + 6, 16)).toThrow("to a 32-bit register");
  });

  test("poke writes a narrow register, and a value that is too wide is a violation", () => {
    const bus = busWith({ BYTE: register(3, { VALUE: field(7, 0) }, 8) });
    bus.poke(BASE + 3, 0x5a);
    expect(bus.read(0, BASE + 3, 8)).toBe(0x5a);
    expect(() => bus.poke(BASE + 3, 0x15a)).toThrow("the bits 0x00000100 are reserved");
  });
});

describe("a 64-bit access", () => {
  const ONLY_64 = { shapes: shapeOf(0, 64) };

  test("reads both words, and then runs the hooks of both", () => {
    const calls: string[] = [];
    const high = field(31, 0, { reset: 2, onRead: () => calls.push("high") });
    const clearHigh = () => {
      calls.push("low");
      high.value = 0;
    };
    const bus = busWith(
      {
        LOW: register(0, { VALUE: field(31, 0, { reset: 1, onRead: clearHigh }) }),
        HIGH: register(4, { VALUE: high }),
      },
      ONLY_64,
    );
    expect(bus.read64(0, BASE)).toBe(0x2_0000_0001n);
    expect(calls).toEqual(["low", "high"]);
  });

  test("is a violation, and writes nothing, if the upper word is not mapped", () => {
    const value = field(31, 0);
    const bus = busWith({ LOW: register(0, { VALUE: value }) }, ONLY_64);
    const unmapped = violation("unmapped-address", "nothing is at 0x00001004");
    expect(() => bus.read64(0, BASE)).toThrow(unmapped);
    expect(() => bus.write64(0, BASE, 5n)).toThrow(unmapped);
    expect(value.value).toBe(0);
  });

  test("runs the guard of the upper word", () => {
    const bus = busWith({ LOW: register(0, {}) }, ONLY_64);
    const guard = () => {
      throw new Error("the clock is off");
    };
    bus.map({ name: "GATED", base: BASE + 4, registers: { HIGH: register(0, {}) }, guard });
    expect(() => bus.read64(0, BASE)).toThrow("the clock is off");
    expect(() => bus.write64(0, BASE, 0n)).toThrow("the clock is off");
  });
});

describe("a wrong declaration is rejected when it is mapped", () => {
  test.each([
    ["DEV.R.B (bits 9:7) overlaps A (bits 7:0)", { A: field(7, 0), B: field(9, 7) }],
    ["DEV.R.A is at bit 40 of a 32-bit register", { A: bit(40) }],
    ["DEV.R.A is at bit -1 of a 32-bit register", { A: bit(-1) }],
    ["DEV.R.A is at bit 1.5 of a 32-bit register", { A: bit(1.5) }],
    ["put the high bit first: field(7, 0)", { A: field(0, 7) }],
    ["DEV.R.A (bits 5:4) cannot hold its reset value 16", { A: field(5, 4, { reset: 0x10 }) }],
    ["cannot hold its reset value -1", { A: field(5, 4, { reset: -1 }) }],
    ["cannot hold its reset value 4294967296", { A: field(31, 0, { reset: 2 ** 32 }) }],
    ["cannot hold the value turbo = 4", { A: field(1, 0, { values: { off: 0, turbo: 4 } }) }],
    ['DEV.R.A has the access "rw"', { A: bit(0, { access: "rw" as never }) }],
    ["its onChange hook would never run", { A: bit(0, { access: "write-only", onChange() {} }) }],
  ])("%s", (message, fields) => {
    expect(() => busWith({ R: register(0, fields) })).toThrow(message);
  });

  const [sharedField, sharedRegister] = [bit(0), register(0, {})];
  test.each([
    ["DEV.R.A is at bit 16 of a 16-bit register", { R: register(0, { A: bit(16) }, 16) }],
    ["DEV.R is 64 bits wide", { R: register(0, {}, 64 as never) }],
    ["DEV.R has the offset -4", { R: register(-4, {}) }],
    ["DEV.R is 32 bits wide, but its address 0x00001002 is not a multiple of 4", { R: register(2, {}) }],
    ["DEV.S at 0x00001000 overlaps DEV.R at 0x00001000", { R: register(0, {}), S: register(0, {}) }],
    ["DEV.S at 0x00001003 overlaps DEV.R at 0x00001000", { R: register(0, {}), S: register(3, {}, 8) }],
    ["DEV.S at 0x00001000 overlaps DEV.R at 0x00001002", { R: register(2, {}, 16), S: register(0, {}) }],
    [
      "DEV.R shares a field with another register",
      { R: register(0, { A: sharedField }), S: register(4, { A: sharedField }) },
    ],
    ["DEV.S is already mapped as DEV.R", { R: sharedRegister, S: sharedRegister }],
  ])("%s", (message, registers) => {
    expect(() => busWith(registers)).toThrow(message);
  });

  test("a base address that a bit operator made negative", () => {
    expect(() => busWith({}, { base: 0xff80_0000 | 0x400 })).toThrow("DEV has the base address -8387584");
  });

  test("a signed 32-bit reset value is accepted", () => {
    const bus = busWith({ R: register(0, { A: field(31, 0, { reset: 1 << 31 }) }) });
    expect(bus.read(0, BASE, 32) >>> 0).toBe(0x8000_0000);
  });
});

test("a word that was allowed only because it kept a reserved value is rejected once that value is gone", () => {
  const values = { off: 0, on: 3 };
  const control = register(0, { A: field(1, 0, { values, reset: 1 }), B: field(3, 2, { values }) });
  control.write(0b1101, -1);
  control.write(0b0000, -1);
  expect(() => control.write(0b1101, -1)).toThrow("1 is a reserved value of A");
});
