import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError } from "../../host/common/diagnostic.js";
import { type Devicetree, writeDtb, writeDts } from "../../host/devicetree/index.js";
import { hex, listing, read, readWithOverlays } from "./support.js";

const seed = 20_260_101;

/** A random value: its DTS source, and the bytes that it must compile to. */
const part = fc.oneof(
  fc.uint8Array({ maxLength: 9 }).map((bytes) => ({ source: `[${hex(bytes)}]`, bytes: hex(bytes) })),
  fc.uint8Array({ maxLength: 9 }).map((bytes) => ({
    source: `"${Array.from(bytes, (byte) => `\\${byte.toString(8).padStart(3, "0")}`).join("")}"`,
    bytes: `${hex(bytes)}00`,
  })),
  fc.string().map((text) => ({ source: JSON.stringify(text), bytes: hex(Buffer.from(`${text}\0`)) })),
  fc.constantFrom(8, 16, 32, 64).chain((bits) =>
    fc.array(fc.bigInt(0n, 2n ** BigInt(bits) - 1n), { maxLength: 4 }).map((values) => ({
      source: `/bits/ ${bits} <${values.join(" ")}>`,
      bytes: values.map((value) => value.toString(16).padStart(bits / 4, "0")).join(""),
    })),
  ),
);

const byName = { selector: ({ name }) => name, maxLength: 4 };
const propertyName = fc.oneof(
  fc.stringMatching(/^[a-dA-D0-9,._+*#?-]{1,8}$/),
  fc.constantFrom("#if", "#define-x", "#"),
);
const properties = fc.uniqueArray(fc.record({ name: propertyName, parts: fc.array(part, { maxLength: 3 }) }), byName);
const nodeName = fc.stringMatching(/^[a-dA-D0-9,._+-]{1,6}(@[0-9a-f,]{0,4})?$/);
const nodes = (depth: number) =>
  fc.record({
    name: nodeName,
    properties,
    children: depth > 0 ? fc.uniqueArray(nodes(depth - 1), byName) : fc.constant([]),
  });

function sourceOf({ properties, children }): string {
  const value = (parts) => (parts.length > 0 ? ` = ${parts.map(({ source }) => source).join(", ")}` : "");
  const members = [
    ...properties.map(({ name, parts }) => `\\${name}${value(parts)};`),
    ...children.map((child) => `${child.name} ${sourceOf(child)}`),
  ];
  return `{\n${members.join("\n")}\n};`;
}

function listingOf({ properties, children }, path = "/"): string[] {
  return [
    path,
    ...properties.map(({ name, parts }) => `${path}:${name}=${parts.map(({ bytes }) => bytes).join("")}`),
    ...children.flatMap((child) => listingOf(child, `${path.replace(/\/$/, "")}/${child.name}`)),
  ];
}

test("a random tree is unchanged by round trips through DTS and DTB", () => {
  const survives = fc.property(nodes(3), (root) => {
    const tree = read(`/dts-v1/; / ${sourceOf(root)}`);
    const fromDtb = read(writeDtb(tree));
    for (const copy of [tree, fromDtb, read(writeDts(tree)), read(writeDts(fromDtb))]) {
      expect(listing(copy)).toEqual(listingOf(root));
    }
  });
  fc.assert(survives, { seed, numRuns: 150 });
});

const BOARD = `/dts-v1/;
/memreserve/ 0x1000 (2 * 8);
#define MHZ(n, ...) ((n) * 1000000) __VA_OPT__(+ __VA_ARGS__)
#define OPP(n) opp-##n { hz = /bits/ 64 <MHZ(n)>; text = #n; }
#if defined(MHZ) && 2 > 1 // note
/ { model = "a\\x41", [01 ff]; /* note */
  cpus { cpu: cpu@0 { table = <&table 'a' (1 ? 2 : 3)>, &cpu; }; };
  /omit-if-no-ref/ table: table { OPP(600); };
  __symbols__ { cpu = &cpu; };
};
#else
#include "absent.h"
#endif
&{cpu/} { /delete-property/ reg; };`;

const PLUGIN = "/dts-v1/; /plugin/; &cpu { p = <&own &cpu>; own: own { }; }; &{/cpus} { q; };";

const INSERTIONS = [
  ...`{}<>()[];,"'\\/*#&@:=\n\0`,
  "##",
  "/*",
  "\n#if ",
  "\n#endif\n",
  "OPP(",
  "/delete-node/ ",
  "/include/ ",
];

const edits = fc.array(
  fc.record({
    at: fc.noBias(fc.nat()),
    removed: fc.nat(4),
    inserted: fc.oneof(fc.constantFrom("", ...INSERTIONS), fc.uint8Array({ maxLength: 4 })),
    overwrites: fc.boolean(),
  }),
  { minLength: 1, maxLength: 3 },
);

function mutated(original: string | Uint8Array, changes): Buffer {
  return changes.reduce((bytes: Buffer, { at, removed, inserted, overwrites }) => {
    const [start, patch] = [at % bytes.length, Buffer.from(inserted)];
    return Buffer.concat([
      bytes.subarray(0, start),
      patch,
      bytes.subarray(start + (overwrites ? patch.length : removed)),
    ]);
  }, Buffer.from(original));
}

test.for([
  ["source", BOARD, read],
  ["DTB", writeDtb(read(BOARD)), read],
  ["plugin", PLUGIN, (bytes) => readWithOverlays(BOARD, bytes)],
  ["DTBO", writeDtb(read(PLUGIN)), (bytes) => readWithOverlays(BOARD, bytes)],
])("a damaged %s is either read as a valid tree, or rejected with a position and a remedy", ([, original, reader]) => {
  const outcomes = new Set<string>();
  const isHandled = fc.property(edits, (changes) => {
    let tree: Devicetree;
    try {
      tree = reader(mutated(original, changes));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const { place, remedy } = error.diagnostic;
      expect(place?.line).toBeGreaterThan(0);
      expect(place?.column).toBeGreaterThan(0);
      expect(remedy).toBeTruthy();
      outcomes.add("rejected");
      return;
    }
    expect(listing(read(writeDts(tree)))).toEqual(listing(tree));
    outcomes.add("read");
  });
  fc.assert(isHandled, { seed, numRuns: 1500 });
  expect(outcomes).toEqual(new Set(["read", "rejected"]));
});
