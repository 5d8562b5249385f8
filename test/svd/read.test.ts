import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { MAX_FILE_BYTES } from "../../host/svd/limits.js";
import { refusal } from "../support/files.js";
import { cluster, device, element, fld, peripheral, read, reg, valueList, withRegisters } from "./support.js";

const registersOf = (...registers: string[]) => read(withRegisters(...registers)).peripherals[0].registers;
const offsetsOf = (registers) => Object.fromEntries(registers.map(({ name, offset }) => [name, offset]));
const bitsOf = ({ fields }) => Object.fromEntries(fields.map(({ name, high, low }) => [name, [high, low]]));
const valuesOf = ({ values }) => Object.fromEntries(values.map(({ name, value }) => [name, value]));
const times = (count: number, make: (index: number) => string) => Array.from({ length: count }, (_, at) => make(at));

test("a bit range can be given in three ways, and a number in three bases", () => {
  const [register] = registersOf(
    reg(
      "R",
      {},
      fld("A", { bitOffset: "0X2", bitWidth: "#11" }),
      fld("B", { lsb: 8, msb: "011" }),
      fld("C", { bitRange: "[31:16]" }),
      fld("D", { bitOffset: 0 }),
      fld("Reserved", { bitOffset: 1 }),
    ),
  );
  expect(bitsOf(register)).toEqual({ A: [4, 2], B: [11, 8], C: [31, 16], D: [0, 0] });
});

test("size, access and reset come from the nearest level that states them", () => {
  const text = device(
    { size: 16, access: "read-only", resetValue: "0x1234", resetMask: "0xff0f" },
    peripheral(
      "P",
      { access: "write-only" },
      reg("A", {}),
      cluster(
        "C",
        { addressOffset: 4, size: 8 },
        reg("B", { resetValue: 7 }, fld("F", { bitOffset: 0, access: "read-write" })),
      ),
    ),
  );
  expect(read(text).peripherals[0].registers).toMatchObject([
    { name: "A", width: 16, reset: 0x1204, fields: [{ name: "VALUE", high: 15, low: 0, access: "write-only" }] },
    { name: "C_B", width: 8, reset: 7, fields: [{ access: "read-write" }] },
  ]);
});

describe("dim", () => {
  test.each([
    ["R[%s]", {}, { R0: 16, R1: 24 }],
    ["R%s_X", { dimIndex: "9-10" }, { R9_X: 16, R10_X: 24 }],
    ["R%s", { dimIndex: "C-D" }, { RC: 16, RD: 24 }],
    ["%s_FIFO", { dimIndex: "RX, TX" }, { RX_FIFO: 16, TX_FIFO: 24 }],
  ])("expands %s with %j", (name, index, expected) => {
    expect(offsetsOf(registersOf(reg(name, { addressOffset: 16, dim: 2, dimIncrement: 8, ...index })))).toEqual(
      expected,
    );
  });

  test("expands peripherals, nested clusters and fields", () => {
    const pins = reg("R", { addressOffset: 1, size: 8 }, fld("PIN%s", { bitRange: "[2:1]", dim: 2, dimIncrement: 4 }));
    const inner = cluster("IN[%s]", { addressOffset: 2, dim: 2, dimIncrement: 4 }, pins);
    const outer = cluster("CH[%s]", { addressOffset: 0x100, dim: 2, dimIncrement: 0x20 }, inner);
    const [first, second] = read(device({}, peripheral("DMA%s", { dim: 2, dimIncrement: 0x1000 }, outer))).peripherals;
    expect([first.name, second.name, second.base]).toEqual(["DMA0", "DMA1", 0x4000_1000]);
    expect(offsetsOf(second.registers)).toEqual({
      CH0_IN0_R: 0x103,
      CH0_IN1_R: 0x107,
      CH1_IN0_R: 0x123,
      CH1_IN1_R: 0x127,
    });
    expect(bitsOf(second.registers[3])).toEqual({ PIN0: [2, 1], PIN1: [6, 5] });
  });
});

describe("derivedFrom", () => {
  const MODE = fld(
    "MODE",
    { bitRange: "[1:0]", access: "write-only" },
    valueList({ name: "Modes" }, { Off: 0, On: 3 }),
  );

  test("a peripheral inherits registers and their defaults from a later one, but no interrupt", () => {
    const interrupt = "<name>LINE</name><value>5</value>";
    const text = device(
      {},
      peripheral("B", { derivedFrom: "A", baseAddress: 0x100 }, reg("Y", { addressOffset: 12 })),
      peripheral("A", { size: 16, interrupt }, reg("X", {}), reg("Y", { addressOffset: 4 })),
    );
    const [derived, base] = read(text).peripherals;
    expect(derived).toMatchObject({ base: 0x100, interrupts: [], registers: [{ width: 16 }, { width: 16 }] });
    expect(offsetsOf(derived.registers)).toEqual({ X: 0, Y: 12 });
    expect(base.interrupts).toMatchObject([{ name: "LINE", value: 5 }]);
  });

  test("a cluster, a register, a field and a list of values inherit by name or by path", () => {
    const text = device(
      {},
      peripheral("A", {}, cluster("C", {}, reg("R", { resetValue: 3 }, MODE))),
      peripheral("B", { derivedFrom: "A" }),
      peripheral(
        "P",
        {},
        cluster("D", { derivedFrom: "A.C" }),
        reg("S", { derivedFrom: "B.C.R", addressOffset: 4 }),
        reg("T", { derivedFrom: "S", addressOffset: 8, resetValue: 0 }),
        reg(
          "U",
          { addressOffset: 12 },
          fld("F", { derivedFrom: "A.C.R.MODE", bitOffset: 4 }),
          fld("G", { derivedFrom: "F", lsb: 8, msb: 10 }),
          fld("H", { bitRange: "[13:12]" }, valueList({ derivedFrom: "Modes" })),
          fld("I", { bitRange: "[15:14]" }, valueList({ derivedFrom: "A.C.R.MODE.Modes" })),
        ),
      ),
    );
    const { registers } = read(text, "P").peripherals[0];
    expect(registers.map(({ name, reset }) => `${name}=${reset}`)).toEqual(["D_R=3", "S=3", "T=0", "U=0"]);
    expect(bitsOf(registers[2])).toEqual({ MODE: [1, 0] });
    expect(bitsOf(registers[3])).toEqual({ F: [5, 4], G: [10, 8], H: [13, 12], I: [15, 14] });
    expect(registers[3].fields.map(({ access }) => access).slice(1, 3)).toEqual(["write-only", "read-write"]);
    expect(registers[3].fields.map(valuesOf)).toEqual(Array(4).fill({ OFF: 0, ON: 3 }));
  });

  test("a single register inherits from the array that has the named element", () => {
    const registers = registersOf(
      reg("P10%s", { dim: 2, dimIncrement: 4, resetValue: 1 }),
      reg("P1%s", { addressOffset: 8, dim: 2, dimIncrement: 4, dimIndex: "08,09", resetValue: 2 }),
      reg("Q", { addressOffset: 16, derivedFrom: "P108" }),
    );
    expect(registers.slice(4)).toMatchObject([{ name: "Q", offset: 16, reset: 2 }]);
  });
});

test("a 64-bit register becomes two words, and another odd size is rounded up", () => {
  const count = fld("COUNT", { bitRange: "[47:4]" });
  const registers = registersOf(
    reg("T", { size: 64, resetValue: "0xfedcba9876543210" }, count),
    reg("U", { addressOffset: 8, size: 12 }),
  );
  expect(registers).toMatchObject([
    { name: "T_LO", offset: 0, width: 32, reset: 0x7654_3210, fields: [{ high: 31, low: 4 }] },
    { name: "T_HI", offset: 4, width: 32, reset: 0xfedc_ba98, fields: [{ high: 15, low: 0 }] },
    { name: "U", width: 16, fields: [{ high: 11, low: 0 }] },
  ]);
});

test("names become distinct identifiers, and a name that the file has is never given to another", () => {
  const names = ["class", "CLASS", "CLASS_2", "3v3", "__proto__", "a-b c"];
  const registers = registersOf(...names.map((name, index) => reg(name, { addressOffset: 4 * index })));
  expect(registers.map(({ name }) => name)).toEqual(["CLASS", "CLASS_3", "CLASS_2", "_3V3", "PROTO", "A_B_C"]);
});

test.each([
  [
    reg("R", { size: 8 }, fld("A", { bitOffset: 0 }), fld("B", { bitOffset: 8 })),
    /8 bits, so these fields are left out: B/,
  ],
  [reg("R", { addressOffset: 2 }), /has 16 bits \(0x40000002 is not aligned for 32\)/],
  [reg("R", { addressOffset: "0xfffff800" }), /its offset 0xFFFFF800 is 2 GiB or more/],
  [reg("R", { size: 128 }), /left out, because it is 128 bits wide/],
  [reg("R", {}, fld("A", { bitRange: "[0:3]" })), /its bits 0:3 are not a range/],
  [
    reg("R", {}, fld("A", { bitOffset: 0 }, valueList({}, { Big: 2 }))),
    /do not fit the field A, and are left out: BIG/,
  ],
])("a vendor's mistake gives a warning with its line, and the rest is read: %#", (mistake, message) => {
  const { peripherals, warnings } = read(withRegisters(reg("GOOD", { addressOffset: 64 }), mistake));
  expect(peripherals[0].registers[0].name).toBe("GOOD");
  expect(warnings).toMatchObject([{ message: expect.stringMatching(message), place: { file: "chip.svd" } }]);
  expect(warnings[0].place.line).toBeGreaterThan(3);
});

test("peripherals are chosen in any letter case, and a mistake in another does not matter", () => {
  const text = device({}, peripheral("BAD", {}, reg("R", { size: "wide" })), peripheral("Good", {}, reg("R", {})));
  expect(read(text, "good", "GOOD").peripherals).toMatchObject([{ name: "GOOD" }]);
  expect(refusal(() => read(text, "GOD"))).toMatchObject({
    message: 'chip.svd has no peripheral "GOD"',
    remedy: expect.stringMatching(/^did you mean GOOD\?/),
  });
});

test("a chosen peripheral whose registers are all left out is rejected with the reason", () => {
  expect(refusal(() => read(withRegisters(reg("R", { size: 128 })), "P"))).toMatchObject({
    message: expect.stringMatching(/P has no registers that can be used: .*128 bits wide/),
    place: { line: 3 },
  });
});

test("a byte-order mark, CRLF, UTF-16, CDATA and entities do not change the result", () => {
  const plain = withRegisters(reg("R", { description: "a &lt; b" }));
  const saved = `\uFEFF<?xml version="1.0"?>\n${plain.replace("a &lt; b", "<![CDATA[a <]]>\n b")}`.replaceAll(
    "\n",
    "\r\n",
  );
  expect(read(plain).peripherals[0].registers[0].description).toBe("a < b");
  for (const text of [saved, Buffer.from(saved, "utf16le"), gzipSync(saved)]) expect(read(text)).toEqual(read(plain));
});

describe("rejects", () => {
  test("a file that is cut off at any place", () => {
    const text = withRegisters(reg("R", { description: "a &amp; b" }, fld("F", { bitOffset: 0 }))).trimEnd();
    for (let length = "<device>".length; length < text.length; length++) {
      const cut = text.slice(0, length);
      expect(refusal(() => read(cut))).toMatchObject({
        message: expect.stringMatching(/^chip.svd is truncated/),
        place: { line: cut.trimEnd().split("\n").length },
      });
    }
  });

  const huge = { dim: 1000, dimIncrement: 4 };
  const link = (index: number, step: number) => reg(`R${index}`, { derivedFrom: `R${index + step}` });

  test.each([
    [/not a number/, 3, withRegisters(reg("R", { addressOffset: "4O" }))],
    [/register R has no <addressOffset>/, 3, withRegisters(element("register", { name: "R" }))],
    [/register has no <name>/, 3, withRegisters(element("register", { addressOffset: 0 }))],
    [/field F has no bits/, 4, withRegisters(reg("R", {}, fld("F", {})))],
    [/<bitRange> is "7:4"/, 4, withRegisters(reg("R", {}, fld("F", { bitRange: "7:4" })))],
    [/<access> cannot be "rw"/, 3, withRegisters(reg("R", { access: "rw" }))],
    [/has 3 indexes, but <dim> is 2/, 3, withRegisters(reg("R%s", { dim: 2, dimIncrement: 4, dimIndex: "0-2" }))],
    [/names no other register/, 3, withRegisters(reg("R", { derivedFrom: "R" }))],
    [/cycle/, 3, withRegisters(link(0, 1), link(1, -1))],
    [/chain of more than 32/, 36, withRegisters(...times(5000, (index) => link(index, 1)))],
    [/chain of more than 32/, 36, withRegisters(reg("R0", {}), ...times(50, (index) => link(index + 1, -1)))],
    [/clusters are nested more than 32/, 3, withRegisters(cluster("A", {}, cluster("B", { derivedFrom: "A" })))],
    [/elements are nested more than 32/, 33, `<device>\n${"<a>\n".repeat(100_000)}`],
    [/expand to more than 300000/, 3, withRegisters(reg("R%s", { dim: "0xffffffff", dimIncrement: 4 }))],
    // Each of these registers also gets the field VALUE.
    [/expand to more than 300000/, 3, withRegisters(reg("R%s", { dim: 299_900, dimIncrement: 4 }))],
    [/expand to more than/, 3, withRegisters(cluster("A%s", huge, cluster("B%s", huge, cluster("C%s", huge))))],
    [/more than 1000 peripherals/, 2, device({}, peripheral("P%s", { ...huge, dim: 1001 }))],
    [/longer than 128/, 3, withRegisters(reg("R".repeat(129), {}))],
    [/more than 32 attributes/, 1, `<device ${times(33, (index) => `a${index}="1"`).join(" ")}/>`],
    [/malformed in <name>: unexpected close tag/, 2, "<device>\n<name></nmae></device>"],
    [/invalid character entity/, 2, '<!DOCTYPE device [<!ENTITY a "text">]>\n<device>&a;</device>'],
    [/starts with <html>/, 1, "<html></html>"],
    [/not XML/, 1, "name,offset\n"],
    [/has no peripherals/, 1, "<device/>"],
  ])("%s, at line %i", (message, line, text) => {
    expect(refusal(() => read(text))).toMatchObject({ message: expect.stringMatching(message), place: { line } });
  });

  test("a file that is empty, a zip archive or too large", () => {
    expect(refusal(() => read("")).message).toMatch(/no XML elements/);
    expect(refusal(() => read("PK\x03\x04")).remedy).toMatch(/unzip/);
    const large = new Uint8Array(MAX_FILE_BYTES + 1);
    for (const bytes of [large, gzipSync(large, { level: 1 })]) {
      expect(refusal(() => read(bytes)).message).toMatch(/over the limit of 64 MiB/);
    }
  });

  test("a gzip file that is truncated or damaged", () => {
    const packed = gzipSync(withRegisters(reg("R", {})));
    expect(refusal(() => read(packed.subarray(0, 40))).message).toMatch(/^chip.svd is truncated/);
    expect(refusal(() => read(packed.fill(0xff, 10, 20))).message).toMatch(/^chip.svd is damaged/);
  });
});
