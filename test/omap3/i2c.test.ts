import { expect, test } from "vitest";
import { I2C, I2C2, ON, omap3, R, RET } from "./registers.js";

const [ARDY, RRDY, ROVR, BB, RDR] = [2, 3, 11, 12, 13].map((position) => 1 << position);
const BYTE_US = 22.5;

function reading(bytes: number) {
  const chip = omap3();
  const get = (offset: number) => chip.read(I2C2 + offset, 16);
  chip.startRead(bytes);
  return {
    ...chip,
    get,
    set: (offset: number, value: number) => chip.write(I2C2 + offset, value, 16),
    take: (count: number) => Array.from({ length: count }, () => get(I2C.DATA)),
  };
}

test("after the address, a byte comes every 9 bits: RRDY at the threshold, then RDR and ARDY for the rest", () => {
  const { platform, get, set, take, wait } = reading(6);
  wait(5 * BYTE_US - 0.1);
  expect([get(I2C.STAT), get(I2C.STAT)]).toEqual([BB, BB | RRDY]);
  expect(take(4)).toEqual([0, 1, 2, 3]);
  set(I2C.STAT, RRDY);
  wait(2 * BYTE_US);
  expect([get(I2C.STAT), get(I2C.BUFSTAT), get(I2C.CON), take(2)]).toEqual([RDR | ARDY, 0x200, 0x8400, [4, 5]]);
  set(I2C.STAT, 0xffff);
  expect([get(I2C.STAT), platform.serialBuses[1]()]).toEqual([0, { name: "i2c2", bytes: 6, lostBytes: 0 }]);
});

test("RRDY is set again while the FIFO holds at least the threshold, and RDR when it holds less", () => {
  const { get, set, take, wait } = reading(7);
  wait(1000);
  const statusAfterTaking = (count: number) => {
    take(count);
    set(I2C.STAT, 0xffff);
    return get(I2C.STAT);
  };
  expect([3, 1, 3].map(statusAfterTaking)).toEqual([RRDY, RDR, 0]);
});

test("the fifth byte after RRDY is lost, and lost bytes count towards the transfer's length", () => {
  const { platform, get, take, wait } = reading(12);
  wait(10 * BYTE_US - 0.1);
  expect([get(I2C.STAT) & ROVR, get(I2C.STAT) & ROVR]).toEqual([0, ROVR]);
  wait(BYTE_US);
  expect(take(8)).toEqual([0, 1, 2, 3, 4, 5, 6, 7]);
  wait(2 * BYTE_US);
  expect([get(I2C.STAT) & (BB | ARDY), take(2)]).toEqual([ARDY, [10, 11]]);
  expect(platform.serialBuses[1]()).toEqual({ name: "i2c2", bytes: 12, lostBytes: 2 });
});

test.each([
  ["C1", undefined, 0],
  ["C3", RET, 6],
])("the controller's interrupt wakes the CPU from %s", (name, mpu, lostBytes) => {
  const { platform, prepareSleep, set, read, write, wfi, untilAwake } = reading(64);
  if (mpu !== undefined) prepareSleep(mpu, ON);
  write(R.MIR_CLEAR1, 1 << 25);
  expect(platform.interrupts.willReach(0)).toBe(false);
  set(I2C.IE, RRDY);
  expect([platform.interrupts.willReach(0), wfi()]).toEqual([true, name]);
  untilAwake();
  expect([read(R.PENDING1), platform.serialBuses[1]().lostBytes]).toEqual([1 << 25, lostBytes]);
});

test.each([
  ["disabling the controller", I2C.CON, 0],
  ["a soft reset", I2C.SYSC, 2],
])("%s ends the transfer and empties the FIFO", (_how, offset, value) => {
  const { platform, get, set, wait } = reading(8);
  wait(3.5 * BYTE_US);
  set(offset, value);
  wait(1000);
  expect([get(I2C.STAT), get(I2C.BUFSTAT), platform.serialBuses[1]().bytes]).toEqual([0, 0, 2]);
});

test("i2c3's FIFO holds 64 bytes (at 100 kHz, with 32-bit accesses)", () => {
  const { platform, setClocks, read, write, wait } = omap3();
  const base = 0x4806_0000;
  const settings = { PSC: 23, SCLL: 13, SCLH: 15, CNT: 65, BUF: 31 << 8, CON: 0x8403 };
  setClocks("core", 1 << 17);
  wait(1);
  for (const [name, value] of Object.entries(settings)) write(base + I2C[name], value);
  wait(33 * 90);
  expect([read(base + I2C.BUFSTAT), read(base + I2C.STAT)]).toEqual([0xe000, BB | RRDY]);
  wait(33 * 90);
  expect(platform.serialBuses.map((totals) => totals().lostBytes)).toEqual([0, 0, 1]);
});

test("a debugger's read of DATA does not remove a byte from the FIFO", () => {
  const { platform, take, wait } = reading(2);
  wait(100);
  const data = platform.bus.registers.find(({ name }) => name === "I2C2.I2C_DATA");
  expect([data.read(), data.read(), ...take(2)]).toEqual([0, 0, 0, 1]);
});
