import { expect, test } from "vitest";
import { refusal } from "../support/files.js";
import { cpc, cpu, MACHINE, psd, read, register, table } from "./support.js";

const highest = (value: number) => ({ entries: { highestPerf: { kind: "constant", value } } });
const withHighest = (text: string) => cpu(`Name (_CPC, ${cpc({ 2: text })})`);
const method = (body: string) => cpu(`Method (_CPC) { ${body} }`);

test("an entry is a constant, a register or absent, and has its place", () => {
  expect(read(MACHINE).cpus[0].cpc).toMatchObject({
    entries: {
      highestPerf: { value: 300 },
      nominalPerf: { kind: "constant", value: 255, place: { file: "t.asl", line: 10, length: 3 } },
      desiredPerf: { space: "SystemMemory", bitWidth: 8, bitOffset: 16, address: 0xffff00000000001cn, accessSize: 3 },
      minimumPerf: { kind: "absent", written: "null-register" },
      referencePerf: { kind: "absent", written: "zero" },
    },
  });
});

test("CPUs know their domain, container and idle states", () => {
  const { cpus, containers, domains, warnings } = read(MACHINE);
  expect(domains).toMatchObject([{ domain: { value: 7 }, coordination: { value: "SW_ANY" }, cpus: [0, 1] }]);
  expect(containers).toMatchObject([{ path: "\\_SB.CL00", lpi: { states: [{ entry: { value: 0x1000000n } }] } }]);
  const state = {
    name: { value: "off" },
    enabled: { value: true },
    entry: { address: 2n },
    usageCounter: { address: 0x80n },
  };
  expect(cpus[1]).toMatchObject({ parent: 0, cpc: highest(300), lpi: { states: [state] } });
  expect(warnings).toEqual([]);
});

test.each([
  ["octal and precedence", withHighest("010 + 2 * (1 << 4)"), 40],
  ["the older notation", withHighest("Add (Multiply (3, 4), One)"), 13],
  ["a name in a package", `Name (TOP, 9) ${withHighest("top_")}`, 9],
  [
    "ElseIf at load",
    `If (Zero) { ${withHighest("1")} } ElseIf (One) { ${withHighest("2")} } Else { ${withHighest("3")} }`,
    2,
  ],
  ["Else in a method", method(`If (!One) { Return (0) } Else { Return (${cpc()}) }`), 300],
  [
    "a helper that fills a package",
    `Name (P, ${cpc()}) Method (MAKE, 1) { P [2] = Arg0 Return (P) } ${method("Return (MAKE (77))")}`,
    77,
  ],
  [
    "a method's own name",
    method(`Name (P, ${cpc()}) Divide (9, 2, , Local0) Store (Local0, Index (P, 2)) Return (P)`),
    4,
  ],
  ["an external CPU", `External (\\_PR.P000, ProcessorObj) Scope (\\_PR.P000) { Name (_CPC, ${cpc()}) }`, 300],
  [
    "a Processor beside odd code",
    `Method (ODD) { ? While (1) {} } Processor (C0, 0, 0, 6) { Name (_CPC, ${cpc()}) }`,
    300,
  ],
])("reads %s", (_, body, value) => {
  expect(read(table(body))).toMatchObject({ cpus: [{ cpc: highest(value) }], warnings: [] });
});

test("reads a register from its bytes", () => {
  const bytes = "Buffer (0x11) { 0x82, 0x0C, 0, 0x0A, 32, 0, 2, 0x14, 1, 0, 0, 0, 0, 0, 0, 0x79, 0 }";
  expect(read(table(withHighest(bytes))).cpus[0].cpc).toMatchObject({
    entries: { highestPerf: { space: "PCC", accessSize: 2, address: 0x114n } },
  });
});

test.each([
  ["an external", `External (CFGD) ${method(`If (\nCFGD & 1) { Return (${cpc()}) }`)}`, /CFGD.*another table/],
  ["a field", `Field (R, AnyAcc) { Offset (4), TOP, 8 } ${withHighest("\nTOP")}`, /TOP.*field/],
  ["an unknown condition at load", cpu(`If (\nWHAT) { Name (_CPC, ${cpc()}) } Else { Name (_CPC, 0) }`), /WHAT/],
  ["a missing macro", withHighest("\nFixedPcdGet32 (Top)"), /FixedPcdGet32/],
  ["a loop", method("\nWhile (One) {}"), /While/],
  ["a number that _INI sets", `Name (TOP, 0) ${withHighest("TOP")} Method (_INI) {\nTOP = 5 }`, /_INI changes TOP/],
  ["recursion", `${method("Return (A ())")}\nMethod (A) { Return (A ()) }`, /refers to itself/],
  ["an alias of itself", cpu("\nAlias (_CPC, _CPC)"), /refers to itself/],
  [
    "endless work",
    `${method("Return (A (40))")}\nMethod (A, 1) { If (Arg0) { A (Arg0 - 1) A (Arg0 - 1) } Return (0) }`,
    /too many steps/,
  ],
  ["a wrong count", cpu(`Name (_CPC, ${cpc({ 0: "\n21" })})`), /NumEntries is 21/],
  ["revision 1", cpu(`Name (_CPC, ${cpc({ 1: "\n1" })})`), /revision 1/],
  ["a short package", cpu("Name (_CPC,\nPackage (23) { 23, 3 })"), /lacks the highest/],
  ["another address space", withHighest(register("\nSMBus, 8, 0, 1")), /SMBus/],
  ["two definitions", cpu(`Name (_CPC, ${cpc()})\nName (_CPC, ${cpc()})`), /twice/],
])("names the line of %s", (_, body, message) => {
  expect(read(table(body)).cpus[0].cpc).toMatchObject({
    kind: "unreadable",
    diagnostic: { message: expect.stringMatching(message), place: { line: 2 } },
  });
});

test("warns of a package that other code patches, and of a domain's CPUs that disagree", () => {
  const cpus = cpu(`Name (_CPC, ${cpc()}) Name (_PSD, ${psd(0)})`) + cpu(`Name (_PSD, ${psd(0, "0xFE")})`, "CPU1");
  expect(read(table(`${cpus} Method (_INI) { ^CPU0._CPC [2] = 1 }`)).warnings.map(({ message }) => message)).toEqual([
    expect.stringContaining("changes _CPC"),
    expect.stringContaining("HW_ALL"),
  ]);
});

test("follows includes, macros and conditionals", () => {
  const others = {
    "inc/soc.h": `typedef struct { int a; } T;\n#if defined (FAST) && FAST > 1\n#define TOP 500UL\n#else\n#define TOP 1\n#endif\n#define CORE(n) \\\n ${cpu(`Name (_CPC, ${cpc({ 2: "TOP + n" })})`, "CPU##n")}`,
    "cpus.asi": "CORE (0) CORE (1)",
  };
  const text = `#include <soc.h>\n#include <Lost/Acpi.h>\n${table('Include ("cpus.asi")')}`;
  expect(read(text, others, { includePaths: ["inc"], defines: { FAST: "2" } })).toMatchObject({
    cpus: [{ cpc: highest(500) }, { path: "\\_SB.CPU1", cpc: highest(501) }],
    warnings: [{ message: expect.stringContaining("Lost/Acpi.h"), place: { line: 2 } }],
  });
});

const doubling = Array.from({ length: 40 }, (_, n) => `#define M${n} M${n + 1} M${n + 1}\n`).join("");

test.each([
  ["an empty file", "", /no CPU/],
  ["a compiled table", "DSDT\x24\0\0\0", /compiled/],
  ["colour codes", "\u001b[1mScope", /colour/],
  ["an open comment", "/* ", /never ends/],
  ["crossed brackets", "Scope (A) { )", /does not match/],
  ["deep brackets", "(".repeat(100_000), /nested/],
  ["a file that includes itself", '#include "t.asl"', /nested/],
  ["a missing include", 'Include ("lost.asi")', /not found/],
  ["a long chain of operators", `#if ${"1+".repeat(50_000)}1\n#endif`, /nested/],
  ["macros that explode", `${doubling}M0`, /too long/],
])("refuses %s", (_, text, message) => {
  expect(refusal(() => read(text))).toMatchObject({
    message: expect.stringMatching(message),
    place: { file: "t.asl" },
  });
});
