// Compares the devicetree reader and writer with cpp, dtc and fdtoverlay.

import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { InputError } from "../../host/common/diagnostic.js";
import { readDevicetree, writeDtb, writeDts } from "../../host/devicetree/index.js";
import { diskFiles as files } from "../../host/node/files.js";
import { inCorpus, needsCorpus, needsProgram } from "../support/environment.js";
import { scratchFolder } from "../support/files.js";
import { BASE, CONDITIONS, conditionSource, EXPANSIONS, expansionSource, PLUGIN, plugin, SOURCE } from "./samples.js";
import { CPP_FLAGS, dtc, hex, listing, read, readWithOverlays, run } from "./support.js";

test("cpp and dtc agree with the preprocessor on macros and conditions", (context) => {
  needsProgram(context, "cpp");
  needsProgram(context, "dtc");
  const sources = [
    ...EXPANSIONS.map(([, definitions, use]) => expansionSource(definitions, use)),
    ...CONDITIONS.map(([condition]) => conditionSource(condition)),
    '/dts-v1/;\n/ { p = "a string\n\t\tover   three \n lines"; };\n',
  ];
  for (const source of sources) {
    const expected = dtc(run("cpp", [...CPP_FLAGS, "-I.", "-"], source));
    expect(hex(writeDtb(read(source))), source).toBe(hex(expected));
  }
});

describe("a DTB", () => {
  const blob = writeDtb(read(SOURCE));

  test("is written as dtc writes it", (context) => {
    needsProgram(context, "dtc");
    expect(hex(blob)).toBe(hex(dtc(SOURCE)));
  });

  test("is read in version 16, and with padding", (context) => {
    needsProgram(context, "dtc");
    const older = run("dtc", ["-q", "-I", "dtb", "-O", "dtb", "-V", "16", "-p", "100", "-"], blob);
    expect(hex(writeDtb(read(older)))).toBe(hex(blob));
  });
});

test("a plugin without a base compiles to the same DTB as with dtc", (context) => {
  needsProgram(context, "dtc");
  expect(hex(writeDtb(read(PLUGIN)))).toBe(hex(dtc(PLUGIN)));
});

test("a plugin applied to a base gives the tree that fdtoverlay gives", (context) => {
  needsProgram(context, "fdtoverlay");
  const blobs = {
    base: dtc(BASE, "-@"),
    one: dtc(PLUGIN, "-@"),
    two: dtc(plugin("&table { n: n { p = <&n &cpu>; }; };"), "-@"),
  };
  const folder = scratchFolder(blobs);
  const expected = run("fdtoverlay", ["-i", "base", "-o", "-", "one", "two"], undefined, folder);
  // Sort both listings: libfdt inserts new nodes and properties first, and Downclock appends them, as dtc does.
  expect(listing(readWithOverlays(blobs.base, blobs.one, blobs.two)).sort()).toEqual(listing(read(expected)).sort());
});

/** Random blocks that amend, delete and refer to nodes. They use few names, so that the blocks often interact. */
const amendments = (() => {
  const name = fc.constantFrom("a", "b", "c");
  const reference = fc.constantFrom("&x", "&y", "&{/a}", "&{/b}", "&{/}");
  const property = fc.oneof(
    name.map((each) => `/delete-property/ ${each};`),
    fc.tuple(name, reference, reference).map(([each, one, other]) => `${each} = <${one}>, ${other};`),
    name.map((each) => `${each};`),
  );
  const prefix = fc.constantFrom("", "", "", "", "z: ", "/omit-if-no-ref/ ");
  const body = (depth: number) => {
    const deletion = name.map((each) => `/delete-node/ ${each};`);
    const child = depth > 0 ? fc.tuple(prefix, name, body(depth - 1)).map((words) => words.join(" ")) : deletion;
    const members = [
      fc.array(property, { maxLength: 2 }),
      fc.array(fc.oneof(child, child, deletion), { maxLength: 2 }),
    ];
    return fc.tuple(...members).map((lists) => `{ ${lists.flat().join(" ")} };`);
  };
  const blocks = fc.array(fc.tuple(reference, body(2)), { minLength: 1, maxLength: 3 });
  return blocks.map((each) => `/dts-v1/; / { a { x: a { }; }; b { }; c { y: b { }; }; };\n${each.flat().join("\n")}`);
})();

test("random amendments give dtc's tree, or are rejected if dtc rejects them", (context) => {
  needsProgram(context, "dtc");
  const outcome = (compile: () => Uint8Array) => {
    try {
      return hex(compile());
    } catch (error) {
      if (error instanceof InputError || error.status) return "rejected";
      throw error;
    }
  };
  const agrees = fc.property(amendments, (source) => {
    const expected = outcome(() => dtc(source));
    expect(outcome(() => writeDtb(read(source, { strict: true })))).toBe(expected);
    expect(outcome(() => dtc(writeDts(read(source))))).toBe(expected);
  });
  fc.assert(agrees, { seed: 20_260_101, numRuns: 120 });
});

const listed = (list: string) => readFileSync(inCorpus(list), "utf8").trim().split("\n");
const readStrictly = (path: string) => readDevicetree(inCorpus(path), { files, strict: true });

function expectSameBlob(actual: Uint8Array, expected: Buffer, name: string) {
  if (expected.equals(actual)) return;
  expect(listing(read(actual)), name).toEqual(listing(read(expected)));
  expect.fail(`${name}: the trees agree, but the DTBs' headers or layout do not`);
}

function expectSameAsDtc(path: string, expected: Buffer) {
  const tree = readStrictly(path);
  expect(tree.warnings, path).toEqual([]);
  expectSameBlob(writeDtb(tree), expected, path);
  expectSameBlob(dtc(writeDts(tree)), expected, `${path}, written as source`);
  expectSameBlob(writeDtb(read(expected)), expected, `${path}, read as a DTB`);
}

test("every Linux board gives the DTB that cpp and dtc give, with no -I", (context) => {
  needsCorpus(context);
  needsProgram(context, "cpp");
  needsProgram(context, "dtc");
  for (const board of listed("linux/BOARDS.txt")) {
    const source = run("cpp", [...CPP_FLAGS, "-I", "include", "-I", "src", board], undefined, inCorpus("linux"));
    expectSameAsDtc(`linux/${board}`, dtc(source, "-i", inCorpus(`linux/${dirname(board)}`)));
  }
});

test("every test file that dtc accepts gives the same DTB", (context) => {
  needsCorpus(context);
  needsProgram(context, "dtc");
  for (const file of listed("dtc/ACCEPT.txt")) {
    expectSameAsDtc(`dtc/${file}`, run("dtc", ["-q", "-I", "dts", "-O", "dtb", file], undefined, inCorpus("dtc")));
  }
});
