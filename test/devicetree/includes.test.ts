import { describe, expect, test } from "vitest";
import { readDevicetree } from "../../host/devicetree/index.js";
import { memoryFiles, refusal } from "../support/files.js";
import { hex, propertyAt, read, readError } from "./support.js";

const names = (tree) => tree.root.properties.map(({ name }) => name);
const adds = (name: string) => `/ { ${name}; };`;

describe("#include", () => {
  test('"x" is searched for beside the including file first, and <x> only in the include folders, in order', () => {
    const others = { "a.h": adds("beside"), "one/a.h": adds("one"), "two/a.h": adds("two"), "two/b.h": adds("b") };
    const tree = read('#include "a.h"\n#include <a.h>\n#include "b.h"', { others, includeDirs: ["one", "two"] });
    expect(names(tree)).toEqual(["beside", "one", "b"]);
  });

  test("works inside a node and with a macro as the file name, and reports positions in the included file", () => {
    const tree = read('#define PINS "soc/pins.dtsi"\n/ { n {\n#include PINS\n}; };', {
      others: { "soc/pins.dtsi": '#include "more.dtsi"', "soc/more.dtsi": "\n  p;" },
    });
    expect(propertyAt(tree, "/n/p").place).toMatchObject({
      file: "soc/more.dtsi",
      line: 2,
      column: 3,
      excerpt: "  p;",
    });
  });

  test("#include_next continues the search after the current file's folder", () => {
    const others = { "one/a.h": `#include_next <a.h>\n${adds("one")}`, "two/a.h": adds("two") };
    expect(names(read("#include <a.h>", { others, includeDirs: ["one", "two"] }))).toEqual(["two", "one"]);
  });

  test("#pragma once recognizes a file by a different path", () => {
    const others = { "soc/a.h": "#pragma once\n1" };
    const tree = read('/ { p = <\n#include "soc/a.h"\n#include "soc/../soc/a.h"\n>; };', { others });
    expect(propertyAt(tree, "/p").cells()).toEqual([1]);
  });

  test("guarded headers may include each other", () => {
    const header = (own, other) => `#ifndef ${own}_H\n#define ${own}_H\n#include "${other}.h"\n${adds(own)}\n#endif`;
    const others = { "a.h": header("a", "b"), "b.h": header("b", "a") };
    expect(names(read('#include "a.h"', { others }))).toEqual(["b", "a"]);
  });

  test("__has_include finds what #include would", () => {
    const source = `#if __has_include("a.h") && !__has_include(<a.h>)\n${adds("found")}\n#endif`;
    expect(names(read(source, { others: { "a.h": "" } }))).toEqual(["found"]);
  });

  test("the error for a missing file lists the folders searched and suggests a similar name", () => {
    expect(
      readError('\n#include "omap3.dsti"', { others: { "soc/omap3.dtsi": "" }, includeDirs: ["soc", "lib"] }),
    ).toBe(
      "board.dts:2:1 cannot find omap3.dsti; searched ., soc, lib = " +
        "did you mean omap3.dtsi? If not, add the folder that holds it with -I",
    );
  });
});

describe("/include/ and /incbin/", () => {
  test("/include/ may appear between any two tokens, and its text is not preprocessed", () => {
    const others = { "sub/name": '// a comment\n/include/ "inner"', "sub/inner": '# 1 "marker"\nA' };
    const tree = read('#define A b\n/ { /include/ "sub/name" = <1>; };', { others });
    expect(propertyAt(tree, "/A").place).toMatchObject({ file: "sub/inner", line: 2 });
  });

  test("/include/ in an included file is searched for beside the board, then beside that file", () => {
    const others = {
      "soc/a.dtsi": '/include/ "x"\n/include/ "y"',
      x: adds("board"),
      "soc/x": "!",
      "soc/y": adds("soc"),
    };
    expect(names(read('#include "soc/a.dtsi"', { others }))).toEqual(["board", "soc"]);
  });

  test("/incbin/ takes a file, or a part of it", () => {
    const tree = read('/ { p = /incbin/("b"), /incbin/("b", 1, (1 + 1)); };', {
      others: { b: Uint8Array.of(0, 1, 255, 3) },
    });
    expect(hex(propertyAt(tree, "/p").bytes)).toBe("0001ff0301ff");
  });
});

describe("inside a source tree, no -I is needed", () => {
  test.for([
    [
      "Linux",
      "linux/arch/arm64/boot/dts/v/b.dts",
      "linux/include/dt-bindings/x.h",
      "linux/arch/arm/boot/dts/v/soc.dtsi",
    ],
    [
      "U-Boot",
      "u/dts/upstream/src/arm64/v/b.dts",
      "u/dts/upstream/include/dt-bindings/x.h",
      "u/dts/upstream/src/arm/v/soc.dtsi",
    ],
    ["Zephyr", "z/boards/v/b/b.dts", "z/include/zephyr/dt-bindings/x.h", "z/dts/arm/v/soc.dtsi"],
    [
      "a west workspace",
      "w/app/b.dts",
      "w/zephyr/include/zephyr/dt-bindings/x.h",
      "w/modules/hal/v/dts/arm/v/soc.dtsi",
    ],
  ])("%s", ([, board, header, soc]) => {
    const source = "#include <dt-bindings/x.h>\n#include <arm/v/soc.dtsi>";
    const files = memoryFiles({ [board]: source, [header]: adds("header"), [soc]: adds("soc") });
    expect(names(readDevicetree(board, { files }))).toEqual(["header", "soc"]);
  });

  test("-I folders are searched before the tree's folders", () => {
    const others = { "include/dt-bindings/x.h": adds("found"), "mine/dt-bindings/x.h": adds("given") };
    expect(names(read("#include <dt-bindings/x.h>", { others, includeDirs: ["mine"] }))).toEqual(["given"]);
  });
});

describe("a file that the caller names", () => {
  const files = memoryFiles({ "boards/beagle.dts": "/ { };", "boards/tuning.overlay": "" });

  test("is reported at its argument if it is missing, with a similar name", () => {
    expect(refusal(() => readDevicetree("boards/beagel.dts", { files }))).toMatchObject({
      argument: { text: "boards/beagel.dts" },
      remedy: "did you mean boards/beagle.dts?",
    });
    expect(
      refusal(() => readDevicetree("boards/beagle.dts", { files, overlays: ["boards/tunin.overlay"] })),
    ).toMatchObject({
      argument: { option: "overlay", text: "boards/tunin.overlay" },
      remedy: "did you mean boards/tuning.overlay?",
    });
  });

  test("is rejected if it is a folder", () => {
    expect(refusal(() => readDevicetree("boards", { files })).message).toBe("boards is a folder");
  });
});
