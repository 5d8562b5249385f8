import { describe, expect, test } from "vitest";
import { writeDtb, writeDts } from "../../host/devicetree/index.js";
import { SOURCE } from "./samples.js";
import { listing, read, readError } from "./support.js";

describe("writeDts", () => {
  test("keeps labels, references and types, and escapes text", () => {
    expect(writeDts(read(SOURCE))).toBe(SOURCE);
  });

  test("guesses the types of a DTB's values", () => {
    const blob = writeDtb(read('/ { a = "x", "y"; b = <800000>; c = [01 02 03]; d; };'));
    expect(writeDts(read(blob))).toContain('\ta = "x", "y";\n\tb = <800000>;\n\tc = [01 02 03];\n\td;\n');
  });

  test("writes a number where the node referred to was omitted", () => {
    const tree = read("/ { p = <&child>; /omit-if-no-ref/ parent { child: child { }; }; };");
    expect(writeDts(tree)).toContain("p = <1>;");
  });
});

describe("DTB", () => {
  const blob = writeDtb(read(SOURCE));
  const patched = (offset: number, value: number) => {
    const copy = Buffer.from(blob);
    copy.writeUInt32BE(value, offset);
    return copy;
  };
  const STRUCTURE = 72;
  const FIRST_PROPERTY = STRUCTURE + 8;

  test("keeps reservations and the boot CPU", () => {
    expect(read(blob)).toMatchObject({ reservations: [{ address: 0x8000_0000n, size: 0x1000n }], bootCpu: 3 });
  });

  test("may have a property blanked out with NOPs", () => {
    const blanked = Buffer.from(writeDtb(read("/ { a; b; };")));
    for (const offset of [64, 68, 72]) blanked.writeUInt32BE(4, offset);
    expect(listing(read(blanked))).toEqual(["/", "/:b="]);
  });

  test("is rejected if truncated at any byte", () => {
    for (let length = 4; length < blob.length; length++) {
      expect(readError(blob.subarray(0, length))).toContain(
        `board.dts:1:1 the DTB is truncated: it ends at byte ${length},`,
      );
    }
  });

  test.for([
    ["an old version", patched(20, 3), "says version 3 at byte 20"],
    ["a block outside the file", patched(8, 0xffff_0000), "at byte 8: the structure block lies outside"],
    ["a short block", patched(36, 8), "at byte 80: the structure block ends too soon"],
    ["an unknown tag", patched(FIRST_PROPERTY, 7), "at byte 80: tag 0x7 is not allowed in /"],
    ["no root", patched(STRUCTURE, 9), "at byte 72: tag 0x9 is not allowed outside the root"],
    [
      "a value that runs past its block",
      patched(FIRST_PROPERTY + 4, 0xffff_ffff),
      "at byte 92: the structure block ends too soon",
    ],
    [
      "a name outside the strings block",
      patched(FIRST_PROPERTY + 8, 9999),
      "at byte 80: a name is too long, or lies outside the strings",
    ],
  ])("is rejected if it has %s", ([, bytes, expectedError]) => {
    expect(readError(bytes)).toContain(expectedError);
  });

  test("is not parsed as source when its magic number is damaged", () => {
    const others = { "x.dtbo": patched(0, 0x1234_5678) };
    expect(readError("/ { };", { others, overlays: ["x.dtbo"] })).toContain("x.dtbo:1:1 the DTB is corrupt at byte 0");
  });
});
