// A build moves static data. It must tell an address from a number that only looks like one.

import { readFileSync, writeFileSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { createSimulation } from "../../host/index.js";
import { DATA_SHIFT, FIRST_ADDRESS } from "../../host/toolchain/optimize/addresses.js";
import { needsProgram } from "../support/environment.js";
import { buildInProcess, make, privatePathsIn, sharedFolder } from "./support.js";

const folder = sharedFolder();

// Where the two compilations and the image put their data, and where release 0.1.0 put its table and its data.
const BASES = [FIRST_ADDRESS, FIRST_ADDRESS + DATA_SHIFT, 0x6a3d_0000, 0x6b3d_0000];
// An object starts every 16 bytes at the most, so steps of 16 hit real references.
const OFFSETS = [-1, 1, 20, ...Array.from({ length: 24 }, (_, step) => 16 * step), 1024, 4096, 16_384];
const NUMBERS = BASES.flatMap((base) => OFFSETS.map((offset) => base + offset));

const mix = (hash: number, value: number) => (Math.imul(hash, 31) + value) >>> 0;

/** It runs at 1200 MHz if every number is intact, and otherwise at 400. The hash depends on the time, so nothing folds. */
const policyWith = (declarations: string, statements: string, values: readonly number[]) => `
import { Policy, PState, Sample, Table } from "downclock/assembly";
${declarations}
function mix(hash: u32, value: u32, zero: u32): u32 { return hash * 31 + (value ^ zero); }
export class Constants extends Policy {
  select(sample: Sample, table: Table): PState {
    if (sample.nowUs < 100_000) return table.fastest;
    const zero = u32(sample.nowUs >> 40);
    let hash: u32 = 0;
    ${statements}
    assert(zero === 0, "the time is out of range");
    return hash === ${values.reduce(mix, 0)} ? table.at(1) : table.slowest;
  }
}`;

const WORD = "static text";
const WITH_OBJECTS = policyWith(
  `const WORDS: StaticArray<u32> = [${NUMBERS}];
   const ROWS: StaticArray<u32>[] = [WORDS];
   const TEXTS = ["${WORD}"];
   ${BASES.map((base, index) => `let variable${index}: u32 = ${base + 32};`).join("\n")}`,
  `${NUMBERS.map((number) => `hash = mix(hash, ${number}, zero);`).join("\n")}
   for (let at = 0; at < WORDS.length; at++) hash = mix(hash, ROWS[0][at], zero);
   ${BASES.map((_, index) => `hash = mix(hash, (variable${index} += zero), zero);`).join("\n")}
   for (let at = 0; at < TEXTS[0].length; at++) hash = mix(hash, TEXTS[0].charCodeAt(at), zero);`,
  [...NUMBERS, ...NUMBERS, ...BASES.map((base) => base + 32), ...Buffer.from(WORD)],
);

// Addresses that point outside their data, or that the compiler folds into an instruction.
const WITH_ARITHMETIC = policyWith(
  `const RAW = memory.data<u32>([${NUMBERS}]);
   const END = RAW + ${4 * NUMBERS.length};
   const FAR = RAW + 100_000;
   const QUARTER = RAW >> 2;`,
  `for (let at = RAW; at < END; at += 4) hash = mix(hash, load<u32>(at), zero);
   hash = mix(hash, load<u32>(FAR + zero - 100_000), zero);
   hash = mix(hash, load<u32>((QUARTER + zero + 1) << 2), zero);
   hash = mix(hash, load<u32>(zero + 8, RAW), zero);`,
  [...NUMBERS, ...NUMBERS.slice(0, 3)],
);

describe.each([
  ["objects", WITH_OBJECTS],
  ["arithmetic", WITH_ARITHMETIC],
])("numbers that look like addresses, in a policy with %s", (name, source) => {
  const policy = `${folder}/${name}.ts`;
  beforeAll(() => writeFileSync(policy, source));

  test("are intact in the image, on a path that the trial never took", async () => {
    const output = `${folder}/${name}-firmware`;
    await buildInProcess("generic", { policy, duration: "50ms", target: "c", output });
    const options = { duration: "300ms", policy };
    const built = (await createSimulation("generic", { ...options, image: `${output}/downclock.wasm` })).run();
    expect(built.domains[0].finalHz).toBe(1200e6);
    expect(built).toEqual((await createSimulation("generic", options)).run());
    expect(privatePathsIn(output, folder)).toEqual([]);
  });

  test("are intact in the C", async (context) => {
    for (const program of ["make", "cc"]) needsProgram(context, program);
    const output = `${folder}/${name}-policy`;
    await buildInProcess("generic", { policy, duration: "300ms", target: "policy-only", output });
    expect(readFileSync(`${output}/check/decisions.txt`, "utf8")).toMatch(/ 1\nend\n$/);
    expect(make(output, "check", "HOST_CFLAGS=-Werror")).toMatchObject({ status: 0 });
    expect(privatePathsIn(output, folder)).toEqual([]);
  });
});
