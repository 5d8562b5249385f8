import { describe, expect, test } from "vitest";
import { writeDtb } from "../../host/devicetree/index.js";
import { refusal } from "../support/files.js";
import { BASE, PLUGIN, plugin } from "./samples.js";
import { diagnosticText, hex, nodeAt, paths, propertyAt, read, readWithOverlays } from "./support.js";

const SYMBOLS = '/ { __symbols__ { cpu = "/cpus/cpu@0"; rail = "/rail"; }; };';

const compiled = (source: string) => writeDtb(read(source));
const overlayError = (base, overlay) => diagnosticText(refusal(() => readWithOverlays(base, overlay)));

describe("a source overlay", () => {
  test("sees the board's macros and labels and those of earlier overlays, and may delete", () => {
    const tree = readWithOverlays(
      `#define TOP 600\n${BASE}`,
      "#define HALF (TOP / 2)\n&cpu { /delete-property/ old; extra: extra { }; };",
      "\n&extra { hz = <HALF>; };",
    );
    expect(nodeAt(tree, "/cpus/cpu@0").property("old")).toBeUndefined();
    expect(propertyAt(tree, "/cpus/cpu@0/extra/hz").cell()).toBe(300);
    expect(propertyAt(tree, "/cpus/cpu@0/extra/hz").place).toMatchObject({ file: "2.overlay", line: 2 });
  });

  test("applies to a DTB, using its __symbols__ as labels and keeping its phandles", () => {
    const tree = readWithOverlays(compiled(BASE + SYMBOLS), "/ { new: new { }; }; &cpu { uses = <&new &rail>; };");
    expect(propertyAt(tree, "/cpus/cpu@0/uses").cells()).toEqual([2, 1]);
  });

  test("fails with advice to use dtc -@ if the DTB has no labels", () => {
    expect(overlayError(compiled(BASE), "&cpu { };")).toMatch(/^1.overlay:1:1 no node has the label "cpu".*dtc -@/);
  });
});

describe("a plugin read by itself", () => {
  test("becomes fragments and fixups", () => {
    const tree = read(PLUGIN);
    expect(tree.root.children.map(({ name }) => name)).toEqual([
      "fragment@0",
      "fragment@1",
      "__fixups__",
      "__local_fixups__",
    ]);
    expect(propertyAt(tree, "/fragment@0/__overlay__/table").cells()).toEqual([1, 1, 0xffff_ffff]);
    expect(propertyAt(tree, "/fragment@1/target-path").string()).toBe("/");
    expect(propertyAt(tree, "/__fixups__/cpu").strings()).toEqual(["/fragment@0:target:0"]);
    expect(propertyAt(tree, "/__fixups__/rail").strings()).toEqual(["/fragment@0/__overlay__:table:8"]);
    expect(propertyAt(tree, "/__local_fixups__/fragment@0/__overlay__/table").cells()).toEqual([4]);
  });
});

describe("a plugin applied to a base", () => {
  test.for([
    ["source on source", BASE, PLUGIN],
    ["DTBO on source", BASE, compiled(PLUGIN)],
    ["source on DTB", compiled(BASE + SYMBOLS), PLUGIN],
    ["DTBO on DTB", compiled(BASE + SYMBOLS), compiled(PLUGIN)],
  ])("%s", ([, base, overlay]) => {
    const tree = readWithOverlays(base, overlay);
    const [, ...phandles] = propertyAt(tree, "/cpus/cpu@0/table").cells();
    expect(phandles.map((phandle) => tree.nodeByPhandle(phandle)?.path)).toEqual(["/table", "/rail"]);
    expect(propertyAt(tree, "/cpus/cpu@0/supply").cell()).toBe(phandles[1]);
    expect(propertyAt(tree, "/table/hz").cell()).toBe(600);
    expect(paths(tree).filter((path) => path !== "/__symbols__")).toEqual([
      "/",
      "/aliases",
      "/cpus",
      "/cpus/cpu@0",
      "/rail",
      "/table",
    ]);
  });

  test("keeps its source positions, and later overlays can use its labels", () => {
    const tree = readWithOverlays(BASE, PLUGIN, "&table { later; };");
    expect(nodeAt(tree, "/table").place).toMatchObject({ file: "1.overlay", line: 3 });
    expect(nodeAt(tree, "/table").properties.map(({ place }) => place.file)).toContain("2.overlay");
  });

  test("does not change the phandle of a base node", () => {
    const tree = readWithOverlays(compiled(BASE), compiled(plugin("&{/} { p = <&mine>; mine: rail { }; };")));
    expect(["/p", "/rail/phandle", "/cpus/cpu@0/supply"].map((path) => propertyAt(tree, path).cell())).toEqual([
      1, 1, 1,
    ]);
  });

  test.for(['target-path = "first"', 'target-path = "/cpus/cpu"', "target = <&cpu>"])("finds %s", (target) => {
    const tree = readWithOverlays(BASE, plugin(`/ { fragment@0 { ${target}; __overlay__ { p = <7>; }; }; };`));
    expect(propertyAt(tree, "/cpus/cpu@0/p").cell()).toBe(7);
  });

  test("records what fdtoverlay would drop, with the nodes that it was meant for", () => {
    const tree = readWithOverlays(BASE, plugin("&cpu { /delete-property/ old; }; / { stray { }; };"));
    expect(nodeAt(tree, "/cpus/cpu@0").property("old")).toBeDefined();
    expect(tree.unapplied.map(({ warning, paths }) => [warning.message, ...paths])).toEqual([
      ["/stray is in no fragment, so it is left out", "/stray"],
      ['a /plugin/ overlay cannot delete "old"', "/cpus/cpu@0"],
    ]);
  });

  test.for([
    ["&cpu0 { };", '1.overlay:2:1 no node has the label "cpu0" = did you mean &cpu?'],
    ["&cpu { p = <&absent>; };", '1.overlay:2:13 no node has the label "absent"'],
    ["&{/soc} { };", '/ has no child "soc"'],
    ["/ { p; };", "this overlay has no fragment"],
    ["/ { f { __overlay__ { }; }; };", "/f has no target"],
    ["/ { f { target = <99>; __overlay__ { }; }; };", "this target is not a node of the base tree"],
    ['&cpu { }; / { __fixups__ { cpu = "/fragment@0:target:2"; }; };', "names no cell"],
    ["&cpu { }; / { __local_fixups__ { absent { p = <0>; }; }; };", "names no phandle"],
  ])("rejects %j", ([text, expectedError]) => {
    expect(overlayError(BASE, plugin(text))).toContain(expectedError);
  });
});

test("reads that share a cache give the same trees as separate reads, and do not affect each other", () => {
  const board = `#define TOP 600\n#warning old\n${BASE}
/ { n = <__COUNTER__>; /omit-if-no-ref/ spare: spare { }; gone: gone { }; }; /delete-node/ &gone;`;
  const others = {
    "a.overlay": "#undef TOP\n#define TOP 700\n#warning new\n&cpu { hz = <TOP __COUNTER__ &spare>; };",
    "b.overlay": "&cpu { /delete-property/ supply; hz = <TOP __COUNTER__>; }; /delete-node/ &rail;",
    "c.overlay": PLUGIN,
    "bad.overlay": "&gone { };",
  };
  const outcomeOf = (overlays: string[], cache?: object) => {
    const tree = read(board, { others, overlays, cache });
    return { bytes: hex(writeDtb(tree)), warnings: tree.warnings, files: tree.files };
  };
  const cache = {};
  const lists = [[], ["a.overlay"], ["b.overlay"], ["c.overlay", "a.overlay"], []];
  const shared = lists.map((overlays) => outcomeOf(overlays, cache));
  expect(shared).toEqual(lists.map((overlays) => outcomeOf(overlays)));
  expect(diagnosticText(refusal(() => outcomeOf(["bad.overlay"], cache)))).toContain("its node has been deleted");
  // The board's file is not parsed again.
  expect(hex(writeDtb(read("not a devicetree", { cache })))).toBe(shared[0].bytes);
});
