import fc from "fast-check";
import { expect, test } from "vitest";
import { compile } from "../../host/toolchain/compile.js";
import { packData } from "../../host/toolchain/optimize/pack.js";

test("the firmware expands packed data in place to the original bytes", async () => {
  const { wasm } = await compile('export * from "downclock/assembly/kernel/unpack";');
  const { memory, unpackData } = new WebAssembly.Instance(new WebAssembly.Module(wasm)).exports;
  memory.grow(1);
  const byte = fc.oneof(fc.constant(0), fc.integer({ min: 1, max: 255 }));
  const groups = fc.array(fc.array(byte, { minLength: 8, maxLength: 8 }), { maxLength: 12 });
  fc.assert(
    fc.property(groups, (content) => {
      const data = Uint8Array.from([...new Array(16).fill(0), ...content.flat()]);
      const packed = packData(data);
      const bytes = new Uint8Array(memory.buffer).fill(0xff);
      bytes.set(packed);
      unpackData(packed.length, data.length);
      expect(bytes.slice(0, data.length + 1)).toEqual(Uint8Array.from([...data, 0xff]));
    }),
    { seed: 1 },
  );
});

test("data with too few zeros is not packed", () => {
  const data = new Uint8Array(16 + 8 * 15).fill(1, 16);
  expect(packData(data.subarray(0, -8))).toHaveLength(data.length - 8);
  expect(packData(data)).toBeUndefined();
});
