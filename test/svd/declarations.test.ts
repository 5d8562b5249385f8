import { readFileSync } from "node:fs";
import { transformSync } from "esbuild";
import { describe, expect, test } from "vitest";
import { compile } from "../../host/toolchain/compile.js";
import { importPathOf } from "../../host/toolchain/paths.js";
import { inCorpus, needsCorpus } from "../support/environment.js";
import { refusal, scratchFile } from "../support/files.js";
import { violationOf } from "../support/machine.js";
import { busOf, declare, device, evaluate, fld, peripheral, reg, valueList, withRegisters } from "./support.js";

const modelOf = (...registers: string[]) => busOf(declare(withRegisters(...registers)));

describe("the model", () => {
  test.each([
    ["oneToClear", 0b1000],
    ["oneToSet", 0b1110],
    ["oneToToggle", 0b1010],
    ["zeroToClear", 0b0100],
    ["zeroToSet", 0b1101],
    ["zeroToToggle", 0b0101],
    ["clear", 0b0000],
    ["set", 0b1111],
    ["modify", 0b0110],
  ])("writes 0110 over 1100 in a field that is %s", (modifiedWriteValues, expected) => {
    const model = modelOf(reg("R", { resetValue: "#1100", modifiedWriteValues }, fld("F", { bitRange: "[3:0]" })));
    model.write(0, 0b0110);
    expect(model.read(0)).toBe(expected);
  });

  test("clears a field after a read that the file says clears it", () => {
    const model = modelOf(reg("R", { resetValue: 5, readAction: "clear" }));
    expect([model.read(0), model.read(0)]).toEqual([5, 0]);
  });

  test("runs hooks, also on a field that has a write effect, and rejects a hook with a wrong name", () => {
    const fields = [fld("A", { bitRange: "[1:0]", modifiedWriteValues: "oneToSet" }), fld("B", { bitOffset: 4 })];
    const declarations = declare(withRegisters(reg("CTRL", {}, ...fields)));
    const changes = [];
    const model = busOf(declarations, {
      CTRL: { A: { onChange: (value) => changes.push(value) }, B: { read: () => 1 } },
    });
    for (const value of [1, 1, 2]) model.write(0, value);
    expect([changes, model.fields.CTRL.A.value, model.read(0)]).toEqual([[1, 3], 3, 0x13]);
    expect(refusal(() => busOf(declarations, { CTLR: {} })).remedy).toBe("did you mean CTRL?");
    expect(refusal(() => busOf(declarations, { CTRL: { C: {} } })).message).toBe("P.CTRL has no field C");
  });

  test("rejects a value without a name only where the file allows named values alone", () => {
    const list = valueList({}, { Off: 0, On: 1 });
    const writeConstraint = "<useEnumeratedValues>true</useEnumeratedValues>";
    const model = modelOf(
      reg(
        "R",
        {},
        fld("OPEN", { bitRange: "[1:0]" }, list),
        fld("CLOSED", { bitRange: "[5:4]", writeConstraint }, list),
      ),
    );
    model.write(0, 0x13);
    expect(violationOf(() => model.write(0, 0x23)).message).toBe("2 is a reserved value of CLOSED");
  });

  test("keeps reserved bits that are set at reset, and rejects the others", () => {
    const model = modelOf(reg("R", { resetValue: 0x80 }, fld("A", { bitOffset: 0 }), fld("B", { bitOffset: 8 })));
    model.write(0, model.read(0) | 1);
    expect(model.read(0)).toBe(0x81);
    expect(violationOf(() => model.write(0, 0x200)).rule.name).toBe("reserved-value");
  });

  test("accepts what any of the registers at one address accepts", () => {
    const model = modelOf(
      reg("LOW", { size: 8, addressOffset: 1 }, fld("BYTE", { bitRange: "[7:0]" })),
      reg("RX", { access: "read-only" }, fld("DATA", { bitRange: "[3:0]" })),
      reg("TX", { access: "write-only", alternateRegister: "RX" }, fld("DATA", { bitRange: "[5:0]" })),
    );
    model.write(0, 0x3f);
    model.write(1, 0xab, 8);
    expect(model.bus.registers.map(({ name }) => name)).toEqual(["P.RX"]);
    expect([model.read(0) >> 8, model.read(1, 8)]).toEqual([0xab, 0xab]);
    expect(violationOf(() => model.write(0, 0x40)).rule.name).toBe("reserved-value");
  });

  test("of two chosen peripherals at one address has their shared register once, with the fields of both", () => {
    const text = device(
      {},
      peripheral("CLOCK", {}, reg("INTEN", {}, fld("STARTED", { bitOffset: 0 }))),
      peripheral("POWER", {}, reg("INTEN", {}, fld("FAILED", { bitOffset: 2 })), reg("DCDC", { addressOffset: 4 })),
    );
    const model = busOf(declare(text, "CLOCK", "POWER"));
    expect(model.bus.registers.map(({ name }) => name)).toEqual(["CLOCK.INTEN", "POWER.DCDC"]);
    expect(Object.keys(model.fields.INTEN)).toEqual(["STARTED", "FAILED"]);
    expect(busOf(declare(text).slice(1)).bus.registers).toHaveLength(2);
  });
});

test("the driver's declarations reach the model's registers, and an unused one costs nothing", async () => {
  const mode = fld("MODE", { bitRange: "[5:4]" }, valueList({}, { Fast: 2 }));
  const unused = reg("UNUSED%s", { addressOffset: 16, dim: 100, dimIncrement: 4 });
  const declarations = declare(withRegisters(reg("CTRL", { addressOffset: 6, size: 16, resetValue: 1 }, mode), unused));
  const { wasm } = await compile(`
    import { P } from "${importPathOf(scratchFile("p.ts", declarations[0].driverSource))}";
    export function speedUp(): void { P.CTRL_MODE.write(P.CTRL_MODE_FAST); }`);
  const { bus, read } = busOf(declarations);
  const env = {
    abort: () => expect.unreachable(),
    read16: (high, low) => bus.read(high, low, 16),
    write16: (high, low, value) => bus.write(high, low, 16, value),
  };
  const { instance } = await WebAssembly.instantiate(wasm, { env });
  (instance.exports.speedUp as () => void)();
  expect(read(6, 16)).toBe(0x21);
  expect(Buffer.from(wasm).includes("UNUSED")).toBe(false);
  expect(Buffer.from(wasm).includes("CTRL_MODE")).toBe(true);
});

test("a name or a description stays text in the generated code", () => {
  const codeOf = (source: string) => transformSync(source, { loader: "ts", minifyWhitespace: true }).code;
  const declarationsWith = (name: string, description: string) => {
    const values = `<enumeratedValues><enumeratedValue><name>${name}</name><description>${description}</description>
      <value>1</value></enumeratedValue></enumeratedValues>`;
    const field = fld(name, { description, bitOffset: 0 }, values);
    return declare(device({}, peripheral(name, { description }, reg(name, { description }, field))))[0];
  };
  const plain = declarationsWith("A_RUN_B", "");
  const odd = declarationsWith('../a"*/\n`;run()//\\b', "*/ run(); **// /*\u2028run() \u202e $&amp; @ts-nocheck *");
  expect(odd.stem).toBe("a_run_b");
  for (const kind of ["driverSource", "modelSource"]) {
    expect(codeOf(odd[kind])).toBe(codeOf(plain[kind]));
    expect(odd[kind]).not.toMatch(/[\u2028\u202e]|@ts-/);
  }
  expect(Object.keys(evaluate(odd.modelSource))).toEqual(["A_RUN_B"]);
});

test("no file gets a name that Windows reserves", () => {
  expect(declare(device({}, peripheral("AUX", {}, reg("R", {}))))[0].stem).toBe("aux_");
});

test("all of the RP2040's peripherals fit on one bus, with the vendor's addresses and reset values", (context) => {
  needsCorpus(context);
  const { bus } = busOf(declare(readFileSync(inCorpus("svd/RP2040.svd.gz"))));
  const named = (name: string) => bus.registers.find((register) => register.name === name);
  expect(bus.registers.length).toBeGreaterThan(1100);
  expect([named("PLL_USB.PRIM").address, named("PLL_USB.PRIM").read()]).toEqual([0x4002_c00c, 0x77000]);
});
