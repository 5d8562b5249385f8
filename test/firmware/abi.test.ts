import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { HOTPLUG_PART } from "../../host/firmware/abi.js";
import { EnumNames } from "../../host/firmware/enum-names.js";
import { findPart, getPart } from "../../host/firmware/part.js";
import { compile } from "../../host/toolchain/compile.js";
import { type Abi, entriesOf } from "../../host/toolchain/entries.js";
import { pinAbi } from "../../scripts/generate/abi/pin.js";
import { root } from "../support/environment.js";
import { scratchFile } from "../support/files.js";
import { boot } from "../support/machine.js";

async function abiOfSource(source: string) {
  let found: Abi;
  await compile(source, {
    onAbi(abi) {
      found = abi;
    },
  });
  return found;
}

describe("the ABI that the compiler reports", () => {
  test("lists each export's part, types and comment, and enums in signatures or tagged @abi", async () => {
    const { entries, enums } = await abiOfSource(`
      export * from "downclock/assembly/api/table";
      enum Private { A = 0 }
      /** Who asked. @abi */
      enum Tagged { Nobody = -1, Mask = 0x10 }
      enum Mode {
        /** The default. */
        Off = 0,
      }
      /**
       * Sets the mode.
       * Takes no time.
       */
      export function setMode(
        _cpu: i32,
        mode: Mode,
      ): u64 { return mode; }
      function hidden(): void {}
      // Has another name outside.
      export { hidden as renamed };
    `);
    expect(entries).toMatchObject([
      { name: "reserveBoardTable", part: "table" },
      {
        name: "setMode",
        part: "rtos",
        comment: ["Sets the mode.", "Takes no time."],
        parameters: [
          { name: "cpu", type: "i32" },
          { name: "mode", type: "Mode" },
        ],
        result: "u64",
      },
      { name: "renamed", comment: ["Has another name outside."], parameters: [], result: "void" },
    ]);
    expect(enums).toMatchObject([
      { name: "Mode", members: [{ name: "Off", value: 0, comment: ["The default."] }] },
      { name: "Tagged", comment: ["Who asked."], members: [{ value: -1 }, { value: 16 }] },
    ]);
  });

  test("rejects a shared enum whose values depend on the order of its members", async () => {
    await expect(abiOfSource("/** @abi */\nenum Implicit { First }")).rejects.toThrow(/Implicit.First .* a number/);
  });
});

describe("the pinned ABI", () => {
  const call = (name: string, type: string) => ({ name, parameters: [{ name: "x", type }], result: "void" });
  const mode = (values: object) => ({
    name: "Mode",
    members: Object.entries(values).map(([name, value]) => ({ name, value })),
  });
  const errorFor = (entries, values) =>
    pinAbi(scratchFile("abi.txt", "Mode.On = 1\nset(i32): void\n"), entries, [mode(values)]).error;

  test("accepts a new export, a new member, and a type that is the same in WebAssembly", () => {
    expect(errorFor([call("set", "Mode"), call("get", "i32")], { On: 1, Auto: 2 })).toBeUndefined();
  });

  test("rejects a renamed export, a wider parameter and a renumbered member", () => {
    expect(errorFor([call("put", "i32")], { On: 1 })).toContain("set(i32): void");
    expect(errorFor([call("set", "u64")], { On: 1 })).toContain("set(i32): void");
    expect(errorFor([call("set", "i32")], { Auto: 1, On: 2 })).toContain("Mode.On = 1");
  });

  test.each([
    ["beagleboard", "omap3"],
    ["bcm4908", "bcm4908"],
    ["cppc", "cppc"],
    ["sst", "sst"],
  ])("still has every call of the stored image for %s", (board, image) => {
    const module = new WebAssembly.Module(readFileSync(`${root}/test/formats/format-1/images/${board}.wasm`));
    const calls = WebAssembly.Module.exports(module).flatMap(({ name, kind }) => (kind === "function" ? name : []));
    expect(calls).toContain("boot");
    expect(entriesOf(image).map(({ name }) => name)).toEqual(expect.arrayContaining(calls));
  });
});

test("a part is found only in the image of a SoC that has it", () => {
  expect(getPart(boot({ board: "generic" }).firmware.entries, HOTPLUG_PART).inspectHolders(1)).toBe(0);
  const { entries } = boot({ board: "beagleboard" }).firmware;
  expect(findPart(entries, HOTPLUG_PART)).toBeUndefined();
  expect(() => getPart(entries, HOTPLUG_PART)).toThrow('no part "hotplug"');
});

test("an enum's names follow its values, whatever order they are written in", () => {
  const names = new EnumNames({ Low: -1, High: 8 }, { High: "high", Low: "low" });
  expect(names.names).toEqual(["low", "high"]);
  expect([names.toValue("high"), names.toName(-1), names.toName(1)]).toEqual([8, "low", undefined]);
});
