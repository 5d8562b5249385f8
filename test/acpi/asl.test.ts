import { expect, test } from "vitest";
import { refusal } from "../support/files.js";
import { cpc, cpu, lpi, MACHINE, psd, read, register, table } from "./support.js";

const highest = (value: number) => ({ entries: { highestPerf: { kind: "constant", value } } });
const withHighest = (text: string) => cpu(`Name (_CPC, ${cpc({ 2: text })})`);
const method = (body: string) => cpu(`Method (_CPC) { ${body} }`);
/** The highest perf is what `body` leaves in Local0. */
const computed = (body: string) => method(`Name (P, ${cpc()}) Local0 = 0 ${body} P [2] = Local0 Return (P)`);

test("a _CPC entry is read as a constant, a register or absent, with its source position", () => {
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

test("reads each CPU's domain, container and idle states", () => {
  const { cpus, containers, domains, warnings } = read(MACHINE);
  expect(domains).toMatchObject([{ domain: { value: 7 }, coordination: { value: "SW_ANY" }, cpus: [0, 1] }]);
  expect(containers).toMatchObject([{ path: "\\_SB.CL00", lpi: { states: [{ entry: { value: 0x1000000n } }] } }]);
  const state = {
    name: { value: "off" },
    enabled: { value: true },
    entry: { address: 2n },
  };
  expect(cpus[1]).toMatchObject({ parent: 0, cpc: highest(300), lpi: { states: [state] } });
  expect(warnings).toEqual([]);
});

test.each([
  ["octal and precedence", withHighest("010 + 2 * (1 << 4)"), 40],
  ["legacy ASL notation", withHighest("Add (Multiply (3, 4), One)"), 13],
  ["a name in a package", `Name (TOP, 9) ${withHighest("top_")}`, 9],
  [
    "an ElseIf outside a method",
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
    "a Name declared inside a method",
    method(`Name (P, ${cpc()}) Divide (9, 2, , Local0) Store (Local0, Index (P, 2)) Return (P)`),
    4,
  ],
  ["an external CPU", `External (\\_PR.P000, ProcessorObj) Scope (\\_PR.P000) { Name (_CPC, ${cpc()}) }`, 300],
  [
    "a Processor next to an unused method that does not parse",
    `Method (ODD) { ? While (1) {} } Processor (C0, 0, 0, 6) { Name (_CPC, ${cpc()}) }`,
    300,
  ],
  ["While, Continue and Break", computed("While (One) { Local0++ If (Local0 < 7) { Continue } Break }"), 7],
  ["For and SizeOf", computed("For (Local1 = 0, Local1 < SizeOf (P), Local1++) { Local0 += 2 }"), 46],
  [
    "a Case of several values",
    computed(
      "Switch (ToInteger (3)) { Default { Local0 = 1 } Case (Package () { 2, 3 }) { Local0 = 8 Break Local0 = 2 } Case (3) { Local0 = 4 } }",
    ),
    8,
  ],
  ["Default", computed("Switch (9) { Case (1) { Local0 = 1 } Default { Local0 = 6 } } Decrement (Local0)"), 5],
  ["a package that a store copies", computed("Local1 = P  Local1 [3] = 1  Local0 = DerefOf (P [3])"), 255],
  [
    "a package that is passed to a method by reference",
    `Method (SET, 2) { Arg0 [3] = 40  Arg1 = 2 } ${computed("SET (P, RefOf (Local1)) Local0 = DerefOf (P [3]) + Local1")}`,
    42,
  ],
  [
    "a field that straddles bytes",
    computed(
      "Name (B, Buffer (3) { 0xFF, 0, 0xFF }) CreateField (B, 6, 4, F) F = 0x16 CreateWordField (B, 0, W) Local0 = W",
    ),
    0x1bf,
  ],
  [
    "a method whose hardware accesses do not affect its result",
    `External (MBOX) Method (POKE) { If (Acquire (LOCK, 9)) { Return () } MBOX = 1 Sleep (5) Release (LOCK) Return } ${computed("POKE () Local0 = 3")}`,
    3,
  ],
])("reads %s", (_, body, value) => {
  expect(read(table(body))).toMatchObject({ cpus: [{ cpc: highest(value) }], warnings: [] });
});

test.each([
  ["a field created on the package element", "", "CreateQWordField (DerefOf (P [7]), 7, ADDR) ADDR = 0x1234"],
  [
    "a reference to the register's bytes",
    "",
    "Local0 = RefOf (P) DerefOf (DerefOf (Local0) [7]) [7] = 0x34 Store (0x12, Index (DerefOf (Index (P, 7)), 8))",
  ],
  [
    "a named descriptor",
    `Name (R, ${register("SystemMemory, 8, 16, 0, 3, REG0")}) CreateQWordField (R, REG0._ADR, ADDR)`,
    "ADDR = 0x1234 P [7] = R",
  ],
])("a method patches a register through %s", (_, declarations, body) => {
  const name = `Name (P, ${cpc({ 7: register("SystemMemory, 8, 16, 0, 3") })})`;
  expect(read(table(`${name} ${declarations} ${method(`${body} Return (P)`)}`))).toMatchObject({
    cpus: [{ cpc: { entries: { desiredPerf: { address: 0x1234n, bitWidth: 8, bitOffset: 16, accessSize: 3 } } } }],
    warnings: [],
  });
});

test("-D gives the value of an external, a field, a name, a method or a PCD, by any path", () => {
  const text = table(`External (\\_SB.CFGD) External (GETV, MethodObj) Field (R, AnyAcc) { TOP, 8 } Name (MODE, 0)
    Method (_INI) { MODE = 9 } ${computed("Local0 = \\_SB.CFGD + ^^TOP + MODE + GETV (7) + FixedPcdGet32 (PcdTop)")}`);
  const defines = { CFGD: "1", TOP: "2", MODE: "4", GETV: "8", PcdTop: "0x10" };
  expect(read(text, {}, { defines })).toMatchObject({ cpus: [{ cpc: highest(31) }], warnings: [] });
  expect(read(text).cpus[0].cpc.diagnostic.remedy).toMatch(/-D CFGD=VALUE/);
});

test("a later table in a file can use the names of an earlier table", () => {
  const ssdt = table(
    "External (CPU1) If (CondRefOf (CPU1)) { Scope (CPU1) { Method (_CPC) { Return (\\_SB.CPU0._CPC ()) } } }",
  );
  expect(read(table(withHighest("9") + cpu("", "CPU1")) + ssdt).cpus).toMatchObject([{}, { cpc: highest(9) }]);
});

test("a CPU is skipped if _STA reports it absent, and kept with a warning if _STA cannot be evaluated", () => {
  const cpus = ["0", "0xF", "\nFUSE"].map((status, n) =>
    cpu(`Method (_STA) { Return (${status}) } Name (_CPC, ${cpc()})`, `CPU${n}`),
  );
  expect(read(table(cpus.join(" ")))).toMatchObject({
    cpus: [{ path: "\\_SB.CPU1" }, { path: "\\_SB.CPU2" }],
    warnings: [{ message: expect.stringMatching(/_STA.*FUSE/), place: { line: 2 } }],
  });
});

test("a device with a non-CPU _HID is not a CPU, even if it has an _LPI", () => {
  const trace = `Device (ETM0) { Name (_HID, "ARMHC500") Name (_LPI, ${lpi("1", "off")}) }`;
  expect(read(table(cpu(trace))).cpus).toMatchObject([{ path: "\\_SB.CPU0" }]);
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
  [
    "an unknown condition outside a method",
    cpu(`If (\nWHAT) { Name (_CPC, ${cpc()}) } Else { Name (_CPC, 0) }`),
    /WHAT/,
  ],
  ["a missing macro", withHighest("\nFixedPcdGet32 (Top)"), /Top.*not defined/],
  ["an endless loop", method("\nWhile (One) {}"), /too many steps/],
  ["a reference to itself", method("Local0 = RefOf (Local0)\nReturn (Local0)"), /refers to itself/],
  [
    "a package that doubles",
    method("Local0 = 0\nWhile (1) { Local0 = Package () { Local0, Local0 } }"),
    /too many steps/,
  ],
  ["a field beyond its buffer", method("Name (B, Buffer (2) {})\nCreateDWordField (B, 0, F)"), /buffer of 2 bytes/],
  [
    "a register that _INI patches",
    `Name (R, ${register("PCC, 32, 0, 0")}) CreateByteField (R, 7, F) ${withHighest("R")} Method (_INI) {\nF = 4 }`,
    /_INI changes R/,
  ],
  ["a number that _INI sets", `Name (TOP, 0) ${withHighest("TOP")} Method (_INI) {\nTOP = 5 }`, /_INI changes TOP/],
  ["recursion", `${method("Return (A ())")}\nMethod (A) { Return (A ()) }`, /refers to itself/],
  ["an alias of itself", cpu("\nAlias (_CPC, _CPC)"), /refers to itself/],
  [
    "exponential recursion",
    `${method("Return (A (40))")}\nMethod (A, 1) { If (Arg0) { A (Arg0 - 1) A (Arg0 - 1) } Return (0) }`,
    /too many steps/,
  ],
  ["a wrong NumEntries", cpu(`Name (_CPC, ${cpc({ 0: "\n21" })})`), /NumEntries is 21/],
  ["revision 1", cpu(`Name (_CPC, ${cpc({ 1: "\n1" })})`), /revision 1/],
  ["a short package", cpu("Name (_CPC,\nPackage (23) { 23, 3 })"), /lacks the highest/],
  ["an unsupported address space", withHighest(register("\nSMBus, 8, 0, 1")), /SMBus/],
  ["two definitions", cpu(`Name (_CPC, ${cpc()})\nName (_CPC, ${cpc()})`), /twice/],
])("reports _CPC as unreadable, with the line, for %s", (_, body, message) => {
  expect(read(table(body)).cpus[0].cpc).toMatchObject({
    kind: "unreadable",
    diagnostic: { message: expect.stringMatching(message), place: { line: 2 } },
  });
});

test("warns if other code patches a package, or if the CPUs of a domain have different _PSD values", () => {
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
  ["an unterminated comment", "/* ", /never ends/],
  ["mismatched brackets", "Scope (A) { )", /does not match/],
  ["deep brackets", "(".repeat(100_000), /nested/],
  ["a file that includes itself", '#include "t.asl"', /nested/],
  ["a missing include", 'Include ("lost.asi")', /not found/],
  ["a long chain of operators", `#if ${"1+".repeat(50_000)}1\n#endif`, /nested/],
  ["macros that expand exponentially", `${doubling}M0`, /too long/],
])("rejects %s", (_, text, message) => {
  expect(refusal(() => read(text))).toMatchObject({
    message: expect.stringMatching(message),
    place: { file: "t.asl" },
  });
});
