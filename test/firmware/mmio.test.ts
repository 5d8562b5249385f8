import { expect, test } from "vitest";
import { NO_HARDWARE } from "../../host/firmware/catalog.js";
import { Firmware } from "../../host/firmware/firmware.js";
import { compile } from "../../host/toolchain/compile.js";
import { compileFixture } from "../support/machine.js";

const { module } = await compileFixture("widths");

/** Firmware on a bus where every bit reads as 1. */
function start() {
  const accesses = [];
  const read = (high: number, low: number, bits: number) => {
    accesses.push(["read", high, low, bits]);
    return 2n ** BigInt(bits) - 1n;
  };
  const write = (high: number, low: number, bits: number, value: number | bigint) =>
    accesses.push(["write", high, low, bits, BigInt.asUintN(Math.max(bits, 32), BigInt(value))]);
  const hardware = {
    ...NO_HARDWARE,
    read: (high, low, bits) => Number(read(high, low, bits)),
    read64: (high, low) => read(high, low, 64),
    write,
    write64: (high, low, value) => write(high, low, 64, value),
  };
  return { accesses, fw: new Firmware(module, hardware, () => {}).entries };
}

test.each([8, 16, 32, 64])("a register of %i bits makes accesses of that width", (bits) => {
  const { fw, accesses } = start();
  const allOnes = 2n ** BigInt(bits) - 1n;
  expect(BigInt.asUintN(64, fw.readRegister(bits, 0x1_0000_0040n))).toBe(allOnes);
  fw.writeRegister(bits, 0x1_0000_0040n, allOnes - 1n);
  expect(accesses).toEqual([
    ["read", 1, 0x40, bits],
    ["write", 1, 0x40, bits, allOnes - 1n],
  ]);
});

test.each([
  [8, 7, 4, 0x5n, 0x5fn],
  [16, 15, 0, 0x1234n, 0x1234n],
  [32, 31, 31, 0n, 0x7fff_ffffn],
  [64, 39, 24, 0x1234n, 0xffff_ff12_34ff_ffffn],
  [64, 63, 0, 0x8000_0000_0000_0001n, 0x8000_0000_0000_0001n],
])("in %i bits, a write to the field %i:%i keeps the other bits", (bits, high, low, value, written) => {
  const { fw, accesses } = start();
  fw.writeField(bits, high, low, value);
  expect(accesses.at(-1)).toEqual(["write", 0, 0, bits, written]);
});

test("a field of a 64-bit register can be wider than 32 bits", () => {
  expect(start().fw.readField64(47, 8)).toBe(0xff_ffff_ffffn);
});

test("a wrong declaration or value fails an assertion before any access", () => {
  const { fw, accesses } = start();
  expect(() => fw.writeField(16, 16, 0, 0n)).toThrow("the field is not within its register");
  expect(() => fw.writeField(32, 40, 40, 0n)).toThrow("the field is not within its register");
  expect(() => fw.writeField(32, 0, 7, 0n)).toThrow("the field is not within its register");
  expect(() => fw.readRegister(32, 2n)).toThrow("the register is not aligned");
  expect(() => fw.writeRegister(8, 0n, 0x100n)).toThrow("the value does not fit its register");
  expect(accesses).toEqual([]);
});

test("a width passed to Register does not compile", async () => {
  const source = 'import { Register } from "downclock/assembly/kernel/mmio";\nnew Register(0, 8).read();';
  await expect(compile(source)).rejects.toThrow("Expected 1 arguments, but got 2");
}, 60_000);
